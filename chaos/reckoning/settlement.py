"""Obligations, from all that gives rise to them, and the ledger that they were settled in (NCSS 3.4, 3.5)."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from chaos.reckoning.contracts import holdings
from chaos.reckoning.told import Comparison, Sums, Told, summed


class Due(NamedTuple):
    """The member receives what is positive."""

    day: date
    member: str
    symbol: str
    quantity: int
    amount: Decimal


def netted(dues: Iterable[Due]) -> Sums:
    return summed(
        ((each.day, each.member, each.symbol, name), getattr(each, name))
        for each in dues
        for name in ("quantity", "amount")
    )


def obligations(told: Told) -> Iterator[Due]:
    contracts = {each.symbol for each in told.closes}
    for fill in told.fills:
        if fill.principal is None and fill.symbol not in contracts:
            yield Due(fill.settles, fill.member, fill.symbol, fill.bought, -fill.bought * fill.price)
    for held in holdings(told):
        if held.has_expired and held.close.is_delivered:
            yield Due(held.close.settles, held.member, held.close.underlying, *held.at_expiry())
    for each in told.reports["cfs_contracts"]:
        bought = each.quantity if each.party == "financier" else -each.quantity
        yield Due(each.settlement_date, each.member, each.symbol, bought, -bought * each.price)
    for each in told.reports["cfs_releases"]:
        sign = 1 if each.party == "financee" else -1
        yield Due(each.settlement_date, each.member, each.symbol, sign * each.quantity, -sign * each.value)
    for each in (each for each in told.reports["margin_financing"] if each.status == "affirmed"):
        financed = each.quantity if each.module == "MFN" else -each.quantity
        for member, bought in ((each.counterparty, financed), (each.member, -financed)):
            yield Due(each.settlement_date, member, each.symbol, bought, -bought * each.price)


def compare(told: Told) -> Iterator[Comparison]:
    dues = list(obligations(told))
    lines = told.reports["settlement"]
    issued = (Due(each.date, each.member, each.symbol, each.quantity, each.amount) for each in lines)
    yield Comparison("obligations", netted(dues), netted(issued))
    yield Comparison("obligations of all members", {}, netted(each._replace(member="") for each in dues))
    yield Comparison(
        "money from obligations",
        summed(((each.member, "settlement"), each.amount) for each in dues),
        told.money("settlement"),
    )
    yield from _deliveries(told, dues)
    yield from _ledger(told)


def _deliveries(told: Told, dues: list[Due]) -> Iterator[Comparison]:
    orders = [each for each in told.reports["deliveries"] if each.instruction.startswith("BO")]
    yield Comparison(
        "balance orders",
        summed(((each.day, each.member, each.symbol), each.quantity) for each in dues),
        summed(
            ((each.date, member, each.symbol), sign * each.quantity)
            for each in orders
            for member, sign in ((each.receiver, 1), (each.deliverer, -1))
        ),
    )
    yield Comparison(
        "failed deliveries",
        summed(((each.date, each.deliverer, each.symbol), each.quantity - each.delivered) for each in orders),
        summed(
            ((each.date, each.member, each.symbol), each.quantity)
            for each in told.reports["delivery_defaults"]
        ),
    )
    left = chain(
        (
            ((each.date, each.member, each.symbol), each.outstanding)
            for each in told.reports["delivery_defaults"]
        ),
        (((each.date, each.member), each.arrears) for each in told.reports["money_defaults"]),
    )
    yield Comparison("defaults still open", {}, summed(left))


def _ledger(told: Told) -> Iterator[Comparison]:
    """In the end the house holds nothing, and each member's bank has moved just what was due."""
    money, securities = told.reports["money_ledger"], told.reports["securities_ledger"]
    numbers = summed((each.number, 1) for each in (*money, *securities))
    yield Comparison("ledger entries", dict.fromkeys(range(1, len(numbers) + 1), 1), numbers)
    yield Comparison("a day's money", {}, summed((each.date, each.amount) for each in told.reports["money"]))
    yield Comparison(
        "money left in an account",
        {},
        summed(pair for each in money for pair in ((each.credit, each.amount), (each.debit, -each.amount))),
    )
    yield Comparison(
        "securities left with the house",
        {},
        summed(
            ((account, each.symbol), sign * each.quantity)
            for each in securities
            for account, sign in ((each.credit, 1), (each.debit, -1))
            if "/" in account
        ),
    )
    due = [(each.account, each.amount) for each in told.reports["money"] if "/" not in each.account]
    forfeited = [(each.member, each.amount) for each in money if each.kind == "collateral"]
    moved = (
        (each.member, each.confirmed if name.endswith("_payment") else -each.confirmed)
        for name, lines in told.reports.items()
        if name.endswith(("_payment", "_collect"))
        for each in lines
    )
    yield Comparison("money through banks", summed([*due, *forfeited]), summed(moved))
