"""Operations, and their audit trail."""

from datetime import datetime
from typing import Annotated, Any, Literal

from litestar import get, post
from litestar.exceptions import PermissionDeniedException
from litestar.params import FromQuery, JSONBody, QueryParameter
from msgspec import Struct
from msgspec.structs import replace

from mandi_common.contracts.keys import Role
from mandi_common.contracts.operations import (
    Audited,
    ByAnalyst,
    ByBank,
    ByDepository,
    ByEither,
    ByMember,
    ByOperator,
    PublicOperation,
    Tally,
    financing,
    members,
    name_of,
    terms_of,
)
from mandi_common.instants import to_datetime
from mandi_common.refusal import Reason
from mandi_gateway.access import EVERY_ROLE, STAFF
from mandi_gateway.commands import request_id
from mandi_gateway.desk import Desk
from mandi_gateway.rest.access import Caller
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given, IdempotencyKey
from mandi_gateway.slices import Cursor
from mandi_gateway.streams import AUDIT
from mandi_gateway.view import View

_OPERATIONS_OF = {
    Role.MEMBER: ByMember | ByEither,
    Role.OPERATOR: ByOperator | ByEither | ByAnalyst | ByBank | ByDepository,  # The last two: NCSS 3.6.9.
    Role.ANALYST: ByAnalyst,
    Role.BANK: ByBank,
    Role.DEPOSITORY: ByDepository,
}
_ENTERS_AN_ORDER = (
    members.ReportDeal,
    members.ConfirmDeal,
    members.RequestQuotes,
    members.Quote,
    members.AcceptQuote,
    financing.RollOverCfs,
)


class RefusedItemBody(Struct):
    item: int
    reason: Reason
    detail: str


class TallyBody(Struct, omit_defaults=True):
    accepted: int
    repeated: int
    refused: int
    refusals: list[RefusedItemBody] | None = None


class OperationDone(Struct, omit_defaults=True):
    operation_id: str
    cancelled: int | None = None
    detail: str = ""
    tally: TallyBody | None = None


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
    tally: TallyBody | None


@post("/operations", status_code=200, roles=EVERY_ROLE)
async def operate(
    data: JSONBody[PublicOperation],
    caller: Given[Caller],
    desk: Given[Desk],
    idempotency_key: IdempotencyKey = None,
) -> OperationDone:
    """Control the market, change reference data, negotiate, settle or note an alert, as the role allows."""
    operation_id = f"{caller.key.key_id}:{request_id(idempotency_key, data)}"
    operation = _as_allowed(data, caller)
    if isinstance(operation, _ENTERS_AN_ORDER):
        desk.access.spend(caller.member)
    outcome = await desk.operate(operation_id, operation, caller.name, caller.key.terminal)
    return OperationDone(operation_id, outcome.cancelled, outcome.detail, _show_tally(outcome.tally))


@get("/audit", roles=STAFF)
async def list_audit(
    view: Given[View],
    cursor: Given[Cursor],
    by: FromQuery[str | None] = None,
    op: FromQuery[str | None] = None,
    outcome: FromQuery[Literal["done", "refused"] | None] = None,
    in_full: Annotated[bool, QueryParameter(description="List an operation's items, not count them")] = False,
) -> Page[AuditBody]:
    """Every operation, done or refused: who asked, when and why."""

    def show(entry: Audited) -> AuditBody:
        request, result = entry.request, entry.outcome
        body = AuditBody(
            time=to_datetime(request.time, view.zone),
            by=request.by,
            op=name_of(request.operation),
            terms=terms_of(request.operation),
            reason=request.operation.reason,
            outcome="refused" if result.reason else "done",
            refusal=result.reason,
            detail=result.detail,
            cancelled=result.cancelled,
            tally=_show_tally(result.tally),
        )
        return body if in_full else _briefly(body)

    return page(view.archive.entries(AUDIT, by, cursor, kind=op, status=outcome), show)


def _as_allowed(operation: PublicOperation, caller: Caller) -> PublicOperation:
    """A member or a bank acts only for itself, and nobody else trades for a member."""
    role, allowed = caller.key.role, [each for each in Role if isinstance(operation, _OPERATIONS_OF[each])]
    if role not in allowed:
        needed = " or ".join(allowed)
        raise PermissionDeniedException(f"{name_of(operation)} needs a key with the {needed} role")
    if role is Role.MEMBER and isinstance(operation, ByMember | ByEither):
        if operation.member not in (None, "", caller.member):
            raise PermissionDeniedException(f"this key acts only for {caller.member}")
        return replace(operation, member=caller.member)
    if isinstance(operation, ByBank):
        return replace(operation, bank=caller.acting_bank(operation.bank))
    return operation


def _show_tally(tally: Tally | None) -> TallyBody | None:
    if tally is None:
        return None
    refusals = [RefusedItemBody(each.number, each.reason, each.detail) for each in tally.refused]
    return TallyBody(tally.accepted, tally.repeated, len(refusals), refusals)


def _briefly(entry: AuditBody) -> AuditBody:
    """The rows of a file, and their refusals, would drown the rest of the trail."""
    if "items" in entry.terms:
        entry.terms["items"] = len(entry.terms["items"])
    if entry.tally is not None:
        entry.tally.refusals = None
    return entry


ROUTES = [operate, list_audit]
