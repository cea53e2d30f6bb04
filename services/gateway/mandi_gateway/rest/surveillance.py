"""Alerts, frozen trades and requests to cancel a trade, for operators and analysts."""

from datetime import datetime
from typing import Literal

from litestar import get
from litestar.params import FromPath, FromQuery
from msgspec import Struct

from mandi_common.contracts.alerts import Alert, AlertKind
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.orders import Side
from mandi_common.contracts.supervision import Cancellation, CancellationStatus, FreezeParameters, Frozen
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, format_units
from mandi_common.refusal import unknown_alert
from mandi_gateway.access import STAFF
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given
from mandi_gateway.slices import EVERY_ENTRY, Cursor
from mandi_gateway.streams import ALERTS, CANCELLATIONS, NOTES
from mandi_gateway.view import View

AlertStatus = Literal["open", "closed"]


class OrderName(Struct):
    member: str
    order_id: str


class NoteBody(Struct):
    time: datetime
    by: str | None
    note: str


class AlertBody(Struct):
    alert_id: str
    time: datetime
    symbol: str
    kind: AlertKind
    status: AlertStatus
    member: str | None
    detail: str
    uins: list[str]
    orders: list[OrderName]
    trade_ids: list[str]
    notes: list[NoteBody]


class PartyBody(Struct):
    member: str
    client: str
    uin: str
    order_id: str


class FrozenBody(Struct):
    symbol: str
    time: datetime
    until: datetime
    venue: Venue
    held: Side | None
    price: str
    quantity: int
    buyer: PartyBody
    seller: PartyBody
    detail: str


class FreezeParametersBody(Struct):
    symbol: str
    percent: str | None
    quantity: int | None
    value: str | None


class CancellationBody(Struct):
    trade_id: str
    status: CancellationStatus
    requested_at: datetime
    requested_by: str
    reason: str
    decided_by: str | None
    symbol: str
    price: str
    quantity: int
    buyer: PartyBody
    seller: PartyBody


@get("/alerts", roles=STAFF)
async def list_alerts(
    view: Given[View],
    cursor: Given[Cursor],
    symbol: FromQuery[str | None] = None,
    kind: FromQuery[AlertKind | None] = None,
    status: FromQuery[AlertStatus | None] = None,
) -> Page[AlertBody]:
    """Each with its evidence and notes. The operations annotate_alert and close_alert work on one."""
    found = view.archive.entries(ALERTS, symbol, cursor, kind=kind, status=status)
    return page(found, lambda alert: _show_alert(alert, view))


@get("/alerts/{alert_id:str}", roles=STAFF)
async def get_alert(alert_id: FromPath[str], view: Given[View]) -> AlertBody:
    alert = view.archive.entry(ALERTS, alert_id)
    if alert is None:
        raise unknown_alert(alert_id)
    return _show_alert(alert, view)


@get("/freezes", roles=STAFF)
async def list_freezes(view: Given[View]) -> list[FrozenBody]:
    """The trades that wait for a decision. `held` is the side of the order that would make one, if any."""

    def show(frozen: Frozen) -> FrozenBody:
        held = None if frozen.is_buy is None else Side.BUY if frozen.is_buy else Side.SELL
        times = (to_datetime(frozen.time, view.zone), to_datetime(frozen.until, view.zone))
        terms = (format_units(frozen.price), frozen.quantity)
        return FrozenBody(frozen.symbol, *times, frozen.venue, held, *terms, *_parties(frozen), frozen.detail)

    return [show(each.frozen) for _, each in sorted(view.state.listings.items()) if each.frozen]


@get("/freeze-parameters", roles=STAFF)
async def list_freeze_parameters(view: Given[View]) -> list[FreezeParametersBody]:
    def show(limits: FreezeParameters) -> FreezeParametersBody:
        return FreezeParametersBody(
            limits.symbol, format_optional(limits.percent), limits.quantity, format_optional(limits.value)
        )

    return [show(each.parameters) for _, each in sorted(view.state.listings.items()) if each.parameters]


@get("/cancellations", roles=STAFF)
async def list_cancellations(
    view: Given[View],
    cursor: Given[Cursor],
    symbol: FromQuery[str | None] = None,
    status: FromQuery[CancellationStatus | None] = None,
) -> Page[CancellationBody]:
    """Requests to cancel a trade. Those that are `requested` wait for a second operator."""

    def show(request: Cancellation) -> CancellationBody:
        trade = request.trade
        asked = (to_datetime(request.time, view.zone), request.requested_by, request.reason)
        terms = (trade.symbol, format_units(trade.price), trade.quantity)
        return CancellationBody(
            trade.trade_id, request.status, *asked, request.decided_by or None, *terms, *_parties(trade)
        )

    return page(view.archive.entries(CANCELLATIONS, symbol, cursor, status=status), show)


def _show_alert(alert: Alert, view: View) -> AlertBody:
    notes = view.archive.entries(NOTES, alert.alert_id, EVERY_ENTRY).items
    return AlertBody(
        alert_id=alert.alert_id,
        time=to_datetime(alert.time, view.zone),
        symbol=alert.symbol,
        kind=alert.kind,
        status="closed" if any(note.closes for note in notes) else "open",
        member=alert.member,
        detail=alert.detail,
        uins=list(alert.uins),
        orders=[OrderName(each.member, each.order_id) for each in alert.orders],
        trade_ids=list(alert.trade_ids),
        notes=[NoteBody(to_datetime(note.time, view.zone), note.by or None, note.note) for note in notes],
    )


def _parties(trade: Trade | Frozen) -> tuple[PartyBody, PartyBody]:
    buyer, seller = trade.buyer, trade.seller
    return (
        PartyBody(buyer.member, buyer.client, buyer.uin, trade.buy_order_id),
        PartyBody(seller.member, seller.client, seller.uin, trade.sell_order_id),
    )


ROUTES = [list_alerts, get_alert, list_freezes, list_freeze_parameters, list_cancellations]
