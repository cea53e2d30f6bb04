"""Control's process, which is also the exchange's clock."""

import asyncio
from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from mandi.clock import real_time
from mandi.serve.role import Role
from mandi.server import Job
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.schedule import Tick
from mandi_common.instants import SECOND
from mandi_common.runner import Runner
from mandi_common.telemetry import Reading
from mandi_common.topology import Topic
from mandi_control.service import Control

_CHECK_SECONDS = 0.25  # An operation can change what is due next.


class ControlRole(Role, Collector):
    def __init__(self, bus: KafkaBus) -> None:
        self._control = Control()
        super().__init__(Runner(self._control, bus), bus)
        late = Reading(
            "clock_late_seconds", "How overdue the next phase is", lambda: max(-self._until_due(), 0)
        )
        self.metrics.add(self.name, late)
        self.metrics.registry.register(self)

    def jobs(self) -> list[Job]:
        return [*super().jobs(), self._keep_time]

    def collect(self) -> Iterator[Metric]:
        family = GaugeMetricFamily("mandi_shards_in_use", "Shards that should be running", labels=["of"])
        for topic in Topic:
            family.add_metric([topic.value], self._control.state.topology.shards_of(topic))
        family.add_metric(["publisher"], 1)
        yield family

    def _until_due(self) -> float:
        """In seconds. Nothing is ever due before the exchange is loaded, or while a replay drives it."""
        if not (self._control.state.keeps_real_time and self.vitals.has_caught_up):
            return float("inf")
        now = real_time()
        return ((self._control.next_due() or now) - now) / SECOND

    async def _keep_time(self) -> None:
        """Time goes through the log like any input. A standby's ticks only repeat this one's."""
        while True:
            if (seconds := self._until_due()) <= 0:
                await self.bus.write(self.runner.partition, Batch([Tick(real_time())]))
                await self.bus.flush()
                seconds = _CHECK_SECONDS
            await asyncio.sleep(min(seconds, _CHECK_SECONDS))
