"""What members ask for, from a gateway through risk to matching."""

from datetime import date, timedelta
from enum import StrEnum
from typing import ClassVar

from mandi_common.contracts.base import Message
from mandi_common.contracts.members import Account
from mandi_common.rulebook.trading import SelfTrade


class Action(StrEnum):
    NEW = "new"
    AMEND = "amend"
    CANCEL = "cancel"


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"
    SHORT = "short"

    @property
    def opposite(self) -> "Side":
        return Side.SELL if self is Side.BUY else Side.BUY


class OrderType(StrEnum):
    LIMIT = "limit"
    MARKET = "market"
    MARKET_TO_LIMIT = "market_to_limit"
    STOP = "stop"
    STOP_LIMIT = "stop_limit"
    MARKET_IF_TOUCHED = "market_if_touched"


class TimeInForce(StrEnum):
    DAY = "day"
    IOC = "ioc"
    FOK = "fok"
    GTC = "gtc"
    GTD = "gtd"
    GTW = "gtw"
    GTM = "gtm"

    def period_end(self, day: date) -> date | None:
        """The last date of an order for the week or the month (PSX 8A 8.8)."""
        if self is TimeInForce.GTW:
            return day + timedelta(days=6 - day.weekday())
        if self is TimeInForce.GTM:
            return (day.replace(day=1) + timedelta(days=31)).replace(day=1) - timedelta(days=1)
        return None


class Board(StrEnum):
    """The market that an order is for."""

    REGULAR = "regular"
    ODD_LOT = "odd_lot"


class Order(Message, frozen=True):
    """An order's terms. Sent to risk, it asks for a new order."""

    time: int
    member: str
    order_id: str
    client: str
    symbol: str
    side: Side
    type: OrderType
    price: int | None
    quantity: int
    tif: TimeInForce = TimeInForce.DAY
    disclosed: int = 0  # 0 shows the whole order.
    expires: date | None = None
    trigger: int | None = None
    all_or_none: bool = False
    market: Board = Board.REGULAR
    self_trade: SelfTrade | None = None  # None is the rulebook's choice.
    session: str = ""  # The FIX session that entered it, and is told of it.


class Change(Message, frozen=True):
    """A request about an existing order."""

    time: int
    member: str
    order_id: str
    request_id: str  # Tells a retry from a second request; empty if it cannot be retried.
    symbol: str  # Risk fills it in if it is empty.


class Amend(Change, frozen=True):
    """None leaves a term as it is. The quantity is the new total, fills included."""

    action: ClassVar = Action.AMEND

    price: int | None = None
    quantity: int | None = None
    disclosed: int | None = None
    trigger: int | None = None


class Cancel(Change, frozen=True):
    """Takes `quantity` off the order; None takes all."""

    action: ClassVar = Action.CANCEL

    quantity: int | None = None


Command = Order | Amend | Cancel


class Enter(Message, frozen=True):
    """A new order that risk has passed. Matching hands it on to surveillance once it is accepted."""

    order: Order
    account: Account


class Alter(Message, frozen=True):
    """An amend or a cancel that risk has passed."""

    change: Amend | Cancel
    account: Account
