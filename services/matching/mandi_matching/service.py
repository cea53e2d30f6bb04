"""The matching service."""

from mandi_common.contracts.orders import Alter, Enter
from mandi_common.contracts.reference import Instrument
from mandi_common.contracts.schedule import DayEnded, DayOpened, PhaseChanged
from mandi_common.service import Service
from mandi_common.topology import Topic
from mandi_matching.routes import Routes
from mandi_matching.shard import Shard


class Matching(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.MATCHING, shard)
        self._shard = Shard(Routes(self.outbox, shard))
        self.handlers = {
            Enter: self._shard.enter,
            Alter: self._shard.alter,
            Instrument: self._shard.list_instrument,
            DayOpened: self._shard.open_day,
            PhaseChanged: self._shard.change_phase,
            DayEnded: self._shard.end_day,
        }

    def snapshot(self) -> list[bytes]:
        return self._shard.store()

    def restore(self, parts: list[bytes]) -> None:
        self._shard.restore(parts)
