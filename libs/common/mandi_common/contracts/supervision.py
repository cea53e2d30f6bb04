"""Halts, freezes and cancelled trades."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.members import Account


class TradingStatus(StrEnum):
    ACTIVE = "active"
    FROZEN = "frozen"
    ORDER_ENTRY = "order_entry"  # Its auction was prevented, and will be held again.
    HALTED = "halted"
    SUSPENDED = "suspended"


class MarketStatus(Message, frozen=True):
    """Whether the whole market is stopped."""

    time: int = 0
    is_halted: bool = False
    is_suspended: bool = False
    reason: str = ""

    @property
    def status(self) -> TradingStatus:
        if self.is_suspended:
            return TradingStatus.SUSPENDED
        return TradingStatus.HALTED if self.is_halted else TradingStatus.ACTIVE


class StatusChanged(Message, frozen=True):
    """What applies to a security now, for its own sake or the market's."""

    time: int
    symbol: str
    status: TradingStatus
    reason: str = ""


class FreezeParameters(Message, frozen=True):
    """They go from control to surveillance, which keeps them, and on to matching, which answers."""

    symbol: str
    percent: int | None = None
    quantity: int | None = None
    value: int | None = None
    operation_id: str = ""  # Empty if nobody waits.


class Frozen(Message, frozen=True):
    """The first trade beyond the freeze parameters that an order or an auction would print."""

    time: int
    symbol: str
    venue: Venue
    price: int
    quantity: int
    buyer: Account
    buy_order_id: str
    seller: Account
    sell_order_id: str
    is_buy: bool | None  # The side of the order that is held; None if it is an auction.
    detail: str
    until: int  # When it is prevented, if nobody has decided.


class Thawed(Message, frozen=True):
    time: int
    symbol: str
    is_allowed: bool
    by: str  # Empty if no operator decided.
    reason: str


class CancellationStatus(StrEnum):
    REQUESTED = "requested"
    APPROVED = "approved"
    REFUSED = "refused"
    LAPSED = "lapsed"  # The trade settled first.


class Cancellation(Message, frozen=True):
    """A request to cancel a trade, as it now stands (PSX 8.19.7)."""

    time: int
    trade: Trade
    reason: str
    requested_by: str
    status: CancellationStatus = CancellationStatus.REQUESTED
    decided_by: str = ""


class TradeCancelled(Message, frozen=True):
    """It goes everywhere that the trade went."""

    time: int
    trade: Trade
    reason: str
    requested_by: str
    approved_by: str


class Recounted(Message, frozen=True):
    """A day's figures without its cancelled trades. A close that has been set stands."""

    symbol: str
    date: datetime.date
    open: int | None
    high: int | None
    low: int | None
    last: int | None
    volume: int
    turnover: int
    trades: int
