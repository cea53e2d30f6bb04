"""An instant is a count of microseconds since 1970, UTC."""

from datetime import UTC, datetime, timedelta, tzinfo
from typing import Final

SECOND: Final = 1_000_000
MINUTE: Final = 60 * SECOND

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_NAIVE_EPOCH: Final = _EPOCH.replace(tzinfo=None)
_MICROSECOND: Final = timedelta(microseconds=1)


def to_instant(moment: datetime, zone: tzinfo) -> int:
    """A moment with no offset of its own is taken to be in `zone`."""
    if moment.tzinfo is None:
        since = moment - _NAIVE_EPOCH - (zone.utcoffset(moment) or timedelta())
    else:
        since = moment - _EPOCH
    days, seconds, microseconds = since.days, since.seconds, since.microseconds
    return (days * 24 * 60 * 60 + seconds) * 1_000_000 + microseconds


def to_datetime(instant: int, zone: tzinfo) -> datetime:
    return (_EPOCH + instant * _MICROSECOND).astimezone(zone)
