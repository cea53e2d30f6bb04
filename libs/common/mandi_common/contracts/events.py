"""What happened in a matching shard."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.instruments import CorporateAction
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Action
from mandi_common.refusal import Reason


class EndCause(StrEnum):
    REQUESTED = "requested"
    NOT_FILLED = "not_filled"
    EXPIRED = "expired"
    OUTSIDE_PRICE_LIMITS = "outside_price_limits"
    SELF_TRADE = "self_trade"
    SHORT_SALE_RULE = "short_sale_rule"
    PREVENTED = "prevented"
    BY_EXCHANGE = "by_exchange"
    REDUCE_ONLY = "reduce_only"
    CLIENT_INACTIVE = "client_inactive"
    NOT_COVERED = "not_covered"
    DECLINED = "declined"
    CORPORATE_ACTION = "corporate_action"


class Venue(StrEnum):
    OPENING_AUCTION = "opening_auction"
    CONTINUOUS = "continuous"
    CLOSING_AUCTION = "closing_auction"
    REOPENING_AUCTION = "reopening_auction"
    ODD_LOT = "odd_lot"
    NEGOTIATED = "negotiated"
    RFQ = "rfq"
    LOCKED_IN = "locked_in"  # On another exchange.
    CFS = "cfs"  # A financing contract's first ticket,
    CFS_RELEASE = "cfs_release"  # and its second.


class SideBook(StrEnum):
    """A book that is shown apart from the regular one."""

    SPECIAL_TERMS = "special_terms"
    ODD_LOT = "odd_lot"


class CloseMethod(StrEnum):
    AUCTION = "auction"
    VWAP = "vwap"
    RECENT_TRADES = "recent_trades"
    QUOTES = "quotes"
    PREVIOUS = "previous"
    MEAN_OF_CLOSES = "mean_of_closes"
    LAST_TRADE = "last_trade"
    NONE = "none"
    THEORETICAL = "theoretical"
    ADJUSTED = "adjusted"  # An index option's, into its bounds or into order with the others'.
    FINAL = "final"  # From the underlying's close, as the contract ends.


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
    request_id: str = ""  # Here and below: of the amend or cancel that the event answers.


class Amended(Message, frozen=True):
    """The order's terms after an amend, or a cancel of part of it. If all of it has filled, it is over."""

    time: int
    member: str
    order_id: str
    action: Action
    price: int | None
    quantity: int
    disclosed: int
    trigger: int | None = None
    request_id: str = ""


class Queued(Message, frozen=True):
    """An order, or a change to it, waits for a freeze or its member's suspension to end."""

    time: int
    member: str
    order_id: str
    request_id: str = ""


class Released(Message, frozen=True):
    """An order that was waiting outside the book goes in: a stop has triggered, or a freeze has ended."""

    time: int
    member: str
    order_id: str
    price: int | None


class Retracted(Message, frozen=True):
    """A step in a negotiation was refused, so its order never was."""

    member: str
    order_id: str


class Ended(Message, frozen=True):
    """What was left of the order will not trade."""

    time: int
    member: str
    order_id: str
    cause: EndCause
    request_id: str = ""


class Pull(Message, frozen=True):
    """Risk takes some of a client's orders away, in any phase."""

    time: int
    account: Account
    order_ids: tuple[str, ...]
    cause: EndCause


class Withdrawn(Message, frozen=True):
    """For surveillance: a member took quantity out of the regular book, by a cancel or an amend."""

    time: int
    symbol: str
    account: Account
    order_id: str
    is_buy: bool
    price: int
    quantity: int
    since: int  # When the member last entered or changed the order.


class Handled(Message, frozen=True):
    """Follows the last event that a command caused."""

    member: str
    order_id: str
    request_id: str  # Empty for a new order.


class DebtAmounts(Value, frozen=True):
    """The buyer pays the seller the first two. Each side owes the exchange the fee."""

    principal: int
    accrued_interest: int
    fee: int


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
    buyer_took: bool | None = None  # Whether the buy was the incoming order; None if neither was.
    debt: DebtAmounts | None = None
    size: int = 0  # Of a contract; 0 for a security.

    @property
    def value(self) -> int:
        """Before any accrued interest."""
        return self.price * self.quantity * (self.size or 1) if self.debt is None else self.debt.principal


class Shown(Message, frozen=True):
    """The visible quantity of one order changed. It names no owner and no hidden volume."""

    symbol: str
    book: SideBook | None
    is_buy: bool
    price: int
    reference: int  # From 1 in each book. An order takes the next whenever it joins a queue.
    quantity: int


class Indicative(Message, frozen=True):
    """What an auction would do now. With no price, it would trade nothing."""

    symbol: str
    price: int | None = None
    volume: int = 0
    imbalance: int = 0  # Demand less supply, of what is on show.


class LimitsSet(Message, frozen=True):
    """Begins a security's day. Debt has no limits."""

    symbol: str
    date: datetime.date
    previous_close: int
    lower: int | None
    upper: int | None
    is_premium: bool = False  # An option's price or a financing rate, which can double for a small cause.


class WentEx(Message, frozen=True):
    """For risk, before the day's limits. Trades that settle before `settlement_date` were made cum."""

    symbol: str
    close: int
    ex_price: int
    settlement_date: datetime.date
    actions: tuple[CorporateAction, ...]


class ShortAllowances(Value, frozen=True):
    """How many shares may be sold short today without an uptick."""

    uin: int = 0
    member: int = 0
    market: int = 0


class DayTerms(Message, frozen=True):
    """Follows LimitsSet, and comes again whenever any of it changes."""

    symbol: str
    date: datetime.date
    settlement_date: datetime.date
    average_volume: int  # A day, over the last month; 0 if it is not known.
    odd_lot_limits: tuple[int, int] | None
    short_allowances: ShortAllowances | None
    accrued_interest: int | None  # On Rs 100 of face value, rounded to a unit.


class OpenSet(Message, frozen=True):
    symbol: str
    price: int


class CloseSet(Message, frozen=True):
    symbol: str
    price: int | None  # Government debt that has not traded has none.
    method: CloseMethod


class Closed(Message, frozen=True):
    """A security's day, for risk, clearing and control. It comes again if a cancelled trade changes it."""

    symbol: str
    date: datetime.date
    close: int | None
    high: int | None
    volume: int
