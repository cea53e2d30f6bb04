"""Orders and reports as JSON."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import asdict, astuple

from mandi_common.calendar import settles_on
from mandi_common.contracts.events import DebtAmounts, EndCause
from mandi_common.contracts.orders import Action, Board, OrderType, Side, TimeInForce
from mandi_common.contracts.reports import Report, ReportKind
from mandi_common.instants import to_datetime
from mandi_common.money import MAX_QUANTITY, format_optional, format_units
from mandi_common.names import MAX_NAME_LENGTH
from mandi_common.refusal import Reason
from mandi_common.rulebook.trading import SelfTrade
from mandi_gateway.archive import OrderHistory
from mandi_gateway.order_status import Status, status_of
from mandi_gateway.view import View

# Only described here. They are checked where the refusal can say what to change.
_Name = Annotated[str, Meta(extra_json_schema={"minLength": 1, "maxLength": MAX_NAME_LENGTH})]
_Quantity = Annotated[int, Meta(extra_json_schema={"minimum": 1, "maximum": MAX_QUANTITY})]
_Disclosed = Annotated[int, Meta(extra_json_schema={"minimum": 0, "maximum": MAX_QUANTITY})]


class OrderRequest(Struct, forbid_unknown_fields=True):
    order_id: _Name
    client: _Name
    symbol: _Name
    side: Side
    quantity: _Quantity
    price: Decimal | None = None
    type: OrderType = OrderType.LIMIT
    tif: TimeInForce = TimeInForce.DAY
    disclosed: _Disclosed | None = None
    expires: date | None = None
    trigger: Decimal | None = None
    all_or_none: bool = False
    market: Board = Board.REGULAR
    self_trade: SelfTrade | None = None


class AmendRequest(Struct, forbid_unknown_fields=True):
    price: Decimal | None = None
    quantity: _Quantity | None = None
    disclosed: _Disclosed | None = None
    trigger: Decimal | None = None


class DebtBody(Struct):
    principal: str
    accrued_interest: str
    fee: str


class FillBody(Struct):
    trade_id: str
    time: datetime
    price: str
    quantity: int
    settlement_date: date
    cancelled: bool
    debt: DebtBody | None


class OrderSummary(Struct):
    order_id: str
    status: Status
    member: str
    client: str
    symbol: str
    side: Side
    type: OrderType
    price: str | None
    quantity: int
    filled: int
    leaves: int
    tif: TimeInForce
    disclosed: int | None
    expires: date | None
    trigger: str | None
    all_or_none: bool
    market: Board
    self_trade: SelfTrade | None
    cause: EndCause | None
    reason: Reason | None
    entered_at: datetime
    updated_at: datetime


class OrderDetail(OrderSummary):
    fills: list[FillBody]


class RejectionBody(Struct):
    action: Action
    reason: Reason
    detail: str


class ReportBody(Struct):
    sequence: int
    time: datetime
    kind: ReportKind
    order_id: str
    order: OrderSummary | None
    fill: FillBody | None
    rejection: RejectionBody | None


def show_order(report: Report, view: View) -> OrderSummary:
    order, status = report.order, status_of(report)
    assert order is not None
    return OrderSummary(
        order_id=order.order_id,
        status=status,
        member=order.member,
        client=order.client,
        symbol=order.symbol,
        side=order.side,
        type=order.type,
        price=format_optional(order.price),
        quantity=order.quantity,
        filled=report.filled,
        leaves=report.leaves,
        tif=order.tif,
        disclosed=order.disclosed or None,
        expires=order.expires,
        trigger=format_optional(order.trigger),
        all_or_none=order.all_or_none,
        market=order.market,
        self_trade=order.self_trade,
        cause=report.cause,
        reason=report.rejection.reason if report.rejection and status is Status.REJECTED else None,
        entered_at=to_datetime(order.time, view.zone),
        updated_at=to_datetime(report.time, view.zone),
    )


def show_detail(history: OrderHistory, view: View) -> OrderDetail:
    fills = [fill for report in history.fills if (fill := _show_fill(report, view))]
    return OrderDetail(**asdict(show_order(history.latest, view)), fills=fills)


def show_report(report: Report, view: View) -> ReportBody:
    return ReportBody(
        sequence=report.sequence,
        time=to_datetime(report.time, view.zone),
        kind=report.kind,
        order_id=report.order_id,
        order=show_order(report, view) if report.order else None,
        fill=_show_fill(report, view),
        rejection=RejectionBody(**asdict(report.rejection)) if report.rejection else None,
    )


def _show_fill(report: Report, view: View) -> FillBody | None:
    fill = report.fill
    if fill is None:
        return None
    time = to_datetime(report.time, view.zone)
    settles, is_cancelled = (
        settles_on(fill.settlement_date, view.state.postponed),
        fill.trade_id in view.state.cancelled,
    )
    return FillBody(
        fill.trade_id,
        time,
        format_units(fill.price),
        fill.quantity,
        settles,
        is_cancelled,
        show_debt(fill.debt),
    )


def show_debt(amounts: DebtAmounts | None) -> DebtBody | None:
    return None if amounts is None else DebtBody(*map(format_units, astuple(amounts)))
