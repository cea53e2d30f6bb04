"""What risk tells a member."""

from datetime import date
from enum import StrEnum

from msgspec.structs import replace

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.events import DebtAmounts, EndCause
from mandi_common.contracts.orders import Action, Order, OrderType
from mandi_common.refusal import Reason


class ReportKind(StrEnum):
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    TRADE = "trade"
    AMENDED = "amended"
    REDUCED = "reduced"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    QUEUED = "queued"
    RELEASED = "released"
    TRADE_CANCELLED = "trade_cancelled"


_ACCEPTED = ReportKind.ACCEPTED


class Fill(Value, frozen=True):
    trade_id: str
    price: int
    quantity: int
    settlement_date: date
    debt: DebtAmounts | None = None


class Rejection(Value, frozen=True):
    action: Action
    reason: Reason
    detail: str


class Report(Message, frozen=True):
    """One step in an order's life. A member's reports are numbered from 1, without gaps."""

    time: int
    member: str
    sequence: int  # 0 if there is no such member.
    kind: ReportKind
    order_id: str
    order: Order | None  # None if an amend or a cancel names no working order, or a trade is cancelled.
    filled: int
    leaves: int
    margin: int  # The member's margin in use afterwards.
    fill: Fill | None = None
    cause: EndCause | None = None
    rejection: Rejection | None = None
    request_id: str = ""  # Of the amend or cancel that it answers.

    @property
    def enters_order(self) -> bool:
        """Whether it is an order's first report."""
        return self.kind is _ACCEPTED or bool(self.rejection and self.rejection.action is Action.NEW)

    def is_entry_of(self, order: Order) -> bool:
        """Whether this first report is of an order with those terms, whenever it was sent."""
        assert self.order is not None
        has_learnt_price = self.order.type is OrderType.MARKET_TO_LIMIT and self.rejection is None
        return (
            replace(self.order, time=order.time, price=None if has_learnt_price else self.order.price)
            == order
        )


class Answered(Message, frozen=True):
    """The order's reports up to `sequence` are the whole answer to a command."""

    member: str
    order_id: str
    request_id: str
    sequence: int


class Repeated(Message, frozen=True):
    """A command had been seen before, and nothing was done."""

    time: int
    member: str
    order_id: str
    request_id: str
    sequence: int  # As in the first answer; 0 while that is still to come.


class MarginChanged(Message, frozen=True):
    """The member's margin in use moved with no order to report on."""

    member: str
    margin: int
