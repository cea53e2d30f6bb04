"""Entering, amending, cancelling and listing orders."""

from http import HTTPStatus

from litestar import Response, delete, get, patch, post
from litestar.params import FromPath, FromQuery, JSONBody

from mandi_common.contracts.orders import Command
from mandi_common.refusal import unknown_order
from mandi_gateway.access import MEMBERS
from mandi_gateway.bodies.orders import (
    AmendRequest,
    OrderDetail,
    OrderRequest,
    OrderSummary,
    ReportBody,
    show_detail,
    show_order,
    show_report,
)
from mandi_gateway.commands import outcome_of, to_amend, to_cancel, to_order
from mandi_gateway.desk import Desk
from mandi_gateway.order_status import Status
from mandi_gateway.rest.access import Caller
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given, IdempotencyKey
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View


@post("/orders", roles=MEMBERS)
async def enter_order(
    data: JSONBody[OrderRequest], caller: Given[Caller], desk: Given[Desk]
) -> Response[OrderDetail]:
    """The answer is the order once it has traded all that it can on entry.

    The same order sent again gets the first answer, and never trades twice.
    """
    return await _submit(to_order(data, caller.member, desk.now()), caller, desk)


@patch("/orders/{order_id:str}", roles=MEMBERS)
async def amend_order(
    order_id: FromPath[str],
    data: JSONBody[AmendRequest],
    caller: Given[Caller],
    desk: Given[Desk],
    idempotency_key: IdempotencyKey = None,
) -> Response[OrderDetail]:
    """`quantity` is the new total, fills included. A new price or a higher quantity loses priority."""
    amend = to_amend(order_id, data, idempotency_key, caller.member, desk.now())
    return await _submit(amend, caller, desk)


@delete("/orders/{order_id:str}", status_code=200, roles=MEMBERS)
async def cancel_order(
    order_id: FromPath[str],
    caller: Given[Caller],
    desk: Given[Desk],
    quantity: FromQuery[int | None] = None,
    idempotency_key: IdempotencyKey = None,
) -> Response[OrderDetail]:
    """With `quantity`, takes that much off, and the rest keeps its place."""
    cancel = to_cancel(order_id, quantity, idempotency_key, caller.member, desk.now())
    return await _submit(cancel, caller, desk)


@get("/orders/{order_id:str}")
async def get_order(
    order_id: FromPath[str], caller: Given[Caller], view: Given[View], member: FromQuery[str | None] = None
) -> OrderDetail:
    owner = caller.one_member(member)
    history = view.archive.order(owner, order_id)
    if history is None:
        raise unknown_order(owner, order_id)
    return show_detail(history, view)


@get("/orders/{order_id:str}/history")
async def get_order_history(
    order_id: FromPath[str],
    caller: Given[Caller],
    view: Given[View],
    cursor: Given[Cursor],
    member: FromQuery[str | None] = None,
) -> Page[ReportBody]:
    """Every report under the order's id, refused amends and cancels included."""
    owner = caller.one_member(member)
    if view.archive.symbol_of(owner, order_id) is None:
        raise unknown_order(owner, order_id)
    return page(view.archive.reports(owner, cursor, order_id), lambda report: show_report(report, view))


@get("/orders")
async def list_orders(
    caller: Given[Caller],
    view: Given[View],
    cursor: Given[Cursor],
    member: FromQuery[str | None] = None,
    symbol: FromQuery[str | None] = None,
    status: FromQuery[Status | None] = None,
) -> Page[OrderSummary]:
    found = view.archive.orders(caller.one_member(member), symbol, status, cursor)
    return page(found, lambda report: show_order(report, view))


@get("/reports")
async def list_reports(
    caller: Given[Caller], view: Given[View], cursor: Given[Cursor], member: FromQuery[str | None] = None
) -> Page[ReportBody]:
    """All that has happened to a member's orders, numbered from 1 without gaps. `after` is such a number."""
    found = view.archive.reports(caller.one_member(member), cursor)
    return page(found, lambda report: show_report(report, view))


async def _submit(command: Command, caller: Caller, desk: Desk) -> Response[OrderDetail]:
    """The status is 202 if the security is frozen, so that the command has yet to take effect."""
    desk.access.check_sender(command.member, caller.key)
    outcome = outcome_of(command, await desk.command(command), desk.view)
    headers = {"Idempotent-Replayed": "true"} if outcome.is_replayed else {}
    status = HTTPStatus.ACCEPTED if outcome.is_queued else None
    return Response(outcome.order, headers=headers, status_code=status)


ROUTES = [enter_order, amend_order, cancel_order, get_order, get_order_history, list_orders, list_reports]
