"""A clock on which a trading day takes about two minutes."""

import time
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from mandi_common.calendar import Calendar
from mandi_common.contracts.schedule import Phase, PhaseChanged

SECONDS_IN_PHASE = {Phase.PRE_OPEN: 6, Phase.BREAK: 1, Phase.OPEN: 100, Phase.PRE_CLOSE: 6, Phase.CLOSED: 3}

# It is read more often than this, unless the exchange is busy. It then waits: if a day's end took longer
# than a fast day lasts, the exchange would fall ever further behind.
_LONGEST_STEP_SECONDS = 0.1


class _Stretch(NamedTuple):
    start: int
    end: int
    seconds: float


class DemoClock:
    """It stands still, wherever it is held, until it is released."""

    def __init__(self, calendar: Calendar, speed: float) -> None:
        self._calendar = calendar
        self._speed = speed
        self._held: int | None = 0

    def hold(self, instant: int) -> None:
        self._held = instant

    def release(self) -> None:
        instant = self.now()
        self._stretches = self._stretches_from(instant)
        self._stretch = start, end, seconds = next(each for each in self._stretches if each.end > instant)
        self._elapsed = seconds * (instant - start) / (end - start)
        self._held, self._read_at = None, time.monotonic()

    def now(self) -> int:
        if self._held is not None:
            return self._held
        before, self._read_at = self._read_at, time.monotonic()
        self._elapsed += min(self._read_at - before, _LONGEST_STEP_SECONDS)
        while self._elapsed >= self._stretch.seconds:
            self._elapsed -= self._stretch.seconds
            self._stretch = next(self._stretches)
        start, end, seconds = self._stretch
        return start + round((end - start) * self._elapsed / seconds)

    def _stretches_from(self, instant: int) -> Iterator[_Stretch]:
        for change, following in pairwise(self._phases_from(instant)):
            yield _Stretch(change.time, following.time, SECONDS_IN_PHASE[change.phase] / self._speed)

    def _phases_from(self, instant: int) -> Iterator[PhaseChanged]:
        day = self._calendar.date_of(instant) - timedelta(days=1)
        while True:
            day = self._calendar.next_trading_day(day)
            yield from self._calendar.phases(day)
