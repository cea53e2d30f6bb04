"""The calendar, and all that happens because its time has come."""

from datetime import date, timedelta

from msgspec.structs import replace

from mandi_common.contracts.charts import IndexDay
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.founding import AdoptRulebook, UseShards
from mandi_common.contracts.operations.reference import ChangeHours, DeclareHoliday
from mandi_common.contracts.reference import Standing
from mandi_common.contracts.schedule import (
    Alarm,
    DayEnded,
    DayOpened,
    HoursChanged,
    MarketClosed,
    Postponed,
    StageDue,
    Tick,
)
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.hours import DatedHours
from mandi_common.service import broadcast
from mandi_common.topology import ONE_OF_EACH, Topic
from mandi_control.checks import check_dates, refuse_if
from mandi_control.indices import composition
from mandi_control.routes import Routes
from mandi_control.state import ControlState


class Clock:
    def __init__(self, state: ControlState, routes: Routes) -> None:
        self.calendar = state.calendar()
        self._state = state
        self._routes = routes

    def tick(self, tick: Tick) -> None:
        routes = self._routes
        while (event := self._state.timetable.pop_due(tick.time, self.calendar)) is not None:
            match event:
                case Alarm():
                    topic = Topic.RISK if event.is_risk else Topic.MATCHING
                    routes.every(topic)[event.shard].append(Tick(event.time))
                case DayOpened():
                    self._open_day(event)
                case MarketClosed():
                    broadcast(event, routes.every(Topic.MATCHING))
                case DayEnded():
                    self._end_day(event)
                case StageDue():
                    routes.clearing.append(replace(event, topology=self._state.topology))
                case _:
                    routes.publish(event, *routes.every(Topic.MATCHING))

    def adopt_rulebook(self, adoption: AdoptRulebook, _: Operate) -> None:
        self._state.rulebook = adoption.rulebook
        self.calendar = self._state.calendar()

    def declare_holiday(self, holiday: DeclareHoliday, request: Operate) -> None:
        """What was due on it settles on the next settlement day, with that day's own (NCSS 9.4.2(c))."""
        day, routes = holiday.date, self._routes
        self._check_ahead("date", day, request)
        is_open = self.calendar.is_trading_day(day) or self.calendar.is_settlement_day(day)
        refuse_if(not is_open, f"nothing trades or settles on {day} anyway", Reason.CONFLICT)
        self._state.holidays.append(day)
        self.calendar = calendar = self._state.calendar()
        next_date = calendar.next_trading_day(self._state.timetable.last_date or day)
        postponed = Postponed(day, calendar.next_settlement_day(day), next_date)
        routes.publish(postponed, routes.clearing, *routes.every(Topic.RISK), *routes.every(Topic.MATCHING))

    def change_hours(self, change: ChangeHours, request: Operate) -> None:
        self._check_ahead("first_day", change.first_day, request)
        check_dates(last_day=change.last_day)
        try:
            hours = DatedHours(change.first_day, change.last_day, change.sessions, change.debt_sessions)
        except ValueError as error:
            raise RefusalError(Reason.INVALID_TERMS, str(error)) from error
        self._state.hours.append(hours)
        self.calendar = self._state.calendar()
        next_date = self.calendar.next_trading_day(self._state.timetable.last_date or change.first_day)
        self._routes.publish(HoursChanged(hours, next_date), *self._routes.every(Topic.MATCHING))

    def use_shards(self, change: UseShards, _: Operate) -> None:
        state, used, wanted = self._state, self._state.topology, change.topology
        is_new = not (state.registry.instruments or state.registry.members or state.timetable.now)
        least = ONE_OF_EACH if is_new else used
        if wanted.risk_shards < least.risk_shards or wanted.matching_shards < least.matching_shards:
            detail = f"{used.risk_shards} risk and {used.matching_shards} matching shards are in use"
            raise RefusalError(Reason.CONFLICT, f"{detail}, and none can be taken away")
        state.next_topology = wanted
        if not state.timetable.today:
            self._use_next_topology()

    def _open_day(self, day: DayOpened) -> None:
        routes = self._routes
        routes.registrations(self._state.registry.clients.activate(day.time))
        day = replace(day, topology=self._state.topology)
        routes.publish(day, routes.clearing, *routes.every(Topic.MATCHING), *routes.every(Topic.RISK))
        if self._state.registry.indices:
            broadcast(self._index_day(day), routes.every(Topic.MATCHING))

    def _index_day(self, day: DayOpened) -> IndexDay:
        """An ex-date on which the market was shut counts from the next on which it opens."""
        registry, last = self._state.registry, self._state.timetable.traded_through
        since = day.date if last == date.min else last + timedelta(days=1)
        indices = (
            composition(each, registry.instruments, since, day.date) for each in registry.indices.values()
        )
        return IndexDay(day.time, day.date, day.topology.matching_shards, tuple(indices))

    def _end_day(self, end: DayEnded) -> None:
        """A member that clearing has restricted is suspended once the day is over (PSX 21.2.2(b))."""
        state = self._state
        end = replace(end, topology=state.topology, next_date=self.calendar.next_trading_day(end.date))
        self._routes.publish(end, *self._routes.every(Topic.MATCHING))
        while state.to_suspend:
            member = state.registry.members[state.to_suspend.pop(0)]
            self._routes.member(replace(member, standing=Standing.SUSPENDED, changed=end.time))
        self._use_next_topology()

    def _use_next_topology(self) -> None:
        state, known = self._state, self._state.topology
        state.topology = state.next_topology
        for newcomer in self._routes.every(Topic.RISK)[known.risk_shards :]:
            newcomer.extend(state.registry.instruments.values())
        for newcomer in self._routes.every(Topic.MATCHING)[known.matching_shards :]:
            newcomer.extend([state.market, *state.registry.members.values()])

    def _check_ahead(self, name: str, day: date, request: Operate) -> None:
        check_dates(**{name: day})
        has_begun = self._state.timetable.has_begun(day) or day < self.calendar.date_of(request.time)
        refuse_if(
            has_begun,
            f"{name} is {day}, which has begun; to stop trading now, halt the market",
            Reason.TOO_LATE,
        )
