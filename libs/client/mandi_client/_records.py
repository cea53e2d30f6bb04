"""A member's own records. Codes are plain text, since a later exchange may have more of them."""

from datetime import date, datetime
from decimal import Decimal

from msgspec import Struct


class Record(Struct, frozen=True):
    """Fields that it does not know are passed over."""


class DebtAmounts(Record, frozen=True):
    principal: Decimal
    accrued_interest: Decimal
    fee: Decimal


class Fill(Record, frozen=True):
    trade_id: str
    time: datetime
    price: Decimal
    quantity: int
    settlement_date: date
    cancelled: bool
    debt: DebtAmounts | None


class Order(Record, frozen=True):
    """`leaves` is what still works. An order in a list or a report comes without its `fills`."""

    order_id: str
    status: str
    member: str
    client: str
    symbol: str
    side: str
    type: str
    price: Decimal | None
    quantity: int
    filled: int
    leaves: int
    tif: str
    disclosed: int | None
    expires: date | None
    trigger: Decimal | None
    all_or_none: bool
    market: str
    self_trade: str | None
    cause: str | None
    reason: str | None
    entered_at: datetime
    updated_at: datetime
    fills: tuple[Fill, ...] | None = None


class Answer(Order, frozen=True):
    """The order as a request left it. The reports up to `sequence` hold all of this.

    If `queued`, it waits for a freeze or a suspension to end. If `replayed`, it had been sent before.
    """

    fills: tuple[Fill, ...] = ()
    sequence: int = 0
    queued: bool = False
    replayed: bool = False


class Rejection(Record, frozen=True):
    action: str
    reason: str
    detail: str


class Report(Record, frozen=True):
    """One step of one order. A member's reports are numbered from 1 without gaps."""

    sequence: int
    time: datetime
    kind: str
    order_id: str
    order: Order | None
    fill: Fill | None
    rejection: Rejection | None
