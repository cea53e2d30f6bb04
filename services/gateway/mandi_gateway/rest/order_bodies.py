"""Orders and reports as JSON."""

from datetime import date, datetime, tzinfo
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import asdict

from mandi_common.contracts.events import EndCause
from mandi_common.contracts.orders import Action, OrderType, Side, TimeInForce
from mandi_common.contracts.reports import Report, ReportKind
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, format_units
from mandi_common.refusal import Reason
from mandi_gateway.archive import OrderHistory, Status, status_of


class OrderRequest(Struct, forbid_unknown_fields=True):
    order_id: str
    client: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal | None = None
    type: OrderType = OrderType.LIMIT
    tif: TimeInForce = TimeInForce.DAY
    disclosed: int | None = None
    expires: date | None = None
    trigger: Decimal | None = None
    all_or_none: bool = False


class AmendRequest(Struct, forbid_unknown_fields=True):
    price: Decimal | None = None
    quantity: int | None = None
    disclosed: int | None = None


class FillBody(Struct):
    trade_id: str
    time: datetime
    price: str
    quantity: int
    settlement_date: date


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


def show_order(report: Report, zone: tzinfo) -> OrderSummary:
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
        cause=report.cause,
        reason=report.rejection.reason if report.rejection and status is Status.REJECTED else None,
        entered_at=to_datetime(order.time, zone),
        updated_at=to_datetime(report.time, zone),
    )


def show_detail(history: OrderHistory, zone: tzinfo) -> OrderDetail:
    fills = [fill for report in history.fills if (fill := _show_fill(report, zone))]
    return OrderDetail(**asdict(show_order(history.latest, zone)), fills=fills)


def show_report(report: Report, zone: tzinfo) -> ReportBody:
    return ReportBody(
        sequence=report.sequence,
        time=to_datetime(report.time, zone),
        kind=report.kind,
        order_id=report.order_id,
        order=show_order(report, zone) if report.order else None,
        fill=_show_fill(report, zone),
        rejection=RejectionBody(**asdict(report.rejection)) if report.rejection else None,
    )


def _show_fill(report: Report, zone: tzinfo) -> FillBody | None:
    fill = report.fill
    if fill is None:
        return None
    time = to_datetime(report.time, zone)
    return FillBody(fill.trade_id, time, format_units(fill.price), fill.quantity, fill.settlement_date)
