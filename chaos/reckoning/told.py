"""What members and the public were told, in plain dates, integers and decimals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple

Sums = dict[Any, Any]


class Fill(NamedTuple):
    """One side of a trade that stands, from an order's report."""

    trade_id: str
    member: str
    client: str
    symbol: str
    bought: int  # Negative for a sale.
    price: Decimal
    settles: date
    principal: Decimal | None  # What is lent, if it is a CFS contract.

    @property
    def day(self) -> date:
        return date.fromisoformat(self.trade_id.split("-")[-2])


class Close(NamedTuple):
    """A future or an option, as it was published at a day's end."""

    day: date
    symbol: str
    underlying: str
    size: int
    strike: Decimal | None
    is_call: bool
    expiry: date
    settles: date
    is_delivered: bool
    price: Decimal
    spot: Decimal
    open_interest: int


class Done(NamedTuple):
    """An operation whose sender was told that it was done."""

    sender: str
    op: str
    terms: Mapping[str, Any]
    detail: str


@dataclass
class Told:
    fills: list[Fill]
    closes: list[Close]
    operations: list[Done]
    reports: Mapping[str, list[Any]]  # Each line has its report's columns as attributes.

    def done(self, op: str) -> list[Done]:
        return [each for each in self.operations if each.op == op]

    def money(self, *kinds: str) -> Sums:
        """What Pay & Collect gave each member, by kind."""
        lines = (each for each in self.reports["money"] if each.kind in kinds and "/" not in each.account)
        return summed(((each.account, each.kind), each.amount) for each in lines)


class Comparison(NamedTuple):
    subject: str
    reckoned: Sums
    reported: Sums

    def differences(self) -> Iterator[str]:
        for key in self.reckoned | self.reported:
            if (due := self.reckoned.get(key)) != (found := self.reported.get(key)):
                yield f"{self.subject}: {key} should be {due}, and is {found}"


def summed(amounts: Iterable[tuple[Any, Any]]) -> Sums:
    """By key, without those that come to nothing."""
    sums: Sums = defaultdict(int)
    for key, amount in amounts:
        sums[key] += amount
    return {key: amount for key, amount in sums.items() if amount}


def to_paisa(amount: Decimal) -> Decimal:
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)
