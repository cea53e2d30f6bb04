"""Members, clients and keys."""

from datetime import date, datetime

from litestar import delete, get, post
from litestar.params import FromPath, FromQuery, JSONBody
from msgspec import Struct
from msgspec.structs import asdict, replace

from mandi_common.contracts.instruments import in_force
from mandi_common.contracts.keys import ApiKey, Role, Scope, Terminal
from mandi_common.contracts.members import (
    ClientStatus,
    Cover,
    InterExchange,
    Member,
    MemberKind,
    Registration,
    Standing,
    UinKind,
)
from mandi_common.contracts.operations.founding import IssueKey, RevokeKey
from mandi_common.contracts.risk import Funds
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, format_units
from mandi_gateway.access import EVERY_ROLE, OPERATORS
from mandi_gateway.commands import request_id
from mandi_gateway.desk import Desk
from mandi_gateway.keys import id_of, make_key
from mandi_gateway.rest.access import Caller
from mandi_gateway.rest.requests import Given
from mandi_gateway.view import View
from mandi_gateway.view_state import Membership


class DemandBody(Struct):
    amount: str
    due: datetime


class CommitmentBody(Struct):
    amount: str
    next_amount: str | None
    next_from: date | None


class MemberBody(Struct):
    member: str
    kind: MemberKind
    location: str
    bank: str
    branch: str
    collateral: str | None
    cash: str | None
    margin: str
    mtm_loss: str
    special_margin: str
    owing: str
    shortfall: str
    cash_shortfall: str
    demand: DemandBody | None
    reduce_only: bool
    net_capital: str | None
    cfs_capital: str | None
    commitment: CommitmentBody | None
    standing: Standing
    in_disaster: bool
    orders_per_second: int


class HolderBody(Struct):
    uin: str
    uin_kind: UinKind | None
    name: str


class CustodyBody(Struct):
    symbol: str
    quantity: int | None
    sold: int


class CapacityBody(Struct):
    amount: str | None
    spent: str


class ClientBody(Struct):
    member: str
    client: str
    uin: str
    uin_kind: UinKind | None
    name: str
    status: ClientStatus
    joint_holders: list[HolderBody]
    employee: bool
    inter_exchange: InterExchange | None
    custody: list[CustodyBody]
    buying_capacity: CapacityBody | None


class KeyRequest(Struct, forbid_unknown_fields=True):
    role: Role
    member: str | None = None
    bank: str | None = None
    name: str = ""
    terminal: Terminal = Terminal.PRIMARY
    scope: Scope = Scope.TRADE
    reason: str = ""


class KeyBody(Struct):
    key_id: str
    role: Role
    member: str | None
    bank: str | None
    name: str
    terminal: Terminal
    scope: Scope
    revoked: bool


class NewKeyBody(KeyBody):
    key: str


@get("/members")
async def list_members(
    caller: Given[Caller], view: Given[View], member: FromQuery[str | None] = None
) -> list[MemberBody]:
    """Collateral of every form after haircuts, where null is no limit, and all that it has to cover."""
    return [_show_member(each, view) for each in _memberships(caller.scope(member), view)]


@get("/clients")
async def list_clients(
    caller: Given[Caller], view: Given[View], member: FromQuery[str | None] = None
) -> list[ClientBody]:
    """Custody and buying capacity are the bank's last figures, and what trades have used of them since."""
    return [
        _show_client(registration, each.covers.get(client, {}))
        for each in _memberships(caller.scope(member), view)
        for client, registration in each.clients.items()
    ]


@get("/key", roles=EVERY_ROLE)
async def get_own_key(caller: Given[Caller]) -> KeyBody:
    """Whose key this is, and what it may do."""
    return _show_key(caller.key)


@get("/keys", roles=OPERATORS)
async def list_keys(view: Given[View]) -> list[KeyBody]:
    return [_show_key(key) for key in view.state.keys.values()]


@post("/keys", roles=OPERATORS)
async def issue_key(data: JSONBody[KeyRequest], caller: Given[Caller], desk: Given[Desk]) -> NewKeyBody:
    """The key is in this answer and nowhere else: the exchange keeps only its digest.

    So each call makes a new key, whatever its Idempotency-Key; revoke one whose answer was lost.
    """
    key, secret = make_key(data.role, data.member, data.bank)
    key = replace(key, name=data.name, terminal=data.terminal, scope=data.scope)
    await desk.operate(request_id(None), IssueKey(key, reason=data.reason), caller.name)
    return NewKeyBody(**asdict(_show_key(key)), key=secret)


@delete("/keys/{key_id:str}", status_code=200, roles=OPERATORS)
async def revoke_key(
    key_id: FromPath[str], caller: Given[Caller], desk: Given[Desk], reason: FromQuery[str] = ""
) -> KeyBody:
    """Given a whole key, it uses only the id in it, so that the rest stays out of the audit trail."""
    key_id = id_of(key_id)
    await desk.operate(request_id(None), RevokeKey(key_id, reason=reason), caller.name)
    return _show_key(desk.view.state.keys[key_id])


def _memberships(member: str | None, view: View) -> list[Membership]:
    return list(view.state.members.values()) if member is None else [view.state.members[member]]


def _show_member(membership: Membership, view: View) -> MemberBody:
    member = membership.member
    funds = view.state.funds.get(member.member) or Funds(member.member, member.collateral, member.collateral)
    needed, demand = membership.margin + funds.mtm_loss + funds.special_margin + funds.owing, None
    if funds.demand is not None and funds.demand_due is not None:
        demand = DemandBody(format_units(funds.demand), to_datetime(funds.demand_due, view.zone))
    return MemberBody(
        member=member.member,
        kind=member.kind,
        location=member.location,
        bank=member.bank,
        branch=member.branch,
        collateral=format_optional(funds.collateral),
        cash=format_optional(funds.cash),
        margin=format_units(membership.margin),
        mtm_loss=format_units(funds.mtm_loss),
        special_margin=format_units(funds.special_margin),
        owing=format_units(funds.owing),
        shortfall=format_units(
            0 if funds.collateral is None else max(needed - funds.collateral, funds.cash_shortfall)
        ),
        cash_shortfall=format_units(funds.cash_shortfall),
        demand=demand,
        reduce_only=funds.is_reduce_only or member.standing is Standing.REDUCE_ONLY,
        net_capital=format_optional(member.net_capital),
        cfs_capital=format_optional(member.cfs_capital),
        commitment=_show_commitment(member, view.state.today) if member.commitments else None,
        standing=member.standing,
        in_disaster=member.in_disaster,
        orders_per_second=member.orders_per_second or view.rulebook.access.orders_per_second,
    )


def _show_commitment(member: Member, today: date) -> CommitmentBody:
    since, latest = member.commitments[-1]
    coming = (format_units(latest), since) if since > today else (None, None)
    return CommitmentBody(format_units(in_force(member.commitments, today) or 0), *coming)


def _show_client(registration: Registration, covers: dict[str, Cover]) -> ClientBody:
    (holder, *others), cash = registration.holders, covers.get("")
    return ClientBody(
        member=registration.account.member,
        client=registration.account.client,
        **asdict(holder),
        status=registration.status,
        joint_holders=[HolderBody(**asdict(each)) for each in others],
        employee=registration.is_employee,
        inter_exchange=registration.inter_exchange,
        custody=[CustodyBody(symbol, each.limit, each.traded) for symbol, each in covers.items() if symbol],
        buying_capacity=None
        if cash is None
        else CapacityBody(format_optional(cash.limit), format_units(cash.traded)),
    )


def _show_key(key: ApiKey) -> KeyBody:
    return KeyBody(key.key_id, key.role, key.member, key.bank, key.name, key.terminal, key.scope, key.revoked)


ROUTES = [list_members, list_clients, get_own_key, list_keys, issue_key, revoke_key]
