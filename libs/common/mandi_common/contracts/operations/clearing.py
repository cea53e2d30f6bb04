"""What members, banks, the depository and operators ask of the clearing house."""

from decimal import Decimal
from typing import Annotated, Final

from msgspec import Meta, Struct

from mandi_common.contracts.operations.base import BaseOperation
from mandi_common.contracts.operations.members import MemberOperation
from mandi_common.contracts.orders import Side

MAX_ITEMS: Final = 200  # In one operation, so that it fits in a record. A longer file is sent as several.
_FEW = Meta(min_length=1, max_length=MAX_ITEMS)


class InitiateTransfer(MemberOperation, frozen=True, tag="initiate_transfer"):
    """Hand one of today's trades on to another broker (BTB) or to an institution (IDS)."""

    trade_id: str
    counterparty: str
    side: Side | None = None  # Needed only if the broker was on both.


class AffirmTransfer(MemberOperation, frozen=True, tag="affirm_transfer"):
    """Take on a trade that a broker has handed on, or margin financing or its reversal, and settle it."""

    transfer: str


class RejectTransfer(MemberOperation, frozen=True, tag="reject_transfer"):
    """Turn down a transfer or margin financing. An institution that turns down a trade gives its reason."""

    transfer: str


class CancelTransfer(MemberOperation, frozen=True, tag="cancel_transfer"):
    """Take back a transfer, margin financing or a reversal that has not been affirmed."""

    transfer: str


class SquareUp(MemberOperation, frozen=True, tag="square_up"):
    """Offer to sell in a buy-in, or bid to buy in a sell-out."""

    order_id: str
    symbol: str
    side: Side
    price: Decimal
    quantity: int


class WithdrawSquareUp(MemberOperation, frozen=True, tag="withdraw_square_up"):
    """Take back what is left of a bid or offer in the square-up market."""

    order_id: str


class ConfirmPayment(BaseOperation, frozen=True, tag="confirm_payment"):
    """Confirm that money was collected or paid on an instruction. A reference counts once."""

    reference: str
    instruction: str
    amount: Decimal
    bank: str = ""  # Over REST, a bank's key says which it is.


class PaymentItem(Struct, frozen=True, forbid_unknown_fields=True):
    reference: str
    instruction: str
    amount: Decimal


class ConfirmPayments(BaseOperation, frozen=True, tag="confirm_payments"):
    """Confirm the lines of a bank's statement."""

    items: Annotated[tuple[PaymentItem, ...], _FEW]
    bank: str = ""


class ConfirmDelivery(BaseOperation, frozen=True, tag="confirm_delivery"):
    """Confirm that securities were delivered on an instruction. A reference counts once."""

    reference: str
    instruction: str
    quantity: int


class DeliveryItem(Struct, frozen=True, forbid_unknown_fields=True):
    reference: str
    instruction: str
    quantity: int


class ConfirmDeliveries(BaseOperation, frozen=True, tag="confirm_deliveries"):
    """Confirm the lines of the depository's statement."""

    items: Annotated[tuple[DeliveryItem, ...], _FEW]


_Cell = Annotated[str, Meta(max_length=64)]


class LockedIn(Struct, frozen=True, forbid_unknown_fields=True):
    """Another exchange's trade as its file has it (NCSS 3.2.1.4). Clearing judges the text."""

    exchange: _Cell
    ticket: _Cell
    time: _Cell  # ISO 8601, in the rulebook's timezone unless it has an offset.
    symbol: _Cell
    volume: _Cell
    price: _Cell
    buy_trader: _Cell
    sell_trader: _Cell
    buy_client: _Cell = ""
    sell_client: _Cell = ""
    market: _Cell = "regular"
    settlement: _Cell = "normal"
    flagged_trader: _Cell = ""


class LockInTrades(BaseOperation, frozen=True, tag="lock_in_trades"):
    """Take in another exchange's trades of today. One that has come before counts once."""

    items: Annotated[tuple[LockedIn, ...], _FEW]


class ReprocessTrades(BaseOperation, frozen=True, tag="reprocess_trades"):
    """Validate again the locked-in trades that named a security or a trader that was not set up."""


class MapTrader(BaseOperation, frozen=True, tag="map_trader"):
    """Say which member clears for a trader code of another exchange."""

    exchange: str
    trader: str
    member: str


class TagUin(BaseOperation, frozen=True, tag="tag_uin"):
    """Have a UIN's trades handed on to an institution as they are made; null ends that."""

    uin: str
    member: str | None


class ApproveBtb(BaseOperation, frozen=True, tag="approve_btb"):
    """Allow broker-to-broker transactions in a security, or no longer."""

    symbol: str
    approved: bool = True


class AllocateLoss(BaseOperation, frozen=True, tag="allocate_loss"):
    """Meet a defaulter's arrears from its cash collateral, and share the rest among the other members."""

    member: str


class RecoverLoss(BaseOperation, frozen=True, tag="recover_loss"):
    """Debit a defaulter again with what other members have borne for it, and credit them."""

    member: str


class WithholdDelivery(BaseOperation, frozen=True, tag="withhold_delivery"):
    """Have the stand-in depository leave so many undelivered today or, if late, until after mid-day."""

    member: str
    symbol: str
    quantity: int
    late: bool = False


class WithholdPayment(BaseOperation, frozen=True, tag="withhold_payment"):
    """Have the stand-in bank leave so much unpaid today or, if late, until after mid-day; null is all."""

    member: str
    amount: Decimal | None = None
    late: bool = False


ByMember = InitiateTransfer | AffirmTransfer | RejectTransfer | CancelTransfer | SquareUp | WithdrawSquareUp
ByOperator = (
    LockInTrades
    | ReprocessTrades
    | MapTrader
    | TagUin
    | ApproveBtb
    | AllocateLoss
    | RecoverLoss
    | WithholdDelivery
    | WithholdPayment
)
