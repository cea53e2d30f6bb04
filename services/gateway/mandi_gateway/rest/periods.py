"""The part of a history that lies between two times."""

from datetime import datetime, tzinfo
from typing import Annotated

from litestar.exceptions import ValidationException
from litestar.params import QueryParameter

from mandi_common.instants import to_instant
from mandi_gateway.slices import Span

Since = Annotated[
    datetime | None, QueryParameter(description="From this time on; with no offset, it is the exchange's")
]
Before = Annotated[datetime | None, QueryParameter(description="Up to this time, which is left out")]


def period(since: datetime | None, before: datetime | None, zone: tzinfo) -> Span:
    """As instants."""
    first = -Span().last if since is None else to_instant(since, zone)
    last = Span().last if before is None else to_instant(before, zone) - 1
    if since and before and first > last:
        raise ValidationException(f"since is {since.isoformat()}, so before must be later than that")
    return Span(first, last)
