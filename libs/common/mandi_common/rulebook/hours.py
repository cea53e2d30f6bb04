"""Trading hours."""

from collections.abc import Iterable
from datetime import date, time
from itertools import pairwise
from typing import Annotated, Final, Literal

from msgspec import Meta, field

from mandi_common.rulebook.base import Settings

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: Final[tuple[Weekday, ...]] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class Sitting(Settings, frozen=True, kw_only=True):
    """One stretch of trading. Each time is the first instant of its phase."""

    days: Annotated[tuple[Weekday, ...], Meta(min_length=1)]
    pre_open: time | None = None
    break_: time | None = field(default=None, name="break")
    open: time
    pre_close: time | None = None
    close: time

    def __post_init__(self) -> None:
        times = [self.pre_open, self.break_, self.open, self.pre_close, self.close]
        given = [moment for moment in times if moment is not None]
        if any(moment.tzinfo for moment in given):
            raise ValueError("a session's times are local and take no offset; set timezone instead")
        if given != sorted(given) or self.open == self.close:
            raise ValueError("a session's times must run in order: pre_open, break, open, pre_close, close")
        if self.break_ is not None and self.pre_open is None:
            raise ValueError("a session with a break needs a pre_open")

    @property
    def start(self) -> time:
        return self.open if self.pre_open is None else self.pre_open


PSX_SITTINGS: Final = (
    Sitting(
        days=("mon", "tue", "wed", "thu"),
        pre_open=time(9, 15),
        break_=time(9, 30),
        open=time(9, 32),
        pre_close=time(15, 30),
        close=time(15, 35),
    ),
    Sitting(days=("fri",), pre_open=time(9), break_=time(9, 15), open=time(9, 17), close=time(12)),
    Sitting(
        days=("fri",),
        pre_open=time(14, 15),
        break_=time(14, 30),
        open=time(14, 32),
        pre_close=time(16, 30),
        close=time(16, 35),
    ),
)


class DatedHours(Settings, frozen=True):
    """Hours for some dates, as in Ramadan. A weekday that they do not name keeps its usual hours."""

    first_day: date
    last_day: date
    sessions: tuple[Sitting, ...] = ()
    debt_sessions: tuple[Sitting, ...] = ()

    def __post_init__(self) -> None:
        if self.last_day < self.first_day:
            raise ValueError(f"dated hours end on {self.last_day}, before they begin on {self.first_day}")
        if not (self.sessions or self.debt_sessions):
            raise ValueError("dated hours need sessions, or debt_sessions")
        length = (self.last_day - self.first_day).days + 1
        covered = {WEEKDAYS[(self.first_day.weekday() + offset) % 7] for offset in range(min(length, 7))}
        if not any(covered.intersection(each.days) for each in (*self.sessions, *self.debt_sessions)):
            raise ValueError(f"no session is on a weekday from {self.first_day} to {self.last_day}")
        check_sittings(self.sessions)
        check_debt_sittings(self.debt_sessions)


def sittings_on(weekday: Weekday, sittings: Iterable[Sitting]) -> list[Sitting]:
    return sorted((each for each in sittings if weekday in each.days), key=lambda each: each.start)


def check_sittings(sittings: tuple[Sitting, ...]) -> None:
    for weekday in WEEKDAYS:
        for earlier, later in pairwise(sittings_on(weekday, sittings)):
            if later.start < earlier.close:
                raise ValueError(f"two sessions overlap on {weekday}")
            if earlier.pre_close is not None:
                raise ValueError(f"only the last of the sessions on {weekday} may have a pre_close")


def check_debt_sittings(sittings: tuple[Sitting, ...]) -> None:
    """The debt market is only ever open or closed (PSX 8.15.8)."""
    if any(each.pre_open is not None or each.pre_close is not None for each in sittings):
        raise ValueError("a debt session has only an open and a close")
    check_sittings(sittings)
