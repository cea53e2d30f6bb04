"""A clock on which a trading day takes about two minutes."""

import time
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from mandi_common.calendar import Calendar
from mandi_common.contracts.schedule import Phase, PhaseChanged

SECONDS_IN_PHASE = {Phase.PRE_OPEN: 6, Phase.BREAK: 1, Phase.OPEN: 100, Phase.PRE_CLOSE: 6, Phase.CLOSED: 3}


class _Stretch(NamedTuple):
    start: int
    end: int
    seconds: float


class DemoClock:
    def __init__(self, calendar: Calendar, speed: float) -> None:
        self._calendar = calendar
        self._speed = speed
        self.set(0)

    def set(self, instant: int) -> None:
        """Jump to the start of the first phase that begins at or after `instant`."""
        self._stretches = self._stretches_from(instant)
        self._stretch = next(self._stretches)
        self._began = time.monotonic()

    def now(self) -> int:
        while (elapsed := time.monotonic() - self._began) >= self._stretch.seconds:
            self._began += self._stretch.seconds
            self._stretch = next(self._stretches)
        start, end, seconds = self._stretch
        return start + int((end - start) * elapsed / seconds)

    def _stretches_from(self, instant: int) -> Iterator[_Stretch]:
        for change, following in pairwise(self._phases_from(instant)):
            yield _Stretch(change.time, following.time, SECONDS_IN_PHASE[change.phase] / self._speed)

    def _phases_from(self, instant: int) -> Iterator[PhaseChanged]:
        day = self._calendar.date_of(instant) - timedelta(days=1)
        while True:
            day = self._calendar.next_trading_day(day)
            yield from (change for change in self._calendar.phases(day) if change.time >= instant)
