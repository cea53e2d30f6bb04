"""The whole exchange, read through the clearing house's reports."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from itertools import count

from msgspec.structs import astuple

from mandi_common.cells import LineCells
from mandi_common.contracts.instruments import CfsCategory
from mandi_common.contracts.members import MemberKind
from mandi_common.contracts.operations.clearing import ConfirmDelivery, ConfirmPayment, SquareUp
from mandi_common.contracts.operations.financing import SetCfsCategory, SetCommitment
from mandi_common.contracts.operations.reference import AdmitMember, RegisterClient, SetBank
from mandi_common.contracts.orders import Side
from mandi_common.contracts.sheets import REPORTS, Sheet, Void
from mandi_common.money import format_units
from mandi_common.rulebook.clearing import ClearingRules
from mandi_common.rulebook.financing import CfsRules
from tests.floor import MONDAY
from tests.services.market.pit import Pit

NEXT_MONDAY, NEXT_TUESDAY = date(2026, 3, 9), date(2026, 3, 10)


class House(Pit):
    """A and B bank with X, and C, D and the institution F with Y. LOT closed at 100, in lots of 100."""

    CFS = CfsRules(list_notice_days=0)  # The rules under which `open_cfs` holds at once.

    def __init__(self, *, is_shaken=False, stand_ins=True, rules=None, first_day=MONDAY, **settings):
        self._first_day, self._lines, self._read = first_day, defaultdict(dict), 0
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

    def go_to(self, day, clock):
        return super().go_to(day if self.now else self._first_day, clock)

    def lines(self, report, on=None):
        """Each as it last stood."""
        for message in self.listener.heard[self._read :]:
            if isinstance(message, Sheet):
                for each in message.lines:
                    self._lines[type(each)][astuple(each)[: each.key_length]] = each
            elif isinstance(message, Void):
                kind = REPORTS[message.report]
                self._lines[kind] = {
                    key: each
                    for key, each in self._lines[kind].items()
                    if each.date != message.date or (message.member and each.member != message.member)
                }
        self._read = len(self.listener.heard)
        return [each for each in self._lines[REPORTS[report]].values() if on in (None, each.date)]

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

    def open_cfs(self):
        """In OGDC, with C as its financier."""
        self.do(SetCfsCategory("OGDC", CfsCategory.A))
        self.do(SetCommitment("C", Decimal(10_000_000)))

    def finance_in_cfs(self, quantity):
        """So many of what A's client 1 has bought. It returns the contract's id."""
        self.open_cfs()
        self.sell("C1", quantity, "14.60", symbol="OGDC-CFS")
        return self.buy("A1", quantity, "14.60", symbol="OGDC-CFS").fill.trade_id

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
