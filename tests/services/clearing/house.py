"""The whole exchange, read through the clearing house's reports."""

from collections import Counter
from datetime import date
from decimal import Decimal
from itertools import count

from msgspec.structs import astuple

from mandi_common.cells import LineCells
from mandi_common.contracts.operations.clearing import ConfirmDelivery, ConfirmPayment, SquareUp
from mandi_common.contracts.operations.reference import AdmitMember, RegisterClient, SetBank
from mandi_common.contracts.orders import Side
from mandi_common.contracts.reference import MemberKind
from mandi_common.contracts.sheets import REPORTS, Sheet, Void
from mandi_common.money import format_units
from mandi_common.rulebook.clearing import ClearingRules
from tests.services.market.pit import Pit

NEXT_MONDAY, NEXT_TUESDAY = date(2026, 3, 9), date(2026, 3, 10)


class House(Pit):
    """A and B bank with X, and C, D and the institution F with Y. LOT closed at 100, in lots of 100."""

    def __init__(self, *, is_shaken=False, stand_ins=True, rules=None, **settings):
        super().__init__(
            clearing=ClearingRules(stand_ins=stand_ins, **rules or {}), is_shaken=is_shaken, **settings
        )
        self._references = count(1)
        self._is_shaken = False
        self.list("LOT", 100, lot_size=100)
        self.do(AdmitMember("D"))
        self.do(RegisterClient("D", "1", "uin-D1"))
        self.do(AdmitMember("F", kind=MemberKind.NON_BROKER, collateral=Decimal(1_000_000)))
        for member, bank in zip("ABCDF", "XXYYY", strict=True):
            self.do(SetBank(member, bank, "Karachi"))
        self._is_shaken = is_shaken

    def lines(self, report, on=None):
        """Each as it last stood."""
        kind, lines = REPORTS[report], {}
        for message in self.heard(Sheet | Void):
            if isinstance(message, Sheet):
                lines |= {
                    astuple(each)[: kind.key_length]: each for each in message.lines if type(each) is kind
                }
            elif message.report == report:
                lines = {key: each for key, each in lines.items() if each.date != message.date}
        return [each for each in lines.values() if on in (None, each.date)]

    def report(self, name, columns, on=None):
        cells = LineCells(REPORTS[name], self.rulebook.zone)
        rows = [dict(zip(cells.names, cells.cells(each), strict=True)) for each in self.lines(name, on)]
        return [" ".join(row[column] for column in columns.split()) for row in rows]

    def money(self, on):
        """Members' lines only."""
        return [each for each in self.report("money", "account kind amount", on) if "/" not in each]

    def balances(self):
        """Every account's money, added up from the ledger's entries."""
        totals = Counter()
        for entry in self.lines("money_ledger"):
            totals[entry.debit] -= entry.amount
            totals[entry.credit] += entry.amount
        return {account: format_units(total) for account, total in totals.items() if total}

    def holdings(self, symbol="OGDC"):
        totals = Counter()
        for entry in self.lines("securities_ledger"):
            totals[entry.debit] -= entry.quantity * (entry.symbol == symbol)
            totals[entry.credit] += entry.quantity * (entry.symbol == symbol)
        return {account: total for account, total in totals.items() if total}

    def pay(self, instruction, amount, reference=None, bank=""):
        return self.operate(
            ConfirmPayment(reference or f"r{next(self._references)}", instruction, Decimal(amount), bank)
        )

    def deliver(self, instruction, quantity, reference=None):
        return self.operate(ConfirmDelivery(reference or f"r{next(self._references)}", instruction, quantity))

    def offer(self, member, quantity, at, symbol="OGDC", side=Side.SELL):
        order_id = f"q{next(self._references)}"
        return self.operate(SquareUp(order_id, symbol, side, Decimal(at), quantity, member=member))

    def bid(self, member, quantity, at, symbol="OGDC"):
        return self.offer(member, quantity, at, symbol, Side.BUY)
