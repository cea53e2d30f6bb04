"""What a process does with its shard: fold its log for as long as it runs."""

import asyncio

from mandi.serve.saving import Saver
from mandi.serve.vitals import Vitals
from mandi.server import Job
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.probes import Application, Sockets
from mandi_common.runner import Runner
from mandi_common.telemetry import Reading, ShardMetrics


class Role:
    api: Application | None = None
    sockets: Sockets | None = None

    def __init__(self, runner: Runner, bus: KafkaBus, rest_seconds: float = 0) -> None:
        """A service off the order's path rests between reads, and so works in larger batches."""
        bus.rest_seconds = rest_seconds
        self.runner = runner
        self.bus = bus
        self.name = runner.service.name
        self.vitals = Vitals()
        self.metrics = ShardMetrics()
        self._saver = Saver(runner, self.encode_state)
        self._is_stopping = False
        self._folding: asyncio.Task[None] | None = None
        self.metrics.add_runner(runner)
        self.metrics.add_lag(self.name, lambda: max(bus.end(runner.partition) - self.offset, 0))
        self.metrics.add(
            self.name,
            Reading("ready", "1 if /readyz says so", lambda: self.why_not_ready() is None),
            Reading("behind_seconds", "Since it was last known to be caught up", self.vitals.behind),
            Reading("set_aside_records_total", "Records that could not be decoded", lambda: bus.set_aside),
            Reading(
                "unacknowledged_records", "Written, and not yet durable", lambda: bus.writer.unacknowledged
            ),
            Reading(
                "kafka_write_failures_total", "Writes that had to be tried again", lambda: bus.write_failures
            ),
        )

    @property
    def offset(self) -> int:
        return self.runner.offset

    def why_not_ready(self) -> str | None:
        return self.vitals.why_not_ready() or (
            "cannot write to Kafka" if self.bus.writer.is_failing else None
        )

    def why_stuck(self) -> str | None:
        return self.vitals.why_stuck()

    def is_held_up(self) -> bool:
        reader = self.bus.readers.get(self.runner.partition)
        return self.bus.writer.is_failing or reader is None or not reader.is_connected

    def encode_state(self) -> list[bytes]:
        """It may run in a child process, and so must only read memory."""
        return self.runner.service.snapshot()

    async def start(self) -> None:
        self.bus.writer.connect()
        await self.runner.recover()

    def jobs(self) -> list[Job]:
        """They are cancelled at a stop; but a step must not be, with its output half written."""
        folding = self._folding = asyncio.create_task(self._fold())
        return [lambda: asyncio.shield(folding)]

    def on_first_ready(self) -> None:
        """Called once, when it has first caught up."""

    async def stop_listening(self) -> None:
        """Close any listener beside the HTTP server. The jobs run on meanwhile, unless one has failed."""

    def turn_away(self) -> None:
        """Called as the process begins to stop."""
        self.vitals.waiting_for = "stopping"

    async def stop(self) -> None:
        """A snapshot now means that new code never decides old input again."""
        self._is_stopping = True
        if self._folding is not None:
            await self._folding
        await self._saver.give_up()
        if self.runner.snapshot_age():
            await self.runner.snapshot()

    async def close(self) -> None:
        if self._folding is not None:
            self._folding.cancel()
        await self._saver.give_up()
        await self.bus.close()

    async def _fold(self) -> None:
        while not self._is_stopping:
            has_stepped = await self.runner.step()
            await self._saver.attend()
            if has_stepped:
                await asyncio.sleep(0)
            await self.bus.wait(0.25)
