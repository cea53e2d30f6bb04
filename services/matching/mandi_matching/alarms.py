"""A shard has no clock, so it asks control for a tick whenever something must happen unprompted."""

from mandi_common.contracts.base import Message
from mandi_common.contracts.schedule import Alarm
from mandi_matching.session import NEVER


class Alarms:
    def __init__(self, control: list[Message], shard: int) -> None:
        self.next = NEVER  # No security has a deadline before this.
        self._control = control
        self._shard = shard

    def set(self, time: int) -> None:
        self.next = min(self.next, time)
        self._control.append(Alarm(time, self._shard))
