"""Which days trade and settle, and when each phase begins."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from operator import attrgetter

import holidays
from msgspec.structs import replace

from mandi_common.contracts.instruments import Instrument, InstrumentKind
from mandi_common.contracts.schedule import (
    DayEnded,
    DayOpened,
    DebtPhaseChanged,
    Expiry,
    MarketClosed,
    Phase,
    PhaseChanged,
    Postponed,
    Stage,
    TradingDay,
)
from mandi_common.instants import MINUTE, to_datetime, to_instant
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.hours import WEEKDAYS, DatedHours, Sitting, sittings_on

Scheduled = DayOpened | PhaseChanged | DebtPhaseChanged | MarketClosed | DayEnded

_FRIDAY, _SATURDAY = 4, 5
_DAY, _WEEK = timedelta(days=1), timedelta(days=7)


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
        return self.at(day, min(each.start for each in [*self._sittings(day), *self._debt_sittings(day)]))

    def is_trading_day(self, day: date) -> bool:
        return not self._is_holiday(day) and bool(self._sittings(day))

    def is_settlement_day(self, day: date) -> bool:
        """Settlement needs the banks, so it also skips their holidays (NCSS 9.4)."""
        closed = self._is_holiday(day) or day in self.rulebook.bank_holidays
        return day.weekday() < _SATURDAY and not closed

    def next_trading_day(self, day: date) -> date:
        return _count_off(day, self.is_trading_day)

    def next_settlement_day(self, day: date) -> date:
        return _count_off(day, self.is_settlement_day)

    def settlement_date(self, trade_date: date) -> date:
        return self.settlement_day_after(trade_date, self.rulebook.settlement_days)

    def settlement_day_after(self, day: date, count: int) -> date:
        return _count_off(day, self.is_settlement_day, count)

    def settlement_day_before(self, day: date, count: int) -> date:
        return _count_off(day, self.is_settlement_day, count, step=-_DAY)

    def phases(self, day: date) -> list[PhaseChanged]:
        return self._phases(day, self._sittings(day))

    def debt_phases(self, day: date) -> list[DebtPhaseChanged]:
        changes = self._phases(day, self._debt_sittings(day))
        return [DebtPhaseChanged(each.time, each.phase, each.until) for each in changes]

    def opening(self, day: date) -> DayOpened:
        """All that a service needs to know about a trading day."""
        closing, phases = self.rulebook.closing, self.phases(day)
        return DayOpened(
            time=self.start_of(day),
            date=day,
            next_date=self.next_trading_day(day),
            settlement_date=self.settlement_date(day),
            vwap_from=_last_of_continuous_trading(phases, closing.vwap_minutes),
            quotes_before=_last_of_continuous_trading(phases, closing.quote_minutes),
            rulebook=self.rulebook,
            spot_date=self.next_settlement_day(day),
            debt_vwap_from=_last_of_continuous_trading(self.debt_phases(day), closing.vwap_minutes),
            expiries=tuple(self.expiries(day)),
            ex_from=day,
            cfs_maturity=_count_off(day, self.is_trading_day, self.rulebook.cfs.term_days),
            next_settlement_date=self.settlement_date(self.next_trading_day(day)),
        )

    def expiries(self, day: date) -> Iterator[Expiry]:
        """The week's Friday, and the last of each month, or the trading day before (PSX 14.2.8, 14.2.9)."""
        friday = first = day + timedelta(days=(_FRIDAY - day.weekday()) % 7)
        months = 0
        while months < self.rulebook.derivatives.months:
            is_last = (friday + _WEEK).month != friday.month
            if is_last or friday == first:
                expiry = friday
                while expiry > day and not self.is_trading_day(expiry):
                    expiry -= _DAY
                yield Expiry(friday, expiry, self.settlement_date(expiry), is_weekly=not is_last)
            friday, months = friday + _WEEK, months + is_last

    def plan(self, day: date) -> list[Scheduled]:
        """A trading day in order. It ends once deals can no longer be reported (PSX 8.16.1)."""
        opening, shares, debt = self.opening(day), self.phases(day), self.debt_phases(day)
        close = max(shares[-1].time, debt[-1].time)
        end = min(close + self.rulebook.negotiation.minutes_after_close * MINUTE, self.at(day, time.max))
        events: list[Scheduled] = [
            opening,
            *debt,
            MarketClosed(debt[-1].time, is_debt=True),
            *shares,
            MarketClosed(shares[-1].time, is_debt=False),
            DayEnded(end, day, opening.next_date),
        ]
        return sorted(events, key=attrgetter("time"))

    def next_clearing_day(self, day: date) -> date:
        return _count_off(day, lambda each: self.is_settlement_day(each) or self.is_trading_day(each))

    def stages(self, day: date) -> Iterator[tuple[int, Stage]]:
        """Clearing's day. It ends when trading and settlement both have."""
        rules, end = self.rulebook.clearing, 0
        if self.is_settlement_day(day):
            yield self.at(day, rules.prep_run), Stage.PREP_RUN
            first, length = self.at(day, rules.square_up), rules.square_up_minutes * MINUTE
            for number in range(rules.square_up_rounds):
                yield first + number * length, Stage.SQUARE_UP
            yield first + rules.square_up_rounds * length, Stage.SQUARE_UP_END
            yield self.at(day, rules.mid_day_run), Stage.MID_DAY_RUN
            yield (end := self.at(day, rules.final_run)), Stage.FINAL_RUN
        if self.is_trading_day(day):
            affirmed_by = self.plan(day)[-1].time + rules.affirm_minutes * MINUTE
            end = max(end, min(affirmed_by, self.at(day, time.max)))
        yield end, Stage.DAY_END

    def _phases(self, day: date, sittings: list[Sitting]) -> list[PhaseChanged]:
        starts = [
            (self.at(day, start), phase)
            for sitting in sittings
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

    def _is_holiday(self, day: date) -> bool:
        return day in self._holidays or day in self.rulebook.extra_holidays

    def _sittings(self, day: date) -> list[Sitting]:
        return self._in_force(day, attrgetter("sessions"), self.rulebook.sessions)

    def _debt_sittings(self, day: date) -> list[Sitting]:
        """With no hours of its own that day, debt is open while shares trade continuously."""
        return self._in_force(day, attrgetter("debt_sessions"), self.rulebook.debt.sessions) or [
            Sitting(days=each.days, open=each.open, close=_end_of_continuous_trading(each))
            for each in self._sittings(day)
        ]

    def _in_force(
        self, day: date, sittings_of: Callable[[DatedHours], Sequence[Sitting]], usual: Sequence[Sitting]
    ) -> list[Sitting]:
        weekday = WEEKDAYS[day.weekday()]
        for hours in reversed(self.rulebook.dated_hours):
            if hours.first_day <= day <= hours.last_day and (
                dated := sittings_on(weekday, sittings_of(hours))
            ):
                return dated
        return sittings_on(weekday, usual)


def settlement_date_of(instrument: Instrument, day: DayOpened | TradingDay) -> date:
    """T+1 for government debt (PSX 6.13(a)), and for a security ahead of its book closure (NCSS 2.1.3.1)."""
    is_next_day = is_spot(instrument, day) or instrument.kind is InstrumentKind.GOVERNMENT_DEBT
    return day.spot_date if is_next_day else day.settlement_date


def is_spot(instrument: Instrument, day: DayOpened | TradingDay) -> bool:
    closure = instrument.book_closure
    return (
        closure is not None
        and day.date < closure.date
        and (day.settlement_date >= closure.date or day.date >= (closure.spot_from or date.max))
    )


def revised(day: DayOpened, postponed: Postponed) -> DayOpened:
    """An open day's dates, once a later day has become a holiday."""
    moved = {postponed.date: postponed.settlement_date}
    return replace(
        day,
        next_date=postponed.next_date,
        settlement_date=moved.get(day.settlement_date, day.settlement_date),
        spot_date=moved.get(day.spot_date, day.spot_date),
        next_settlement_date=moved.get(day.next_settlement_date, day.next_settlement_date),
        expiries=postponed.expiries,
    )


def settles_on(day: date, postponed: Mapping[date, date]) -> date:
    while day in postponed:
        day = postponed[day]
    return day


def _end_of_continuous_trading(sitting: Sitting) -> time:
    return sitting.pre_close if sitting.pre_close and sitting.pre_close > sitting.open else sitting.close


def _last_of_continuous_trading(phases: Sequence[PhaseChanged | DebtPhaseChanged], minutes: int) -> int:
    """When the day's last `minutes` of continuous trading begin. An interval does not count."""
    spans = [(now.time, then.time) for now, then in pairwise(phases) if now.phase is Phase.OPEN]
    duration = minutes * MINUTE
    start, end = spans.pop()
    while spans and duration > end - start:
        duration -= end - start
        start, end = spans.pop()
    return end - duration


def _count_off(day: date, wanted: Callable[[date], bool], count: int = 1, *, step: timedelta = _DAY) -> date:
    while count:
        day += step
        count -= wanted(day)
    return day
