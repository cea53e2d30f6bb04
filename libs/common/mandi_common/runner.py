"""Runs any service on any bus: read, drop repeats, fold, number the output, write, snapshot."""

import time

import structlog

from mandi_common.bus import Bus, BusError, SnapshotStore
from mandi_common.codec import Codec
from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.batch import Batch
from mandi_common.service import Service
from mandi_common.topology import Partition

log = structlog.get_logger()

READ_LIMIT = 32  # Batches in one step.
BATCH_LIMIT = 1024  # Messages in one batch.

# A snapshot costs as much as the state is large, so the larger the last one, the later the next.
SNAPSHOT_AFTER_MESSAGES = 50_000
SNAPSHOT_BYTES_PER_MESSAGE = 25


class Checkpoint(Value, frozen=True):
    """The first part of a snapshot. The service's own parts follow it."""

    offset: int
    received: dict[str, int]
    sent: dict[str, int]
    bus: str
    mark: int | None = None


_CHECKPOINT_CODEC = Codec(Checkpoint)


class Runner:
    """After a crash it restores the last snapshot, reads on, and writes the same output again.

    Its readers drop what they have had: a reader takes only the next number from each source.
    """

    def __init__(
        self, service: Service, bus: Bus, store: SnapshotStore | None = None, *, is_silent: bool = False
    ) -> None:
        """A silent runner writes nothing: it only keeps up with a shard that runs elsewhere."""
        self.service = service
        self.partition = service.partition
        self.offset = 0
        self.received: dict[str, int] = {}  # How many messages it has taken from each source,
        self.sent: dict[str, int] = {}  # and has numbered for each destination.
        self.handled = 0
        self.repeats = 0
        self.gaps = 0
        self.set_aside = 0
        self.snapshot_time: float | None = None
        self._bus = bus
        self._store = store or bus
        self._is_silent = is_silent
        self._handlers = service.handlers
        self._dropped_from: dict[str, int] = {}  # The last number to have come after a gap, by source.
        self._snapshot_due = SNAPSHOT_AFTER_MESSAGES
        self._uncovered_since: float | None = None

    async def recover(self) -> None:
        parts = await self._store.load_snapshot(self.partition)
        self.offset, self.received, self.sent = 0, {}, {}
        if not parts:
            return
        self._schedule_snapshot(parts)
        checkpoint = _CHECKPOINT_CODEC.decode(parts[0])
        if checkpoint.bus != self._bus.identity:
            raise BusError(
                f"the folder or database of {self.service.name} is from another exchange"
                f" ({checkpoint.bus}, not {self._bus.identity}); give it this exchange's, or an empty one"
            )
        await self._bus.resume(self.partition, checkpoint.offset, checkpoint.mark)
        self.service.restore(parts[1:])
        self._handlers = self.service.handlers
        self.offset, self.received, self.sent = checkpoint.offset, checkpoint.received, checkpoint.sent

    async def step(self) -> bool:
        """Handle what is waiting, up to a limit. Returns whether anything was."""
        batches, offset = await self._bus.read(self.partition, self.offset, READ_LIMIT)
        if offset == self.offset:
            return False
        for batch in batches:
            self._fold(batch)
        self.offset = offset
        if self._uncovered_since is None:
            self._uncovered_since = time.monotonic()
        output = self._take_output()
        if self._is_silent:
            return True
        if self.service.outbox.turns:
            await self._write_in_turns(output)
        else:
            for destination, batch in output:
                await self._bus.write(destination, batch)
        return True

    async def snapshot(self) -> None:
        await self.save(self.checkpoint(), self.service.snapshot())

    def checkpoint(self) -> Checkpoint:
        """Its place, between two steps."""
        mark = self._bus.mark(self.partition)
        return Checkpoint(self.offset, dict(self.received), dict(self.sent), self._bus.identity, mark)

    async def save(self, checkpoint: Checkpoint, state: list[bytes]) -> None:
        """Only once earlier output is durable, since what a snapshot covers is never written again.

        `state` is the service's at that checkpoint. Steps may have been taken since, and may be meanwhile.
        """
        began, parts = time.monotonic(), [_CHECKPOINT_CODEC.encode(checkpoint), *state]
        await self._bus.flush()
        await self._store.save_snapshot(self.partition, parts, checkpoint.offset)
        self._schedule_snapshot(parts)
        self.snapshot_time = time.time()
        self._uncovered_since = None if self.offset == checkpoint.offset else began

    def snapshot_age(self) -> float:
        """For how many seconds it has held input that no snapshot covers."""
        return 0.0 if self._uncovered_since is None else time.monotonic() - self._uncovered_since

    def open_gaps(self) -> int:
        """How many sources have yet to send again what came after a gap."""
        return sum(self.received.get(source, 0) <= first for source, first in self._dropped_from.items())

    def is_snapshot_due(self) -> bool:
        return self.handled >= self._snapshot_due

    def lag(self) -> int:
        return self._bus.end(self.partition) - self.offset

    async def _write_in_turns(self, output: list[tuple[Partition, Batch]]) -> None:
        for topic in self.service.outbox.turns:
            for destination, batch in output:
                if destination.partition(".")[0] == topic.value:
                    await self._bus.write(destination, batch)
            await self._bus.fence()

    def _fold(self, batch: Batch) -> None:
        for message in batch.messages if batch.source is None else self._unseen(batch, batch.source):
            handler = self._handlers.get(type(message))
            if handler is None:
                self.set_aside += 1
                log.error("message set aside", partition=self.partition, kind=type(message).__name__)
            else:
                handler(message)
                self.handled += 1

    def _unseen(self, batch: Batch, source: str) -> list[Message]:
        messages, expected = batch.messages, self.received.get(source, 0)
        seen = expected - batch.first
        if seen < 0:  # The source will send these again, after the ones that are missing.
            self.gaps += 1
            self._dropped_from[source] = batch.first
            log.warning("gap", partition=self.partition, source=source, expected=expected, got=batch.first)
            return []
        if seen > 0:
            self.repeats += min(seen, len(messages))
            messages = messages[seen:]
        self.received[source] = expected + len(messages)
        return messages

    def _take_output(self) -> list[tuple[Partition, Batch]]:
        output = []
        for destination, queue in self.service.outbox.queues.items():
            if not queue:
                continue
            first = self.sent.get(destination, 0)
            for start in range(0, len(queue), BATCH_LIMIT):
                output.append(
                    (destination, Batch(queue[start : start + BATCH_LIMIT], self.partition, first + start))
                )
            self.sent[destination] = first + len(queue)
            del queue[:]
        return output

    def _schedule_snapshot(self, last: list[bytes]) -> None:
        interval = max(SNAPSHOT_AFTER_MESSAGES, sum(map(len, last)) // SNAPSHOT_BYTES_PER_MESSAGE)
        self._snapshot_due = self.handled + interval
