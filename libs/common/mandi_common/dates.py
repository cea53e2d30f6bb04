"""The dates that a request may name."""

from datetime import date

from mandi_common.refusal import Reason, RefusalError

YEARS = range(1971, 2200)


def check_dates(**days: date | None) -> None:
    for name, day in days.items():
        if day is not None and day.year not in YEARS:
            raise RefusalError(
                Reason.INVALID_NUMBER, f"{name} is {day}; use a year from {YEARS[0]} to {YEARS[-1]}"
            )


def is_same_month(one: date, other: date) -> bool:
    return (one.year, one.month) == (other.year, other.month)
