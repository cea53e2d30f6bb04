"""What market data and clearing publish."""

import datetime

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.events import CloseMethod, Venue


class PublicTrade(Message, frozen=True):
    """A trade without its parties (PSX 8.18)."""

    time: int
    trade_id: str
    symbol: str
    price: int
    quantity: int
    venue: Venue


class PublicCancellation(Message, frozen=True):
    time: int
    trade: PublicTrade


class Statistics(Message, frozen=True):
    """A security's day so far. Once it has a close method, it comes again only if a trade is cancelled."""

    symbol: str
    date: datetime.date
    previous_close: int
    lower_limit: int | None
    upper_limit: int | None
    open: int | None = None
    high: int | None = None
    low: int | None = None
    last: int | None = None
    volume: int = 0
    turnover: int = 0
    trades: int = 0
    close: int | None = None
    close_method: CloseMethod | None = None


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
    issue: int = 1  # One more each time that the date's statements are superseded.


class Superseded(Message, frozen=True):
    """What has been issued for a date no longer stands: it is issued again, or the date is postponed."""

    settlement_date: datetime.date
    issue: int  # The last that is superseded.


class Settled(Message, frozen=True):
    settlement_date: datetime.date
