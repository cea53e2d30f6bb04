"""What is due next: each trading day's opening, its phases and its end."""

from datetime import date, timedelta

from msgspec import field

from mandi_common.calendar import Calendar
from mandi_common.contracts.base import State
from mandi_common.contracts.schedule import DayEnded, DayOpened, PhaseChanged

Scheduled = DayOpened | PhaseChanged | DayEnded


class Timetable(State):
    now: int = 0
    last_date: date | None = None  # The last date that has been opened, or passed before the first tick.
    today: list[Scheduled] = field(default_factory=list)  # What is left of an opened day.

    def next_due(self, calendar: Calendar) -> int:
        if self.today:
            return self.today[0].time
        return 0 if self.last_date is None else calendar.start_of(calendar.next_trading_day(self.last_date))

    def advance(self, time: int, calendar: Calendar) -> list[Scheduled]:
        """All that falls due up to `time`, in order, however many days that is."""
        self.now = max(self.now, time)
        if self.last_date is None:
            self.last_date = calendar.date_of(time) - timedelta(days=1)
        due = []
        while self.next_due(calendar) <= time:
            if not self.today:
                self.last_date = calendar.next_trading_day(self.last_date)
                self.today = _plan(self.last_date, calendar)
            due.append(self.today.pop(0))
        return due


def _plan(day: date, calendar: Calendar) -> list[Scheduled]:
    opening, phases = calendar.opening(day), calendar.phases(day)
    return [opening, *phases, DayEnded(phases[-1].time, day, opening.next_date)]
