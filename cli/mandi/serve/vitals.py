"""Whether a process has caught up with its log, and whether it is stuck."""

import time

MAX_BEHIND_SECONDS = 5.0
STUCK_AFTER_SECONDS = 60.0


class Vitals:
    """A busy log's end keeps moving, so being behind is measured in time: how old an end has been reached?"""

    def __init__(self) -> None:
        self.waiting_for: str | None = "starting"
        self.has_caught_up = False
        self._caught_up_at = self._moved_at = time.monotonic()
        self._goal: tuple[int, float] | None = None
        self._offset = 0

    def note(self, offset: int, end: int, heard_at: float | None, *, is_held_up: bool) -> None:
        """The log ended at `end` at `heard_at`. `is_held_up` is by Kafka or a database: no restart helps."""
        if self._goal is not None and offset >= self._goal[0]:
            self.note_caught_up(self._goal[1])
            self._goal = None
        if heard_at is not None:
            if offset >= end:
                self.note_caught_up(heard_at)
            elif self._goal is None:
                self._goal = (end, heard_at)
        if offset != self._offset or offset >= end or is_held_up:
            self._offset, self._moved_at = offset, time.monotonic()

    def note_caught_up(self, at: float) -> None:
        self._caught_up_at = max(self._caught_up_at, at)
        self.has_caught_up = True

    def behind(self) -> float:
        return time.monotonic() - self._caught_up_at

    def why_not_ready(self) -> str | None:
        if self.waiting_for is not None:
            return self.waiting_for
        if not self.has_caught_up:
            return "catching up with the log"
        if (behind := self.behind()) > MAX_BEHIND_SECONDS:
            return f"not up to date with the log for {behind:.0f} s"
        return None

    def why_stuck(self) -> str | None:
        idle = time.monotonic() - self._moved_at
        if self.waiting_for is None and idle > STUCK_AFTER_SECONDS:
            return f"records have waited for {idle:.0f} s, and none has been read"
        return None
