"""A day's planned phases and clearing runs."""

import datetime
from collections.abc import Iterable
from typing import Annotated

from litestar import get
from litestar.exceptions import NotFoundException
from litestar.params import QueryParameter
from msgspec import Struct

from mandi_common.calendar import Calendar
from mandi_common.contracts.schedule import DebtPhaseChanged, Phase, PhaseChanged, Stage
from mandi_common.dates import check_dates
from mandi_common.instants import to_datetime
from mandi_gateway.access import EVERY_ROLE
from mandi_gateway.desk import Desk
from mandi_gateway.rest.requests import Given
from mandi_gateway.view import View


class PhaseBody(Struct):
    time: datetime.datetime
    phase: Phase


class RunBody(Struct):
    time: datetime.datetime
    stage: Stage


class TimetableBody(Struct):
    date: datetime.date
    is_trading_day: bool
    is_settlement_day: bool
    phases: list[PhaseBody]
    debt_phases: list[PhaseBody]
    runs: list[RunBody]


@get("/market/timetable", roles=EVERY_ROLE)
async def get_timetable(
    view: Given[View],
    desk: Given[Desk],
    date: Annotated[
        datetime.date | None,
        QueryParameter(description="By default, the latest day of trading or clearing to have begun"),
    ] = None,
) -> TimetableBody:
    """When each phase and each of clearing's runs is planned, by the rules, holidays and hours in force."""
    check_dates(date=date)
    if view.state.day is None:  # The rulebook comes with the first.
        raise NotFoundException("no trading day has begun yet")
    # The day's rulebook lacks what has been declared since it opened.
    calendar = Calendar(view.rulebook.with_declared(view.state.postponed, view.state.hours))
    day = date or _latest_begun(calendar, desk.now(), view.state.day.date)
    trades = calendar.is_trading_day(day)
    return TimetableBody(
        date=day,
        is_trading_day=trades,
        is_settlement_day=calendar.is_settlement_day(day),
        phases=_show_phases(calendar.phases(day), view) if trades else [],
        debt_phases=_show_phases(calendar.debt_phases(day), view) if trades else [],
        runs=[RunBody(to_datetime(time, view.zone), stage) for time, stage in _runs(calendar, day)],
    )


def _latest_begun(calendar: Calendar, now: int, last_opened: datetime.date) -> datetime.date:
    """Clearing's day can begin before the market's, or without it."""
    day = calendar.date_of(now)
    while day > last_opened and not any(time <= now for time, _ in _runs(calendar, day)):
        day -= datetime.timedelta(days=1)
    return max(day, last_opened)


def _runs(calendar: Calendar, day: datetime.date) -> list[tuple[int, Stage]]:
    is_holiday = not (calendar.is_trading_day(day) or calendar.is_settlement_day(day))
    return [] if is_holiday else list(calendar.stages(day))


def _show_phases(changes: Iterable[PhaseChanged | DebtPhaseChanged], view: View) -> list[PhaseBody]:
    return [PhaseBody(to_datetime(change.time, view.zone), change.phase) for change in changes]


ROUTES = [get_timetable]
