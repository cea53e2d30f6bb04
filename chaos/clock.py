"""The exchange's time: the real one, plus a lead that every process reads from one file."""

import mmap
import time
from datetime import date, datetime
from datetime import time as time_of_day
from pathlib import Path
from zoneinfo import ZoneInfo

_ZONE = ZoneInfo("Asia/Karachi")
_MORNING = time_of_day(9, 40)  # The market is open, and the first round of squaring up is still to come.
_MICROSECONDS = 1_000_000


class Clock:
    def __init__(self, file: Path) -> None:
        if not file.exists():
            file.write_bytes(bytes(8))
        self.file = file
        with file.open("r+b") as shared:
            self._lead = memoryview(mmap.mmap(shared.fileno(), 0)).cast("q")

    @property
    def today(self) -> date:
        return datetime.fromtimestamp(self.now() / _MICROSECONDS, _ZONE).date()

    def now(self) -> int:
        return time.time_ns() // 1000 + self._lead[0]

    def go_to(self, day: date) -> None:
        """Control finds that all since the last morning has fallen due."""
        self._lead[0] += int(datetime.combine(day, _MORNING, _ZONE).timestamp()) * _MICROSECONDS - self.now()
