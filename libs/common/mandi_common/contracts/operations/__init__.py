"""What operators, analysts and members ask of control.

An operation has the same fields over REST, in `operations.jsonl` and on the bus, so its numbers
are still decimals; control checks and converts them. Its docstring is its help in `mandi ops`.
"""

from typing import Any

import msgspec
from msgspec.structs import asdict

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.keys import Terminal
from mandi_common.contracts.operations import (
    billing,
    clearing,
    derivatives,
    financing,
    founding,
    members,
    reference,
    risk,
    supervision,
)
from mandi_common.refusal import Reason

FOUNDER = "files"  # Who the audit trail says has entered a folder's reference data.

ByAnalyst = supervision.AnnotateAlert | supervision.CloseAlert
ByEither = supervision.DeclareDisaster | supervision.EndDisaster  # An operator, or a member for itself.
ByMember = (
    members.CancelAll
    | members.ReportDeal
    | members.ConfirmDeal
    | members.RequestQuotes
    | members.Quote
    | members.AcceptQuote
    | members.Decline
    | members.Withdraw
    | clearing.ByMember
    | financing.ByMember
    | billing.ByMember
)
ByOperator = (
    supervision.Halt
    | supervision.Resume
    | supervision.Suspend
    | supervision.Reinstate
    | supervision.ReduceOnly
    | supervision.CancelOrders
    | supervision.SetFreeze
    | supervision.DecideFreeze
    | supervision.CancelTrade
    | supervision.DecideCancellation
    | reference.ListInstrument
    | reference.SetMarginRate
    | reference.SetCoupon
    | reference.DeclareBookClosure
    | reference.RecordHistory
    | reference.DefineIndex
    | reference.SetConstituents
    | reference.AdmitMember
    | reference.SetBank
    | reference.SetRateLimit
    | reference.SetCollateral
    | reference.RegisterClient
    | reference.EnableInterExchange
    | reference.CloseClient
    | reference.SetCustody
    | reference.SetBuyingCapacity
    | reference.DeclareHoliday
    | reference.ChangeHours
    | risk.ByOperator
    | derivatives.ByOperator
    | clearing.ByOperator
    | financing.ByOperator
    | billing.ByOperator
)
# An operator may also confirm for either, from a written advice (NCSS 3.6.9).
ByBank = clearing.ConfirmPayment | clearing.ConfirmPayments
ByDepository = clearing.ConfirmDelivery | clearing.ConfirmDeliveries
PublicOperation = ByOperator | ByEither | ByAnalyst | ByMember | ByBank | ByDepository
Operation = (
    PublicOperation
    | founding.IssueKey
    | founding.RevokeKey
    | founding.AdoptRulebook
    | founding.UseShards
    | founding.StartClock
    | founding.WindDown
)


def name_of(operation: Operation | type[Operation]) -> str:
    return str(operation.__struct_config__.tag)


def terms_of(operation: Operation) -> dict[str, Any]:
    """Its fields as JSON, for the audit trail. A key's digest is not shown."""
    shown = asdict(operation.key) if isinstance(operation, founding.IssueKey) else operation
    terms: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(shown))
    hidden = ("op", "reason", "digest", "revoked")
    return {name: value for name, value in terms.items() if name not in hidden and value not in ("", [])}


class Operate(Message, frozen=True):
    """Sent again with the same id, it gets the first outcome and does nothing more."""

    operation_id: str
    operation: Operation
    time: int = 0
    by: str = ""  # Empty only for what a replay needs to set itself up, which is not audited.
    terminal: Terminal = Terminal.PRIMARY


class RefusedItem(Value, frozen=True):
    number: int  # Its place in the operation's list, from 1.
    reason: Reason
    detail: str


class Tally(Value, frozen=True):
    """What became of the items of a statement or a trade file. Each stands or falls by itself."""

    accepted: int
    repeated: int
    refused: tuple[RefusedItem, ...]


class Operated(Message, frozen=True):
    """The outcome. A service to which control has passed an operation answers control with one too."""

    operation_id: str
    reason: Reason | None = None  # None if it was done.
    detail: str = ""
    cancelled: int | None = None  # How many orders, if it cancels orders.
    tally: Tally | None = None


class Audited(Message, frozen=True):
    """An entry in the audit trail. Refused operations have one too."""

    request: Operate
    outcome: Operated
