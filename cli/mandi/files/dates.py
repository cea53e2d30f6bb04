"""Dates and times of day, in ISO 8601 or as spreadsheets write them."""

import re
from contextlib import suppress
from datetime import date, time
from functools import lru_cache

from mandi.files.spelling import LONGEST_VALUE, SpellingError

DAY_FIRST, MONTH_FIRST = "day first", "month first"
YEARS = range(1970, 2100)

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name: number
    for number, month in enumerate(_MONTHS.split(), start=1)
    for name in (month, month[:3], month[:4])
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")
_UNAMBIGUOUS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/. ](?P<month>\d{1,2}|[a-z]+)[-/. ](?P<day>\d{1,2})",
        r"(?P<year>\d{4})(?P<month>\d{2})(?P<day>\d{2})",
        r"(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4}|\d{2})",
        r"(?P<month>[a-z]+)[-/. ]*(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4})",
        # With dots, the day comes first wherever they are used.
        r"(?P<day>\d{1,2})\. ?(?P<month>\d{1,2})\. ?(?P<year>\d{4})",
    )
]
_EITHER_WAY = re.compile(r"(\d{1,2})[-/](\d{1,2})[-/](\d{4})", re.ASCII)
_CLOCK = re.compile(
    r"[T\s,]+(?P<hour>\d{1,2})(?P<rest>:\d{2}(?::\d{2}(?:[.,]\d+)?)?)"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:(?P<utc>z|utc|gmt)|(?P<offset>[+-]\d{2}(?::?\d{2})?))?$",
    re.IGNORECASE,
)


@lru_cache(maxsize=1 << 10)
def date_readings(text: str) -> dict[str, date]:
    """The date under each order of day and month that can read it."""
    text = _WEEKDAY.sub("", text.lower())
    candidates = {}
    if match := _EITHER_WAY.fullmatch(text):
        first, second, year = match.groups()
        candidates = {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
    for pattern in _UNAMBIGUOUS:
        if match := pattern.fullmatch(text):
            candidates = dict.fromkeys(
                (DAY_FIRST, MONTH_FIRST), (match["year"], match["month"], match["day"])
            )
    readings = {}
    for order, (year, month, day) in candidates.items():
        with suppress(ValueError):
            full_year = int(year) + (2000 if len(year) == 2 else 0)
            readings[order] = date(full_year, _MONTH_NUMBERS.get(month) or int(month), int(day))
    return readings


def split_clock(text: str) -> tuple[str, time | None]:
    """The text of the date, and the time of day that follows it, if any does."""
    match = _find_clock(text)
    if match is None:
        return text, None
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise SpellingError("with AM or PM, the hour runs from 1 to 12")
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    offset = "Z" if match["utc"] else match["offset"] or ""
    try:
        return text[: match.start()], time.fromisoformat(f"{hour:02d}{match['rest']}{offset}")
    except ValueError:
        raise SpellingError("there is no such time of day") from None


def date_part(text: str) -> str:
    return text[: match.start()] if (match := _find_clock(text)) else text


def _find_clock(text: str) -> re.Match[str] | None:
    return _CLOCK.search(text) if len(text) <= LONGEST_VALUE else None
