"""The process of the publisher, or of clearing's records."""

import time

from mandi.serve.role import Role
from mandi.server import Job
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.export import Exporter, Sink
from mandi_common.telemetry import Reading
from mandi_common.topology import Topic

_REST_SECONDS = 0.05
_MAX_PENDING = 15_000  # Messages in a commit. In a process of its own, a long one holds up no order.


class ExportRole(Role):
    def __init__(self, name: str, topic: Topic, sink: Sink, bus: KafkaBus) -> None:
        self._sink = sink
        self._exporter = exporter = Exporter(name, topic, sink, bus, _MAX_PENDING)
        super().__init__(exporter.runner, bus, _REST_SECONDS)
        self.metrics.add(
            self.name,
            Reading("exporting", "1 for the copy that is doing the work", lambda: exporter.is_exporting),
            Reading(
                "export_failures_total", "Failures to reach the sink or commit", lambda: exporter.failures
            ),
        )

    @property
    def offset(self) -> int:
        return self._exporter.committed

    def why_not_ready(self) -> str | None:
        return (
            "cannot export; the log has the cause" if self._exporter.is_failing else super().why_not_ready()
        )

    def is_held_up(self) -> bool:
        return super().is_held_up() or not self._exporter.is_exporting or self._exporter.is_committing

    async def start(self) -> None:
        """The exporter recovers each time that it takes over."""

    def jobs(self) -> list[Job]:
        return [lambda: self._exporter.run(lambda: self.vitals.note_caught_up(time.monotonic()))]

    async def stop(self) -> None:
        """Its last commit is its snapshot."""

    async def close(self) -> None:
        await self._sink.close()
        await super().close()
