"""Which days trade and settle, and when each phase begins."""

from collections.abc import Callable, Container
from datetime import date, datetime, time, timedelta
from itertools import pairwise

import holidays

from mandi_common.contracts.schedule import DayOpened, Phase, PhaseChanged
from mandi_common.instants import MINUTE, to_datetime, to_instant
from mandi_common.rulebook import WEEKDAYS, Rulebook, Sitting

_SATURDAY = 5


class Calendar:
    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self._holidays: Container[date] = (
            holidays.country_holidays("PK") if rulebook.holidays is None else frozenset(rulebook.holidays)
        )

    def date_of(self, instant: int) -> date:
        return to_datetime(instant, self.rulebook.zone).date()

    def at(self, day: date, moment: time) -> int:
        return to_instant(datetime.combine(day, moment), self.rulebook.zone)

    def start_of(self, day: date) -> int:
        """When a trading day's first phase begins."""
        return self.at(day, self._sittings(day)[0].start)

    def is_trading_day(self, day: date) -> bool:
        return day not in self._holidays and bool(self._sittings(day))

    def is_settlement_day(self, day: date) -> bool:
        """Settlement needs the banks, so it also skips their holidays (NCSS 9.4)."""
        closed = day in self._holidays or day in self.rulebook.bank_holidays
        return day.weekday() < _SATURDAY and not closed

    def next_trading_day(self, day: date) -> date:
        return _first_after(day, self.is_trading_day)

    def settlement_date(self, trade_date: date) -> date:
        day = trade_date
        for _ in range(self.rulebook.settlement_days):
            day = _first_after(day, self.is_settlement_day)
        return day

    def phases(self, day: date) -> list[PhaseChanged]:
        starts = [
            (self.at(day, start), phase)
            for sitting in self._sittings(day)
            for phase, start in (
                (Phase.PRE_OPEN, sitting.pre_open),
                (Phase.BREAK, sitting.break_),
                (Phase.OPEN, sitting.open),
                (Phase.PRE_CLOSE, sitting.pre_close),
                (Phase.CLOSED, sitting.close),
            )
            if start is not None
        ]
        return [
            PhaseChanged(start, phase, None if phase is Phase.CLOSED else starts[index + 1][0])
            for index, (start, phase) in enumerate(starts)
        ]

    def opening(self, day: date) -> DayOpened:
        """All that a service needs to know about a trading day."""
        closing = self.rulebook.closing
        return DayOpened(
            time=self.start_of(day),
            date=day,
            next_date=self.next_trading_day(day),
            settlement_date=self.settlement_date(day),
            vwap_from=self._last_of_continuous_trading(day, closing.vwap_minutes * MINUTE),
            quotes_before=self._last_of_continuous_trading(day, closing.quote_minutes * MINUTE),
            rulebook=self.rulebook,
        )

    def _last_of_continuous_trading(self, day: date, duration: int) -> int:
        """When the day's last `duration` of continuous trading begins. An interval does not count."""
        spans = [(now.time, then.time) for now, then in pairwise(self.phases(day)) if now.phase is Phase.OPEN]
        start, end = spans.pop()
        while spans and duration > end - start:
            duration -= end - start
            start, end = spans.pop()
        return end - duration

    def _sittings(self, day: date) -> list[Sitting]:
        return self.rulebook.sittings_on(WEEKDAYS[day.weekday()])


def _first_after(day: date, wanted: Callable[[date], bool]) -> date:
    day += timedelta(days=1)
    while not wanted(day):
        day += timedelta(days=1)
    return day
