"""The whole exchange, with the questions that a story about CFS asks of it."""

from datetime import date
from decimal import Decimal

from mandi_common.contracts.instruments import CfsCategory
from mandi_common.contracts.operations.financing import ReleaseCfs, RollOverCfs, SetCfsCategory, SetCommitment
from mandi_common.contracts.reports import Report
from mandi_common.contracts.risk import Funds
from mandi_common.rulebook.financing import CfsRules
from tests.services.clearing.house import House

BOOK, FIRST = "OGDC-CFS", "OGDC-CFS-20260302-1"


def march(day):
    return date(2026, 3, day)


def refusal(report):
    return report.rejection.reason, report.rejection.detail


class Portal(House):
    """OGDC and HBL are in category A. A finances what it buys from B, and C is the financier."""

    def __init__(self, *, is_shaken=False, cfs=None, **settings):
        super().__init__(
            is_shaken=is_shaken, cfs=CfsRules(**{"list_notice_days": 0} | (cfs or {})), **settings
        )
        for symbol in ("OGDC", "HBL"):
            self.do(SetCfsCategory(symbol, CfsCategory.A))
        self.do(SetCommitment("C", Decimal(10_000_000)))

    def ask_for(self, account, quantity, rate="14.60", symbol="OGDC", **terms):
        return self.buy(account, quantity, rate, symbol=f"{symbol}-CFS", **terms)

    def lend(self, account, quantity, rate="14.60", symbol="OGDC", **terms):
        return self.sell(account, quantity, rate, symbol=f"{symbol}-CFS", **terms)

    def finance(self, quantity, at=100, rate="14.60", symbol="OGDC", financee="A1", financier="C1"):
        """A purchase and its contract, whose id it returns. 14.60% a year is 0.04% a day."""
        self.trade(financee, "B1", quantity, at, symbol=symbol)
        self.lend(financier, quantity, rate, symbol)
        return self.ask_for(financee, quantity, rate, symbol).fill.trade_id

    def release(self, contract=FIRST, quantity=None, member="A"):
        outcome = self.operate(ReleaseCfs(contract, quantity, member=member))
        return outcome.reason, outcome.detail

    def roll(self, quantity, rate, contract=FIRST, account="A1", order_id="roll"):
        return self.refused(
            RollOverCfs(contract, order_id, account[1], quantity, Decimal(rate), member=account[0])
        )

    def of(self, member, name, columns, on=None):
        """The member's lines of a report."""
        lines = (each.partition(" ") for each in self.report(name, f"member {columns}", on))
        return [rest for owner, _, rest in lines if owner == member]

    def funds(self, member="A"):
        return [each for each in self.heard(Funds) if each.member == member][-1]

    def cause(self, order):
        return [each for each in self.heard(Report) if each.order == order.order][-1].cause

    def close_at(self, price, symbol="OGDC"):
        self.at("15:31")
        self.sell("B2", 500, price, symbol=symbol)
        self.buy("D1", 500, price, symbol=symbol)
