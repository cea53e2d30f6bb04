"""What everyone may see of the market."""

import datetime
from decimal import Decimal
from typing import Generic, TypeVar

from mandi_client._records import Record


class Market(Record, frozen=True):
    time: datetime.datetime
    phase: str
    debt_phase: str
    status: str
    status_reason: str
    trading_date: datetime.date | None
    settlement_date: datetime.date | None
    next_trading_date: datetime.date | None


class Statistics(Record, frozen=True):
    """A security's day so far."""

    symbol: str
    date: datetime.date
    previous_close: Decimal
    lower_limit: Decimal | None
    upper_limit: Decimal | None
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    last: Decimal | None
    volume: int
    turnover: Decimal
    trades: int
    close: Decimal | None


class ContractTerms(Record, frozen=True):
    """A future's or an option's. A future has no strike."""

    symbol: str
    underlying: str
    kind: str
    expiry: datetime.date
    settlement_date: datetime.date
    size: int
    strike: Decimal | None
    delivered: bool
    first_day: datetime.date
    adjustments: int


class Instrument(Record, frozen=True):
    symbol: str
    kind: str
    status: str
    status_reason: str
    lot_size: int
    tick_size: Decimal
    margin_percent: Decimal
    day: Statistics | None
    contract: ContractTerms | None = None  # A security has none.


class Level(Record, frozen=True):
    price: Decimal
    quantity: int
    orders: int


class BookOrder(Record, frozen=True):
    """Somebody's order, as the market sees it."""

    reference: int
    price: Decimal
    quantity: int


Entry = TypeVar("Entry", Level, BookOrder)


class Book(Record, Generic[Entry], frozen=True):
    """Each side is in priority. `sequence` is the exchange's count of changes to the book.

    Unless it is `live`, the connection is being repaired, and this is the last that was known.
    """

    symbol: str
    sequence: int
    bids: tuple[Entry, ...]
    offers: tuple[Entry, ...]
    live: bool = True


class Quote(Record, frozen=True):
    symbol: str
    bid: Level | None
    offer: Level | None


class Trade(Record, frozen=True):
    symbol: str
    trade_id: str
    time: datetime.datetime
    price: Decimal
    quantity: int
    venue: str
    cancelled: bool


class Auction(Record, frozen=True):
    """What an auction would do now. It has no price when none is coming, or nothing would trade."""

    symbol: str
    price: Decimal | None = None
    volume: int = 0
    imbalance: int = 0


class Status(Record, frozen=True):
    symbol: str
    phase: str
    status: str
    status_reason: str


class Candle(Record, frozen=True):
    """It replaces any with the same `start`. It has no prices if all its trades were cancelled."""

    symbol: str
    start: datetime.datetime
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    close: Decimal | None
    volume: int
    turnover: Decimal
    trades: int


class Index(Record, frozen=True):
    """An index's day so far."""

    symbol: str
    time: datetime.datetime
    level: Decimal
    previous_close: Decimal
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    close: Decimal | None
