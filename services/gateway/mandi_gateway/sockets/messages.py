"""What is said on a socket, but for the market data itself."""

from datetime import datetime
from typing import Annotated

from msgspec import Meta, Struct

from mandi_common.contracts.keys import Role, Scope
from mandi_gateway.bodies.orders import AmendRequest, OrderDetail, OrderRequest, ReportBody

RequestId = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)] | Annotated[str, Meta(max_length=64)] | None


class AnyRequest(Struct):
    """As much as can be read of one that is refused."""

    id: RequestId = None


class Request(Struct, tag_field="op", tag=str.lower, forbid_unknown_fields=True, kw_only=True):
    id: RequestId = None


class Logon(Request):
    key: str


class Ping(Request):
    pass


class Enter(OrderRequest, tag_field="op", tag="enter"):
    id: RequestId = None


class Amend(AmendRequest, tag_field="op", tag="amend", kw_only=True):
    order_id: str
    idempotency_key: str | None = None
    id: RequestId = None


class Cancel(Request):
    order_id: str
    quantity: int | None = None
    idempotency_key: str | None = None


class Follow(Request):
    after: Annotated[int, Meta(ge=0, le=2**53)] | None = None
    member: str | None = None


class Unfollow(Request):
    member: str | None = None


class Reply(Struct, tag_field="type", tag=str.lower):
    id: RequestId


class Welcome(Reply):
    key_id: str
    role: Role
    member: str | None
    scope: Scope


class Error(Reply):
    reason: str
    detail: str
    retry_after: float | None = None


class Pong(Reply):
    time: datetime


class Answer(Reply):
    sequence: int
    queued: bool
    replayed: bool
    order: OrderDetail


class Following(Reply):
    member: str
    after: int
    latest: int


class Unfollowed(Reply):
    member: str


class Subscribed(Reply):
    pass


class Unsubscribed(Reply):
    pass


class Reported(Struct, tag_field="type", tag="report"):
    member: str
    report: ReportBody
