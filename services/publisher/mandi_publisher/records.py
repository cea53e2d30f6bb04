"""The records of the public topics. Their schemas are generated from these, docstrings included.

Consumers rely on them: add a field or a type, but never remove or rename one.
"""

import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_common.contracts.events import CloseMethod, Venue
from mandi_common.contracts.schedule import Phase

Rupees = Annotated[str, Meta(pattern=r"^-?\d+\.\d{2,4}$", description="An exact decimal, in rupees.")]
Instant = Annotated[datetime.datetime, Meta(tz=True, description="In UTC.")]


class Record(Struct, frozen=True, gc=False, tag_field="type"):
    pass


class Trade(Record, frozen=True, tag="trade"):
    """A trade, without its parties (PSX 8.18). Its id ends in its number within the symbol's day, from 1."""

    symbol: str
    trade_id: str
    time: Instant
    price: Rupees
    quantity: int
    venue: Venue


class Level(Record, frozen=True, tag="level"):
    """The visible total at one price, which replaces the last. With no orders, the level is gone."""

    symbol: str
    sequence: Annotated[int, Meta(description="From 1 for each symbol, without gaps, across days.")]
    side: Literal["bid", "offer"]
    price: Rupees
    quantity: int
    orders: int


class Instrument(Record, frozen=True, tag="instrument"):
    """A security is listed, or its terms have changed."""

    symbol: str
    lot_size: int
    tick_size: Rupees


class DayOpened(Record, frozen=True, tag="day_opened"):
    """A trading day begins, for the whole market."""

    time: Instant
    date: datetime.date
    settlement_date: datetime.date


class PhaseChanged(Record, frozen=True, tag="phase"):
    """A phase begins, for the whole market."""

    time: Instant
    phase: Phase


class Limits(Record, frozen=True, tag="limits"):
    """A security's price limits for the day."""

    symbol: str
    date: datetime.date
    previous_close: Rupees
    lower_limit: Rupees
    upper_limit: Rupees


class Indicative(Record, frozen=True, tag="indicative"):
    """What an auction would do now. With no price, it would trade nothing."""

    symbol: str
    price: Rupees | None
    volume: int
    imbalance: Annotated[int, Meta(description="Demand less supply at the price.")]


class Close(Record, frozen=True, tag="close"):
    """A security's day, once it is over."""

    symbol: str
    date: datetime.date
    open: Rupees | None
    high: Rupees | None
    low: Rupees | None
    close: Rupees
    close_method: CloseMethod
    volume: int
    turnover: Rupees
    trades: int


class Due(Record, frozen=True, tag="due"):
    """The shares and money that change hands in a security after netting.

    If it comes again for the same date, it replaces the last, with the obligations and balance orders.
    """

    symbol: str
    settlement_date: datetime.date
    quantity: int
    amount: Rupees


class Settled(Record, frozen=True, tag="settled"):
    """All that was due on the date has settled."""

    settlement_date: datetime.date


class Party(Struct, frozen=True, gc=False):
    """One side of a trade."""

    member: str
    client: str
    uin: str
    order_id: str


class ClearedTrade(Record, frozen=True, tag="cleared_trade"):
    """A trade with its parties, as clearing has taken it in."""

    symbol: str
    trade_id: str
    time: Instant
    price: Rupees
    quantity: int
    venue: Venue
    settlement_date: datetime.date
    buyer: Party
    seller: Party


class Obligation(Record, frozen=True, tag="obligation"):
    """A member's net position in a security (NCSS 3.4.7). It receives what is positive."""

    symbol: str
    settlement_date: datetime.date
    member: str
    quantity: int
    amount: Rupees


class BalanceOrder(Record, frozen=True, tag="balance_order"):
    """Who delivers to whom (NCSS 3.4.9)."""

    symbol: str
    settlement_date: datetime.date
    deliverer: str
    receiver: str
    quantity: int


KINDS_BY_TOPIC: dict[PublicTopic, tuple[type[Record], ...]] = {
    PublicTopic.TRADES: (Trade,),
    PublicTopic.DEPTH: (Level,),
    PublicTopic.STATUS: (Instrument, DayOpened, PhaseChanged, Limits, Indicative, Close),
    PublicTopic.SETTLEMENTS: (Due, Settled),
    PublicTopic.RESTRICTED: (ClearedTrade, Due, Obligation, BalanceOrder, Settled),
}
