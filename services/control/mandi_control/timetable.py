"""What is due next: each trading day's opening, phases and end, clearing's stages, and the shards' alarms."""

from bisect import insort
from datetime import date, timedelta
from operator import attrgetter

from msgspec import field

from mandi_common.calendar import Calendar, Scheduled
from mandi_common.contracts.base import State
from mandi_common.contracts.schedule import Alarm, DayEnded, Stage, StageDue
from mandi_common.rulebook import Rulebook


class Timetable(State):
    now: int = 0
    last_date: date | None = None  # The last date that has been opened, or passed before the first tick.
    today: list[Scheduled] = field(default_factory=list)  # What is left of an opened day.
    alarms: list[Alarm] = field(default_factory=list)
    traded_through: date = date.min
    clearing_date: date = date.min  # The last on which clearing's day has begun,
    stages: list[tuple[int, Stage]] = field(default_factory=list)  # what is left of that,
    clearing_rulebook: Rulebook = field(default_factory=Rulebook)  # and the rulebook that it began with.

    def set_alarm(self, alarm: Alarm) -> None:
        insort(self.alarms, alarm, key=attrgetter("time"))

    def has_begun(self, day: date) -> bool:
        return day <= max(self.last_date or date.min, self.clearing_date)

    def next_due(self, calendar: Calendar) -> int:
        if self.last_date is None:
            return 0
        alarms = (alarm.time for alarm in self.alarms[:1])
        return min([self.next_scheduled(calendar), self._next_stage(calendar), *alarms])

    def next_scheduled(self, calendar: Calendar) -> int:
        if self.today:
            return self.today[0].time
        return 0 if self.last_date is None else calendar.start_of(calendar.next_trading_day(self.last_date))

    def pop_due(self, time: int, calendar: Calendar) -> Scheduled | StageDue | Alarm | None:
        """The first thing that falls due by `time`, however many days ahead that is."""
        self.now = max(self.now, time)
        if self.last_date is None:
            self.last_date = self.clearing_date = calendar.date_of(time) - timedelta(days=1)
        due = self.next_due(calendar)
        if due > time:
            return None
        if self.alarms and self.alarms[0].time == due:
            return self.alarms.pop(0)
        if self.next_scheduled(calendar) > due:
            return self._pop_stage(calendar)
        if not self.today:
            self.last_date = calendar.next_trading_day(self.last_date)
            self.today = calendar.plan(self.last_date)
        if isinstance(self.today[0], DayEnded):
            self.traded_through = self.last_date
        return self.today.pop(0)

    def _pop_stage(self, calendar: Calendar) -> StageDue:
        if not self.stages:
            self.clearing_date = calendar.next_clearing_day(self.clearing_date)
            self.stages = list(calendar.stages(self.clearing_date))
            self.clearing_rulebook = calendar.rulebook
        (time, stage), day = self.stages.pop(0), self.clearing_date
        following = (calendar.next_settlement_day(day), calendar.next_trading_day(day))
        return StageDue(time, day, stage, self.clearing_rulebook, *following, self.traded_through)

    def _next_stage(self, calendar: Calendar) -> int:
        """A new rulebook may have lengthened the trading day since clearing's began."""
        day = self.clearing_date if self.stages else calendar.next_clearing_day(self.clearing_date)
        time, stage = self.stages[0] if self.stages else next(calendar.stages(day))
        if stage is Stage.DAY_END and self.today and self.last_date == day:
            return max(time, self.today[-1].time)
        return time
