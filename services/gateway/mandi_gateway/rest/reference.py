"""Members, clients and keys, and the operations that change reference data."""

from litestar import delete, get, post
from litestar.params import FromPath, FromQuery, JSONBody
from msgspec import Struct

from mandi_common.contracts.operations import IssueKey, PublicOperation, RevokeKey
from mandi_common.contracts.reference import ApiKey, Role
from mandi_common.money import format_optional, format_units
from mandi_gateway.desk import Desk
from mandi_gateway.keys import make_key
from mandi_gateway.rest.access import Caller
from mandi_gateway.rest.requests import Given, IdempotencyKey, request_id
from mandi_gateway.view import Membership, View


class MemberBody(Struct):
    member: str
    location: str
    collateral: str | None
    margin: str


class ClientBody(Struct):
    member: str
    client: str
    uin: str


class OperationDone(Struct):
    operation_id: str


class KeyRequest(Struct, forbid_unknown_fields=True):
    role: Role
    member: str | None = None


class KeyBody(Struct):
    key_id: str
    role: Role
    member: str | None
    revoked: bool


class NewKeyBody(KeyBody):
    key: str


@get("/members")
async def list_members(
    caller: Given[Caller], view: Given[View], member: FromQuery[str | None] = None
) -> list[MemberBody]:
    """Collateral, where null is no limit, and the margin in use."""
    return [
        MemberBody(
            each.member.member,
            each.member.location,
            format_optional(each.member.collateral),
            format_units(each.margin),
        )
        for each in _memberships(caller.scope(member), view)
    ]


@get("/clients")
async def list_clients(
    caller: Given[Caller], view: Given[View], member: FromQuery[str | None] = None
) -> list[ClientBody]:
    return [
        ClientBody(account.member, account.client, account.uin)
        for each in _memberships(caller.scope(member), view)
        for account in each.accounts.values()
    ]


@post("/operations", status_code=200, role=Role.OPERATOR)
async def operate(
    data: JSONBody[PublicOperation],
    caller: Given[Caller],
    desk: Given[Desk],
    idempotency_key: IdempotencyKey = None,
) -> OperationDone:
    """List an instrument, admit a member, register a client, or set collateral or a margin rate."""
    operation_id = f"{caller.key.key_id}:{request_id(idempotency_key, data)}"
    await desk.operate(operation_id, data)
    return OperationDone(operation_id)


@get("/keys", role=Role.OPERATOR)
async def list_keys(view: Given[View]) -> list[KeyBody]:
    return [_show_key(key) for key in view.state.keys.values()]


@post("/keys", role=Role.OPERATOR)
async def issue_key(data: JSONBody[KeyRequest], desk: Given[Desk]) -> NewKeyBody:
    """The key is in this answer and nowhere else: the exchange keeps only its digest.

    So each call makes a new key, whatever its Idempotency-Key; revoke one whose answer was lost.
    """
    key, secret = make_key(data.role, data.member)
    await desk.operate(request_id(None), IssueKey(key))
    return NewKeyBody(key.key_id, key.role, key.member, key.revoked, secret)


@delete("/keys/{key_id:str}", status_code=200, role=Role.OPERATOR)
async def revoke_key(key_id: FromPath[str], desk: Given[Desk]) -> KeyBody:
    await desk.operate(request_id(None), RevokeKey(key_id))
    return _show_key(desk.view.state.keys[key_id])


def _memberships(member: str | None, view: View) -> list[Membership]:
    return list(view.state.members.values()) if member is None else [view.state.members[member]]


def _show_key(key: ApiKey) -> KeyBody:
    return KeyBody(key.key_id, key.role, key.member, key.revoked)


ROUTES = [list_members, list_clients, operate, list_keys, issue_key, revoke_key]
