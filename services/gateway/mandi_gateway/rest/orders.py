"""Entering, amending, cancelling and listing orders."""

from decimal import Decimal
from http import HTTPStatus

from litestar import Response, delete, get, patch, post
from litestar.params import FromPath, FromQuery, JSONBody
from msgspec.structs import replace

from mandi_common.contracts.orders import Amend, Cancel, Command, Order, OrderType
from mandi_common.contracts.reports import Repeated, Report, ReportKind
from mandi_common.money import to_quantity, to_units
from mandi_common.names import check_name, check_path_name
from mandi_common.refusal import Reason, RefusalError, unknown_order
from mandi_common.terminals import check_terminal
from mandi_gateway.archive import Status
from mandi_gateway.desk import Desk
from mandi_gateway.rest.access import MEMBERS, Caller
from mandi_gateway.rest.order_bodies import (
    AmendRequest,
    OrderDetail,
    OrderRequest,
    OrderSummary,
    ReportBody,
    show_detail,
    show_order,
    show_report,
)
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given, IdempotencyKey, request_id
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View


@post("/orders", roles=MEMBERS)
async def enter_order(
    data: JSONBody[OrderRequest], caller: Given[Caller], desk: Given[Desk]
) -> Response[OrderDetail]:
    """The answer is the order once it has traded all that it can on entry.

    The same order sent again gets the first answer, and never trades twice.
    """
    order = Order(
        time=desk.now(),
        member=caller.member,
        order_id=check_path_name(data.order_id, "order_id"),
        client=check_name(data.client, "client"),
        symbol=check_name(data.symbol, "symbol"),
        side=data.side,
        type=data.type,
        price=_price(data.price, "price"),
        quantity=to_quantity(data.quantity, "quantity"),
        tif=data.tif,
        disclosed=to_quantity(data.disclosed or 0, "disclosed", least=0),
        expires=data.expires,
        trigger=_price(data.trigger, "trigger"),
        all_or_none=data.all_or_none,
        market=data.market,
        self_trade=data.self_trade,
    )
    return await _submit(order, caller, desk)


@patch("/orders/{order_id:str}", roles=MEMBERS)
async def amend_order(
    order_id: FromPath[str],
    data: JSONBody[AmendRequest],
    caller: Given[Caller],
    desk: Given[Desk],
    idempotency_key: IdempotencyKey = None,
) -> Response[OrderDetail]:
    """`quantity` is the new total, fills included. A new price or a higher quantity loses priority."""
    amend = Amend(
        time=desk.now(),
        member=caller.member,
        order_id=check_name(order_id, "order_id"),
        request_id=request_id(idempotency_key, data),
        symbol="",
        price=_price(data.price, "price"),
        quantity=None if data.quantity is None else to_quantity(data.quantity, "quantity"),
        disclosed=None if data.disclosed is None else to_quantity(data.disclosed, "disclosed", least=0),
        trigger=_price(data.trigger, "trigger"),
    )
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
    cancel = Cancel(
        time=desk.now(),
        member=caller.member,
        order_id=check_name(order_id, "order_id"),
        request_id=request_id(idempotency_key, quantity),
        symbol="",
        quantity=None if quantity is None else to_quantity(quantity, "quantity"),
    )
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
    check_terminal(desk.view.state.members[command.member].member, caller.key.terminal)
    answer = await desk.command(command)
    archive = desk.view.archive
    history = archive.order(command.member, command.order_id, answer.sequence)
    if isinstance(command, Order):
        assert history is not None
        _check_same_order(command, history.entry)
    last = history.latest if history else archive.report(command.member, command.order_id, answer.sequence)
    if last.rejection is not None:
        raise RefusalError(last.rejection.reason, last.rejection.detail)
    assert history is not None
    headers = {"Idempotent-Replayed": "true"} if isinstance(answer, Repeated) else {}
    status = HTTPStatus.ACCEPTED if last.kind is ReportKind.QUEUED else None
    return Response(show_detail(history, desk.view), headers=headers, status_code=status)


def _check_same_order(order: Order, entry: Report) -> None:
    """Another order's answer must not pass for this one's."""
    first = entry.order
    assert first is not None
    if first.type is OrderType.MARKET_TO_LIMIT and entry.rejection is None:
        first = replace(first, price=None)
    if replace(first, time=order.time) != order:
        detail = f"order id {order.order_id} belongs to an order with other terms; nothing was entered"
        raise RefusalError(Reason.DUPLICATE_ORDER_ID, detail)


def _price(value: Decimal | None, name: str) -> int | None:
    return None if value is None else to_units(value, name)


ROUTES = [enter_order, amend_order, cancel_order, get_order, get_order_history, list_orders, list_reports]
