"""An instant is a count of microseconds since 1970, UTC."""

from datetime import UTC, datetime, timedelta, tzinfo
from typing import Final

SECOND: Final = 1_000_000
MINUTE: Final = 60 * SECOND

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND: Final = timedelta(microseconds=1)


def to_instant(moment: datetime, zone: tzinfo) -> int:
    """A moment with no offset of its own is taken to be in `zone`."""
    if moment.tzinfo is None:
        moment = datetime.combine(moment, moment.time(), zone)
    return (moment - _EPOCH) // _MICROSECOND


def to_datetime(instant: int, zone: tzinfo) -> datetime:
    return (_EPOCH + instant * _MICROSECOND).astimezone(zone)
