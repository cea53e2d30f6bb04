"""Operations, and their audit trail."""

from datetime import datetime
from typing import Any, Literal

from litestar import get, post
from litestar.exceptions import PermissionDeniedException
from litestar.params import FromQuery, JSONBody
from msgspec import Struct
from msgspec.structs import replace

from mandi_common.contracts.operations import (
    Audited,
    ByAnalyst,
    ByEither,
    ByMember,
    PublicOperation,
    name_of,
    terms_of,
)
from mandi_common.contracts.reference import Role
from mandi_common.instants import to_datetime
from mandi_common.refusal import Reason
from mandi_gateway.archive import Cursor
from mandi_gateway.desk import Desk
from mandi_gateway.rest.access import STAFF, Caller
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given, IdempotencyKey, request_id
from mandi_gateway.streams import AUDIT
from mandi_gateway.view import View


class OperationDone(Struct, omit_defaults=True):
    operation_id: str
    cancelled: int | None = None
    detail: str = ""


class AuditBody(Struct):
    time: datetime
    by: str
    op: str
    terms: dict[str, Any]
    reason: str
    outcome: Literal["done", "refused"]
    refusal: Reason | None
    detail: str
    cancelled: int | None


@post("/operations", status_code=200)
async def operate(
    data: JSONBody[PublicOperation],
    caller: Given[Caller],
    desk: Given[Desk],
    idempotency_key: IdempotencyKey = None,
) -> OperationDone:
    """Control the market, change reference data, negotiate, or work on an alert, as the key's role allows."""
    operation_id = f"{caller.key.key_id}:{request_id(idempotency_key, data)}"
    outcome = await desk.operate(operation_id, _as_allowed(data, caller), caller.name, caller.key.terminal)
    return OperationDone(operation_id, outcome.cancelled, outcome.detail)


@get("/audit", roles=STAFF)
async def list_audit(
    view: Given[View],
    cursor: Given[Cursor],
    by: FromQuery[str | None] = None,
    op: FromQuery[str | None] = None,
    outcome: FromQuery[Literal["done", "refused"] | None] = None,
) -> Page[AuditBody]:
    """Every operation, done or refused: who asked, when and why."""

    def show(entry: Audited) -> AuditBody:
        request, result = entry.request, entry.outcome
        return AuditBody(
            time=to_datetime(request.time, view.zone),
            by=request.by,
            op=name_of(request.operation),
            terms=terms_of(request.operation),
            reason=request.operation.reason,
            outcome="refused" if result.reason else "done",
            refusal=result.reason,
            detail=result.detail,
            cancelled=result.cancelled,
        )

    return page(view.archive.entries(AUDIT, by, cursor, kind=op, status=outcome), show)


def _as_allowed(operation: PublicOperation, caller: Caller) -> PublicOperation:
    """A member acts only for itself, and nobody else trades for it."""
    role = caller.key.role
    if role is Role.MEMBER and isinstance(operation, ByMember | ByEither):
        if operation.member not in (None, "", caller.member):
            raise PermissionDeniedException(f"this key acts only for {caller.member}")
        return replace(operation, member=caller.member)
    if role is not Role.MEMBER and isinstance(operation, ByAnalyst):
        return operation
    needed = Role.MEMBER if isinstance(operation, ByMember) else Role.OPERATOR
    if role is not needed:
        raise PermissionDeniedException(f"{name_of(operation)} needs a key with the {needed} role")
    return operation


ROUTES = [operate, list_audit]
