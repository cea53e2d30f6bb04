"""Operations that stop, restrict or undo trading, and those on alerts."""

from decimal import Decimal

from mandi_common.contracts.operations.base import BaseOperation


class Halt(BaseOperation, frozen=True, tag="halt"):
    """Stop matching in a security or, with no symbol, in the whole market."""

    symbol: str | None = None


class Resume(BaseOperation, frozen=True, tag="resume"):
    """End a halt, with an auction."""

    symbol: str | None = None


class Suspend(BaseOperation, frozen=True, tag="suspend"):
    """Take only cancels in a security, from a member or, with neither, in the whole market."""

    symbol: str | None = None
    member: str | None = None


class Reinstate(BaseOperation, frozen=True, tag="reinstate"):
    """End a suspension, or a member's reduce-only restriction."""

    symbol: str | None = None
    member: str | None = None


class ReduceOnly(BaseOperation, frozen=True, tag="reduce_only"):
    """Let a member only reduce its clients' positions, and suspend it when the day ends."""

    member: str
    then_suspend: bool = True


class CancelOrders(BaseOperation, frozen=True, tag="cancel_orders"):
    """Cancel every order, or those of a security, a member or a client, in any phase."""

    symbol: str | None = None
    member: str | None = None
    client: str | None = None


class SetFreeze(BaseOperation, frozen=True, tag="set_freeze"):
    """Replace a security's freeze parameters. One that is left out does not apply."""

    symbol: str
    percent: Decimal | None = None
    quantity: int | None = None
    value: Decimal | None = None


class DecideFreeze(BaseOperation, frozen=True, tag="decide_freeze"):
    """Allow a frozen trade, or prevent it."""

    symbol: str
    allow: bool


class CancelTrade(BaseOperation, frozen=True, tag="cancel_trade"):
    """Ask for a trade to be cancelled. It needs a reason, and another operator's approval."""

    trade_id: str


class DecideCancellation(BaseOperation, frozen=True, tag="decide_cancellation"):
    """Approve another operator's request to cancel a trade, or turn a request down."""

    trade_id: str
    approve: bool


class DeclareDisaster(BaseOperation, frozen=True, tag="declare_disaster"):
    """Move trading to a member's DR terminals or, with no member, to everyone's."""

    member: str | None = None


class EndDisaster(BaseOperation, frozen=True, tag="end_disaster"):
    """Move trading back to the primary terminals."""

    member: str | None = None


class AnnotateAlert(BaseOperation, frozen=True, tag="annotate_alert"):
    """Add a note to an open alert."""

    alert_id: str
    note: str


class CloseAlert(BaseOperation, frozen=True, tag="close_alert"):
    """Close an alert. It needs a reason."""

    alert_id: str
