"""Instants as the exchange's clock shows them, so that the page reads the same in any time zone."""

from datetime import UTC, tzinfo

from mandi.memo import Memo
from mandi_common.cells import TimeCells
from mandi_common.instants import MINUTE, to_datetime, to_instant

_MINUTES_REMEMBERED = 1 << 12


class Clock:
    def __init__(self, zone: tzinfo) -> None:
        self.zone = zone
        self.text = TimeCells(zone).cell
        self.minute = Memo(self._minute, _MINUTES_REMEMBERED).of

    def time_of_day(self, instant: int) -> str:
        return self.text(instant)[11:19]

    def _minute(self, instant: int) -> int:
        """Since 1970, as if the clock showed UTC."""
        return to_instant(to_datetime(instant, self.zone).replace(tzinfo=None), UTC) // MINUTE
