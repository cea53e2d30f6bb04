"""Candles and indices."""

import datetime

from mandi_common.contracts.base import Message, Value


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


class Composition(Value, frozen=True):
    symbol: str
    base_level: int
    constituents: tuple[Constituent, ...]
    strike_interval: int = 0  # If it has options.


class IndexDay(Message, frozen=True):
    """What the indices are made of today. It goes through matching, to keep its place among the trades."""

    time: int
    date: datetime.date
    shards: int
    indices: tuple[Composition, ...]


class PreviousCloses(Message, frozen=True):
    """Of one shard's constituents, if any. This and the next two go to the shard that works out indices."""

    date: datetime.date
    prices: dict[str, int]


class Priced(Message, frozen=True):
    """A constituent's last price has changed."""

    time: int
    date: datetime.date
    symbol: str
    price: int | None  # None if all the day's trades in it have been cancelled.


class PricedAtClose(Message, frozen=True):
    date: datetime.date
    symbol: str
    price: int


class Weight(Value, frozen=True):
    symbol: str
    shares: int
    price: int  # The previous close, less any entitlement that has gone ex.


class IndexBasis(Message, frozen=True):
    """All that it takes to work out an index from its constituents' prices on one day."""

    symbol: str
    date: datetime.date
    divisor: str  # A decimal, in rupees a point, too long for 64 bits.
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
