"""What happened in a matching shard."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message
from mandi_common.contracts.orders import Action
from mandi_common.contracts.reference import Account
from mandi_common.refusal import Reason


class EndCause(StrEnum):
    REQUESTED = "requested"
    NOT_FILLED = "not_filled"
    EXPIRED = "expired"
    OUTSIDE_PRICE_LIMITS = "outside_price_limits"


class Venue(StrEnum):
    OPENING_AUCTION = "opening_auction"
    CONTINUOUS = "continuous"
    CLOSING_AUCTION = "closing_auction"


class CloseMethod(StrEnum):
    AUCTION = "auction"
    VWAP = "vwap"
    RECENT_TRADES = "recent_trades"
    QUOTES = "quotes"
    PREVIOUS = "previous"


class Accepted(Message, frozen=True):
    time: int
    member: str
    order_id: str
    price: int | None  # A market-to-limit order learns its price here.
    is_handled: bool  # It has only joined the book, as most orders do, and no Handled follows.


class Rejected(Message, frozen=True):
    time: int
    member: str
    order_id: str
    action: Action
    reason: Reason
    detail: str


class Amended(Message, frozen=True):
    """The order's terms after an amend, or a cancel of part of it. If all of it has filled, it is over."""

    time: int
    member: str
    order_id: str
    action: Action
    price: int
    quantity: int
    disclosed: int


class Ended(Message, frozen=True):
    """What was left of the order will not trade."""

    time: int
    member: str
    order_id: str
    cause: EndCause


class Handled(Message, frozen=True):
    """Follows the last event that a command caused."""

    member: str
    order_id: str
    request_id: str  # Empty for a new order.


class Trade(Message, frozen=True):
    time: int
    trade_id: str
    symbol: str
    price: int
    quantity: int
    buyer: Account
    buy_order_id: str
    seller: Account
    sell_order_id: str
    venue: Venue
    settlement_date: datetime.date


class Shown(Message, frozen=True):
    """The visible quantity of one order changed. It names no owner and no hidden volume."""

    symbol: str
    is_buy: bool
    price: int
    before: int
    after: int


class Indicative(Message, frozen=True):
    """What an auction would do now. With no price, it would trade nothing."""

    symbol: str
    price: int | None = None
    volume: int = 0
    imbalance: int = 0  # Demand less supply.


class LimitsSet(Message, frozen=True):
    """Begins a security's day."""

    symbol: str
    date: datetime.date
    previous_close: int
    lower: int
    upper: int


class OpenSet(Message, frozen=True):
    symbol: str
    price: int


class CloseSet(Message, frozen=True):
    symbol: str
    price: int
    method: CloseMethod
