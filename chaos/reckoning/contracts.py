"""Futures and options, from the fills and the published settlement prices (NCSS 3.8, PSX 15A.3)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from chaos.reckoning.told import Close, Comparison, Fill, Told, summed

_Client = tuple[str, str]
_DATE, _DAY = attrgetter("date"), attrgetter("day")


class Holding(NamedTuple):
    """A client's day in one contract."""

    close: Close
    member: str
    client: str
    quantity: int
    variation: Decimal
    premium: Decimal

    @property
    def key(self) -> tuple[date, str, str, str]:
        return self.close.day, self.member, self.client, self.close.symbol

    @property
    def has_expired(self) -> bool:
        return self.close.day == self.close.expiry and self.quantity != 0

    def at_expiry(self) -> tuple[int, Decimal]:
        """The shares and the money that it receives."""
        close, units = self.close, self.quantity * self.close.size
        if close.strike is None:
            return (units, -units * close.price) if close.is_delivered else (0, Decimal(0))
        direction = 1 if close.is_call else -1
        worth = max(direction * (close.spot - close.strike), Decimal(0))
        if close.is_delivered and worth:
            return direction * units, -direction * units * close.strike
        return 0, units * worth


def holdings(told: Told) -> Iterator[Holding]:
    fills: defaultdict[tuple[date, str], list[Fill]] = defaultdict(list)
    for fill in told.fills:
        fills[fill.day, fill.symbol].append(fill)
    carried: dict[str, tuple[Decimal, dict[_Client, int]]] = {}  # The last price, and who holds how many.
    adjustments = sorted(told.reports["adjustments"], key=_DATE)
    for day, closes in groupby(sorted(told.closes, key=_DAY), _DAY):
        for _, lines in groupby((each for each in adjustments if each.date <= day), _DATE):
            moved = [each for each in lines if each.symbol in carried]
            carried |= {each.new_symbol: (each.new_price, carried.pop(each.symbol)[1]) for each in moved}
        adjustments = [each for each in adjustments if each.date > day]
        for close in closes:
            last_price, held = carried.pop(close.symbol, (close.price, {}))
            marked = list(_mark(close, last_price, held, fills[day, close.symbol]))
            yield from marked
            held = {(each.member, each.client): each.quantity for each in marked if each.quantity}
            if held and day != close.expiry:
                carried[close.symbol] = close.price, held


def _mark(
    close: Close, last_price: Decimal, held: dict[_Client, int], fills: list[Fill]
) -> Iterator[Holding]:
    for client in sorted({*held, *((each.member, each.client) for each in fills)}):
        own, before = [each for each in fills if (each.member, each.client) == client], held.get(client, 0)
        quantity = before + sum(each.bought for each in own)
        paid = sum((each.bought * each.price for each in own), Decimal(0))
        if close.strike is None:
            gain = quantity * close.price - before * last_price - paid
            yield Holding(close, *client, quantity, gain * close.size, Decimal(0))
        else:
            yield Holding(close, *client, quantity, Decimal(0), -paid * close.size)


def compare(told: Told) -> Iterator[Comparison]:
    held, positions = list(holdings(told)), told.reports["positions"]
    yield Comparison(
        "positions",
        {each.key: (each.quantity, each.variation, each.premium) for each in held},
        {
            (each.date, each.member, each.client, each.symbol): (each.quantity, each.variation, each.premium)
            for each in positions
        },
    )
    published = summed(((each.day, each.symbol), each.open_interest) for each in told.closes)
    for name, sign in (("long", 1), ("short", -1)):
        open_interest = summed(((each.date, each.symbol), max(sign * each.quantity, 0)) for each in positions)
        yield Comparison(f"open interest, {name}", open_interest, published)
    expired = [each for each in held if each.has_expired]
    yield Comparison(
        "expiries",
        {each.key: each.at_expiry() for each in expired},
        {
            (each.date, each.member, each.client, each.symbol): (each.shares, each.amount)
            for each in told.reports["expiries"]
        },
    )
    in_cash = [each.close for each in expired if not each.close.is_delivered and each.close.strike is None]
    yield Comparison(
        "final prices",
        {(each.day, each.symbol): each.spot for each in in_cash},
        {(each.day, each.symbol): each.price for each in in_cash},
    )
    money = [
        *(((each.member, "variation"), each.variation) for each in held),
        *(((each.member, "premium"), each.premium) for each in held),
        *(
            ((each.member, "exercise"), each.at_expiry()[1])
            for each in expired
            if not each.close.is_delivered
        ),
    ]
    yield Comparison("money from contracts", summed(money), told.money("variation", "premium", "exercise"))
