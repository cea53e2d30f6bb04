"""What market data, surveillance and clearing publish."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.events import CloseMethod, Venue


class LevelChanged(Message, frozen=True):
    """The visible total at one price; no orders means that the level is gone."""

    symbol: str
    sequence: int
    is_buy: bool
    price: int
    quantity: int
    orders: int


class PublicTrade(Message, frozen=True):
    """A trade without its parties (PSX 8.18)."""

    time: int
    trade_id: str
    symbol: str
    price: int
    quantity: int
    venue: Venue


class Statistics(Message, frozen=True):
    """A security's day so far. The one with a close is the day's last."""

    symbol: str
    date: datetime.date
    previous_close: int
    lower_limit: int
    upper_limit: int
    open: int | None = None
    high: int | None = None
    low: int | None = None
    last: int | None = None
    volume: int = 0
    turnover: int = 0
    trades: int = 0
    close: int | None = None
    close_method: CloseMethod | None = None


class AlertKind(StrEnum):
    SAME_UIN = "same_uin"
    UPPER_LIMIT = "upper_limit"
    LOWER_LIMIT = "lower_limit"


class Alert(Message, frozen=True):
    time: int
    symbol: str
    kind: AlertKind
    member: str | None
    detail: str


class Obligation(Value, frozen=True):
    """A positive quantity or amount is one that the member receives."""

    symbol: str
    quantity: int
    amount: int


class BalanceOrder(Value, frozen=True):
    symbol: str
    deliverer: str
    receiver: str
    quantity: int


class Netted(Message, frozen=True):
    """What changes hands in one security on a settlement date. The date's statements follow."""

    settlement_date: datetime.date
    symbol: str
    quantity: int
    amount: int


class Statement(Message, frozen=True):
    """All that one member owes and is owed on a settlement date (NCSS 3.4.7)."""

    settlement_date: datetime.date
    member: str
    amount: int
    obligations: tuple[Obligation, ...]
    balance_orders: tuple[BalanceOrder, ...]


class Settled(Message, frozen=True):
    settlement_date: datetime.date
