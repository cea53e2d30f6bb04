"""Each transaction's fees by the market's schedule, and the bills that they come to (NCSS 8)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from chaos.market import CLEARING_PERCENTS, MONTHLY_FEE, TRADING_PERCENTS
from chaos.reckoning.told import Comparison, Told, summed, to_paisa

_SCHEDULE = {"trading": TRADING_PERCENTS, "clearing": CLEARING_PERCENTS}


class _Transaction(NamedTuple):
    day: date
    member: str
    reference: str
    market: str
    value: Decimal

    def fee(self, item: str) -> Decimal:
        return to_paisa(self.value * Decimal(_SCHEDULE[item].get(self.market, 0)) / 100)


def _transactions(told: Told) -> Iterator[_Transaction]:
    contracts = {(each.day, each.symbol): each for each in told.closes}
    for fill in told.fills:
        market, value = "shares", abs(fill.bought) * fill.price
        if fill.principal is not None:
            market, value = "cfs", fill.principal
        elif (contract := contracts.get((fill.day, fill.symbol))) is not None:
            market, value = "futures" if contract.strike is None else "options", value * contract.size
        yield _Transaction(fill.day, fill.member, fill.trade_id, market, value)
    for each in (each for each in told.reports["margin_financing"] if each.status == "affirmed"):
        for member in (each.member, each.counterparty):
            yield _Transaction(
                each.date, member, each.transfer, "margin_financing", each.price * each.quantity
            )


def compare(told: Told) -> Iterator[Comparison]:
    fees = [(each, item, each.fee(item)) for each in _transactions(told) for item in _SCHEDULE]
    charged = [
        (each, item, getattr(each, item)) for each in told.reports["billing_statement"] for item in _SCHEDULE
    ]
    yield Comparison(
        "fees",
        summed(((each.member, each.reference, item), fee) for each, item, fee in fees),
        summed(((each.member, each.reference, item), fee) for each, item, fee in charged),
    )
    bills = told.reports["bills"]
    yield Comparison(
        "fees billed",
        summed(((each.member, f"{each.date:%Y-%m}", item), fee) for each, item, fee in charged),
        summed(
            ((each.member, each.month, item), getattr(each, item)) for each in bills for item in _SCHEDULE
        ),
    )
    totals = {
        each.bill: each.trading + each.clearing + each.under_utilisation + MONTHLY_FEE for each in bills
    }
    payable = {
        each.bill: totals[each.bill] - to_paisa(totals[each.bill] * each.tax_percent / 100) for each in bills
    }
    yield Comparison("bills", payable, {each.bill: each.payable for each in bills})
    yield Comparison(
        "money from bills",
        summed(((each.member, "fee"), -payable[each.bill]) for each in bills),
        told.money("fee"),
    )
