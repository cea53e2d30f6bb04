"""The calendar, and all that happens because its time has come."""

from collections.abc import Iterator
from datetime import date, timedelta

from msgspec.structs import replace

from mandi_common.contracts.charts import Composition, IndexDay
from mandi_common.contracts.members import Standing
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.derivatives import SetKibor
from mandi_common.contracts.operations.founding import AdoptRulebook, StartClock, UseShards, WindDown
from mandi_common.contracts.operations.reference import ChangeHours, DeclareHoliday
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
from mandi_common.dates import check_dates
from mandi_common.money import scaled
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.hours import DatedHours
from mandi_common.service import broadcast
from mandi_common.topology import ONE_OF_EACH, Topic
from mandi_control.actions import go_ex
from mandi_control.checks import percent, refuse_if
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
        if adoption.rulebook.kibor_percent != self._state.rulebook.kibor_percent:
            self._state.kibor_percent = None
        self._state.rulebook = adoption.rulebook
        self.calendar = self._state.calendar()

    def start(self, _start: StartClock, _: Operate) -> None:
        self._state.keeps_real_time = True

    def wind_down(self, _order: WindDown, _: Operate) -> None:
        self._state.is_winding_down = True

    def set_kibor(self, change: SetKibor, _: Operate) -> None:
        percent(change.percent, "percent")
        self._state.kibor_percent = change.percent
        self.calendar = self._state.calendar()

    def declare_holiday(self, holiday: DeclareHoliday, request: Operate) -> None:
        """What was due on it settles on the next settlement day, with that day's own (NCSS 9.4.2(c))."""
        day, routes = holiday.date, self._routes
        self._check_ahead("date", day, request)
        is_open = self.calendar.is_trading_day(day) or self.calendar.is_settlement_day(day)
        refuse_if(not is_open, f"nothing trades or settles on {day} anyway", Reason.CONFLICT)
        self._state.holidays.append(day)
        self.calendar = calendar = self._state.calendar()
        today = self._state.timetable.last_date or day
        next_date, expiries = calendar.next_trading_day(today), tuple(calendar.expiries(today))
        postponed = Postponed(day, calendar.next_settlement_day(day), next_date, expiries)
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
        """An ex-date on which the market was shut counts from the next on which it opens."""
        routes, last = self._routes, self._state.timetable.traded_through
        routes.registrations(self._state.registry.clients.activate(day.time))
        ex_from = day.date if last == date.min else last + timedelta(days=1)
        day = replace(
            day, topology=self._state.topology, ex_from=ex_from, has_contracts=not self._state.is_winding_down
        )
        routes.publish(day, routes.clearing, *routes.every(Topic.MATCHING), *routes.every(Topic.RISK))
        go_ex(day, self._state, routes)
        if indices := tuple(self._compositions(day)):
            index_day = IndexDay(day.time, day.date, day.topology.matching_shards, indices)
            broadcast(index_day, routes.every(Topic.MATCHING))

    def _compositions(self, day: DayOpened) -> Iterator[Composition]:
        registry, usual = self._state.registry, scaled(day.rulebook.derivatives.index_interval)
        for symbol, index in registry.indices.items():
            offering = registry.offerings.get(symbol)
            made = composition(
                index, registry.instruments, (offering.strike_interval or usual) if offering else 0
            )
            if made.constituents:
                yield made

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
            newcomer.extend([*state.registry.instruments.values(), *state.registry.offerings.values()])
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
