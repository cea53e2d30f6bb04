"""What operators ask of control.

An operation has the same fields over REST, in `operations.jsonl` and on the bus, so its numbers
are still decimals; control checks and converts them.
"""

from decimal import Decimal

from msgspec import Struct

from mandi_common.contracts.base import Message
from mandi_common.contracts.reference import ApiKey
from mandi_common.refusal import Reason
from mandi_common.rulebook import Rulebook
from mandi_common.topology import Topology


class _Operation(Struct, frozen=True, forbid_unknown_fields=True, tag_field="op"):
    pass


class ListInstrument(_Operation, frozen=True, tag="list_instrument"):
    symbol: str
    previous_close: Decimal
    lot_size: int = 1
    tick_size: Decimal = Decimal("0.01")
    margin_percent: Decimal | None = None


class SetMarginRate(_Operation, frozen=True, tag="set_margin_rate"):
    symbol: str
    margin_percent: Decimal | None


class AdmitMember(_Operation, frozen=True, tag="admit_member"):
    member: str
    location: str = ""
    collateral: Decimal | None = None


class SetCollateral(_Operation, frozen=True, tag="set_collateral"):
    member: str
    collateral: Decimal | None


class RegisterClient(_Operation, frozen=True, tag="register_client"):
    member: str
    client: str
    uin: str


class IssueKey(_Operation, frozen=True, tag="issue_key"):
    key: ApiKey


class RevokeKey(_Operation, frozen=True, tag="revoke_key"):
    key_id: str


class AdoptRulebook(_Operation, frozen=True, tag="adopt_rulebook"):
    """Takes effect when the next trading day opens."""

    rulebook: Rulebook


class UseShards(_Operation, frozen=True, tag="use_shards"):
    """Takes effect once no trading day is open."""

    topology: Topology


class StartClock(_Operation, frozen=True, tag="start_clock"):
    """From now on a control process keeps real time. Until then, whoever sends it ticks does."""


PublicOperation = ListInstrument | SetMarginRate | AdmitMember | SetCollateral | RegisterClient
Operation = PublicOperation | IssueKey | RevokeKey | AdoptRulebook | UseShards | StartClock


class Operate(Message, frozen=True):
    """Sent again with the same id, it gets the first outcome and does nothing more."""

    operation_id: str
    operation: Operation


class Operated(Message, frozen=True):
    operation_id: str
    reason: Reason | None = None  # None if it was done.
    detail: str = ""
