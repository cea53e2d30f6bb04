"""What is due next: each trading day's opening, its phases and its end, and the shards' alarms."""

from bisect import insort
from datetime import date, timedelta
from operator import attrgetter

from msgspec import field

from mandi_common.calendar import Calendar, Scheduled
from mandi_common.contracts.base import State
from mandi_common.contracts.schedule import Alarm


class Timetable(State):
    now: int = 0
    last_date: date | None = None  # The last date that has been opened, or passed before the first tick.
    today: list[Scheduled] = field(default_factory=list)  # What is left of an opened day.
    alarms: list[Alarm] = field(default_factory=list)

    def set_alarm(self, alarm: Alarm) -> None:
        insort(self.alarms, alarm, key=attrgetter("time"))

    def next_due(self, calendar: Calendar) -> int:
        return min([self._next_scheduled(calendar), *(alarm.time for alarm in self.alarms[:1])])

    def pop_due(self, time: int, calendar: Calendar) -> Scheduled | Alarm | None:
        """The first thing that falls due by `time`, however many days ahead that is."""
        self.now = max(self.now, time)
        if self.last_date is None:
            self.last_date = calendar.date_of(time) - timedelta(days=1)
        scheduled = self._next_scheduled(calendar)
        if self.alarms and self.alarms[0].time <= min(scheduled, time):
            return self.alarms.pop(0)
        if scheduled > time:
            return None
        if not self.today:
            self.last_date = calendar.next_trading_day(self.last_date)
            self.today = calendar.plan(self.last_date)
        return self.today.pop(0)

    def _next_scheduled(self, calendar: Calendar) -> int:
        if self.today:
            return self.today[0].time
        return 0 if self.last_date is None else calendar.start_of(calendar.next_trading_day(self.last_date))
