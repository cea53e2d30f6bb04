"""The part of a history that lies between two times."""

import re
from contextlib import suppress
from datetime import datetime, tzinfo
from typing import Annotated, Any

from litestar.exceptions import ValidationException
from litestar.params import QueryParameter

from mandi_common.instants import to_instant
from mandi_gateway.slices import Span

_FORM = re.compile(r"\d{4}-\d\d-\d\d([Tt ]\d\d:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:\d\d)?)?", re.ASCII)


def _time(description: str) -> Any:
    """As text, since the framework would read a bare number as seconds since 1970."""
    return QueryParameter(description=description, schema_extra={"format": "date-time"})


Since = Annotated[str | None, _time("From this time on; with no offset, it is the exchange's")]
Before = Annotated[str | None, _time("Up to this time, which is left out")]


def period(since: str | None, before: str | None, zone: tzinfo) -> Span:
    """As instants."""
    first = -Span().last if since is None else _instant(since, "since", zone)
    last = Span().last if before is None else _instant(before, "before", zone) - 1
    if first > last:
        raise ValidationException(f"since is {since}, so before must be later than that")
    return Span(first, last)


def _instant(text: str, name: str, zone: tzinfo) -> int:
    with suppress(ValueError):
        if _FORM.fullmatch(text):
            return to_instant(datetime.fromisoformat(text.upper()), zone)
    advice = "use a date or a time, such as 2026-03-02 or 2026-03-02T10:00:00, and write an offset's + as %2B"
    raise ValidationException(f"{name} is {text[:40]!a}; {advice}")
