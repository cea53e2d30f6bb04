"""From a request to a command, and from its answer to an outcome. REST and the trading socket share it."""

import hashlib
import uuid
from decimal import Decimal
from typing import NamedTuple

import msgspec

from mandi_common.contracts.orders import Amend, Cancel, Command, Order
from mandi_common.contracts.reports import Repeated, Report, ReportKind
from mandi_common.money import to_quantity, to_units
from mandi_common.names import check_name, check_path_name
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.bodies.orders import AmendRequest, OrderDetail, OrderRequest, show_detail
from mandi_gateway.desk import Answer
from mandi_gateway.view import View


class Outcome(NamedTuple):
    order: OrderDetail
    is_queued: bool  # It has yet to take effect.
    is_replayed: bool


def to_order(terms: OrderRequest, member: str, time: int) -> Order:
    return Order(
        time=time,
        member=member,
        order_id=check_path_name(terms.order_id, "order_id"),
        client=check_name(terms.client, "client"),
        symbol=check_name(terms.symbol, "symbol"),
        side=terms.side,
        type=terms.type,
        price=_price(terms.price, "price"),
        quantity=to_quantity(terms.quantity, "quantity"),
        tif=terms.tif,
        disclosed=to_quantity(terms.disclosed or 0, "disclosed", least=0),
        expires=terms.expires,
        trigger=_price(terms.trigger, "trigger"),
        all_or_none=terms.all_or_none,
        market=terms.market,
        self_trade=terms.self_trade,
    )


def to_amend(
    order_id: str, terms: AmendRequest, idempotency_key: str | None, member: str, time: int
) -> Amend:
    return Amend(
        time=time,
        member=member,
        order_id=check_name(order_id, "order_id"),
        request_id=request_id(idempotency_key, terms),
        symbol="",
        price=_price(terms.price, "price"),
        quantity=None if terms.quantity is None else to_quantity(terms.quantity, "quantity"),
        disclosed=None if terms.disclosed is None else to_quantity(terms.disclosed, "disclosed", least=0),
        trigger=_price(terms.trigger, "trigger"),
    )


def to_cancel(
    order_id: str, quantity: int | None, idempotency_key: str | None, member: str, time: int
) -> Cancel:
    return Cancel(
        time=time,
        member=member,
        order_id=check_name(order_id, "order_id"),
        request_id=request_id(idempotency_key, quantity),
        symbol="",
        quantity=None if quantity is None else to_quantity(quantity, "quantity"),
    )


def outcome_of(command: Command, answer: Answer, view: View) -> Outcome:
    """Raises a rejection. A repeat is read from the same reports as the first answer was."""
    archive = view.archive
    history = archive.order(command.member, command.order_id, answer.sequence)
    if isinstance(command, Order):
        assert history is not None
        _check_same_order(command, history.entry)
    last = history.latest if history else archive.report(command.member, command.order_id, answer.sequence)
    if last.rejection is not None:
        raise RefusalError(last.rejection.reason, last.rejection.detail)
    assert history is not None
    return Outcome(show_detail(history, view), last.kind is ReportKind.QUEUED, isinstance(answer, Repeated))


def request_id(idempotency_key: str | None, *terms: object) -> str:
    """The same key on another request must not get this one's answer, so the terms are part of the id."""
    if idempotency_key is None:
        return uuid.uuid4().hex
    request = msgspec.json.encode([check_name(idempotency_key, "Idempotency-Key"), *terms])
    return hashlib.sha256(request).hexdigest()[:32]


def _check_same_order(order: Order, entry: Report) -> None:
    """Another order's answer must not pass for this one's."""
    if not entry.is_entry_of(order):
        detail = f"order id {order.order_id} belongs to an order with other terms; nothing was entered"
        raise RefusalError(Reason.DUPLICATE_ORDER_ID, detail)


def _price(value: Decimal | None, name: str) -> int | None:
    return None if value is None else to_units(value, name)
