"""Candles and indices."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.reference import CorporateAction


class Candle(Message, frozen=True):
    """A minute of a security's trades or an index's levels, so far. It replaces the last for that minute."""

    symbol: str
    start: int
    open: int | None = None  # All four are None once every trade in it has been cancelled.
    high: int | None = None
    low: int | None = None
    close: int | None = None
    volume: int = 0
    turnover: int = 0
    trades: int = 0


class Index(Message, frozen=True):
    """An index as it was last defined. A change takes effect when the next trading day opens."""

    symbol: str
    name: str
    base_level: int  # Its previous close on its first day.
    constituents: tuple[str, ...]  # With none, it has every share that has a free float.


class Constituent(Value, frozen=True):
    symbol: str
    free_float: int
    action: CorporateAction | None  # One that takes effect on the day.


class IndexDay(Message, frozen=True):
    """What an index is made of on one day. It goes through matching, to keep its place among the trades."""

    time: int
    symbol: str
    date: datetime.date
    base_level: int
    constituents: tuple[Constituent, ...]


class PriceKind(StrEnum):
    PREVIOUS_CLOSE = "previous_close"
    LAST = "last"
    CLOSE = "close"


class Priced(Message, frozen=True):
    """A constituent's price, from its shard to the one that works out the indices."""

    time: int
    index: str
    date: datetime.date
    symbol: str
    kind: PriceKind
    price: int | None  # None if the day has given it no price of its own.


class Weight(Value, frozen=True):
    symbol: str
    shares: int
    price: int  # The previous close, less any entitlement that has gone ex.


class IndexBasis(Message, frozen=True):
    """All that it takes to work out an index from its constituents' prices on one day."""

    symbol: str
    date: datetime.date
    divisor: str | None  # A decimal, too long for 64 bits. An index with no constituents has none.
    weights: tuple[Weight, ...]


class IndexLevel(Message, frozen=True):
    """An index's day so far. Once it has a close, it comes again only if a constituent's close changes."""

    time: int
    symbol: str
    date: datetime.date
    previous_close: int
    level: int
    open: int | None = None
    high: int | None = None
    low: int | None = None
    close: int | None = None
