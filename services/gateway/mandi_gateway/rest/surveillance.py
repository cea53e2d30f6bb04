"""Alerts, for operators."""

from datetime import datetime

from litestar import get
from litestar.params import FromQuery
from msgspec import Struct

from mandi_common.contracts.published import Alert, AlertKind
from mandi_common.contracts.reference import Role
from mandi_common.instants import to_datetime
from mandi_gateway.archive import ALERTS, Cursor
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given
from mandi_gateway.view import View


class AlertBody(Struct):
    time: datetime
    symbol: str
    kind: AlertKind
    member: str | None
    detail: str


@get("/alerts", role=Role.OPERATOR)
async def list_alerts(
    view: Given[View], cursor: Given[Cursor], symbol: FromQuery[str | None] = None
) -> Page[AlertBody]:
    def show(alert: Alert) -> AlertBody:
        return AlertBody(
            to_datetime(alert.time, view.zone), alert.symbol, alert.kind, alert.member, alert.detail
        )

    return page(view.archive.entries(ALERTS, symbol, cursor), show)


ROUTES = [list_alerts]
