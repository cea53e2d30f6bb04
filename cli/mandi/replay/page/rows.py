"""The rows in the page's data. Each goes as an array, whose names are given once. Money is decimal text."""

import datetime

from msgspec import Struct

from mandi_common.contracts.events import Venue


class Row(Struct, array_like=True, omit_defaults=True, gc=False):
    pass


class Session(Row):
    """A trading day, and the numbers in its rules for the close."""

    date: datetime.date
    hours: list[tuple[int, int]]  # The first and last minutes of each stretch in which there can be trades.
    vwap_from: str
    debt_vwap_from: str
    quotes_before: str
    threshold_quantity: int
    threshold_value: str
    closes_averaged: int
    spread_percent: str  # Over KIBOR, in a stock future's theoretical price.


class Opening(Row):
    """The trade that set the open, or all those of its auction."""

    venue: Venue
    time: str
    quantity: int
    trades: int
    trade_id: str


class Traded(Row):
    """The trades that set the close or, if none did, those that were too few."""

    quantity: int
    trades: int
    average: str  # To four decimals, before it is rounded to the tick.
    first: str
    last: str


class Threshold(Row):
    """A corporate bond's, which depends on the size of its issue."""

    quantity: int
    value: str


class Model(Row):
    """What a contract's theoretical price came from."""

    theoretical: str | None
    spot: str
    volatility_percent: str
    rate_percent: str
    expiry: datetime.date
    strike: str | None
    size: int
    is_forced: bool


class Weighing(Row):
    """What an index's close came from."""

    constituents: int
    worth: str
    divisor: str


class Day(Row):
    date: datetime.date
    previous: str
    lower: str | None
    upper: str | None
    open: str | None
    high: str | None
    low: str | None
    close: str | None
    method: str
    volume: int | None = None
    turnover: str | None = None
    trades: int | None = None
    opening: Opening | None = None
    traded: Traded | None = None
    is_recounted: bool = False  # A trade was cancelled once the close could no longer change.
    model: Model | None = None
    threshold: Threshold | None = None
    weighing: Weighing | None = None


class Rejected(Row, order=True):
    time: str
    member: str
    order_id: str
    action: str
    reason: str
    detail: str


class Alerted(Row, order=True):
    """Each kind of evidence is its first few, and how many there are."""

    time: str
    symbol: str
    number: int
    alert_id: str
    kind: str
    member: str
    detail: str
    uins: tuple[list[str], int]
    orders: tuple[list[str], int]
    trades: tuple[list[str], int]


class Netting(Row):
    """One member's obligations on a date, or with no member those of all."""

    date: datetime.date
    member: str | None
    lines: int
    receives: int
    delivers: int
    credits: str
    debits: str
    net: str


class Owed(Row):
    date: datetime.date
    member: str
    symbol: str
    quantity: int
    amount: str


FIELDS = {kind.__name__.lower(): kind.__struct_fields__ for kind in Row.__subclasses__()}
