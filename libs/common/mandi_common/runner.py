"""Runs any service on any bus: read, drop repeats, fold, number the output, write, snapshot."""

import time

import structlog

from mandi_common.bus import Bus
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


_CHECKPOINT_CODEC = Codec(Checkpoint)


class Runner:
    """After a crash it restores the last snapshot, reads on, and writes the same output again.

    Its readers drop what they have had: a reader takes only the next number from each source.
    """

    def __init__(self, service: Service, bus: Bus) -> None:
        self.service = service
        self.partition = service.partition
        self.offset = 0
        self.handled = 0
        self.repeats = 0
        self.gaps = 0
        self.set_aside = 0
        self.snapshot_time: float | None = None
        self._bus = bus
        self._handlers = service.handlers
        self._queues = list(service.outbox.queues.items())
        self._received: dict[str, int] = {}
        self._sent: dict[str, int] = {}
        self._snapshot_due = SNAPSHOT_AFTER_MESSAGES

    async def recover(self) -> None:
        parts = await self._bus.load_snapshot(self.partition)
        if not parts:
            return
        self._schedule_snapshot(parts)
        checkpoint = _CHECKPOINT_CODEC.decode(parts[0])
        self.service.restore(parts[1:])
        self._handlers = self.service.handlers
        self.offset, self._received, self._sent = checkpoint.offset, checkpoint.received, checkpoint.sent

    async def step(self) -> bool:
        """Handle what is waiting, up to a limit. Returns whether anything was."""
        batches, offset = await self._bus.read(self.partition, self.offset, READ_LIMIT)
        if not batches:
            return False
        for batch in batches:
            self._fold(batch)
        self.offset = offset
        for destination, batch in self._take_output():
            await self._bus.write(destination, batch)
        return True

    async def snapshot(self) -> None:
        """Only once earlier output is durable, since what a snapshot covers is never written again."""
        await self._bus.flush()
        checkpoint = Checkpoint(self.offset, self._received, self._sent)
        parts = [_CHECKPOINT_CODEC.encode(checkpoint), *self.service.snapshot()]
        await self._bus.save_snapshot(self.partition, parts, self.offset)
        self._schedule_snapshot(parts)
        self.snapshot_time = time.time()
        log.debug("snapshot saved", partition=self.partition, offset=self.offset, parts=len(parts))

    def is_snapshot_due(self) -> bool:
        return self.handled >= self._snapshot_due

    def lag(self) -> int:
        return self._bus.end(self.partition) - self.offset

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
        messages, expected = batch.messages, self._received.get(source, 0)
        seen = expected - batch.first
        if seen < 0:  # The source will send these again, after the ones that are missing.
            self.gaps += 1
            log.warning("gap", partition=self.partition, source=source, expected=expected, got=batch.first)
            return []
        if seen > 0:
            self.repeats += min(seen, len(messages))
            messages = messages[seen:]
        self._received[source] = expected + len(messages)
        return messages

    def _take_output(self) -> list[tuple[Partition, Batch]]:
        output = []
        for destination, queue in self._queues:
            if not queue:
                continue
            first = self._sent.get(destination, 0)
            for start in range(0, len(queue), BATCH_LIMIT):
                output.append(
                    (destination, Batch(queue[start : start + BATCH_LIMIT], self.partition, first + start))
                )
            self._sent[destination] = first + len(queue)
            del queue[:]
        return output

    def _schedule_snapshot(self, last: list[bytes]) -> None:
        interval = max(SNAPSHOT_AFTER_MESSAGES, sum(map(len, last)) // SNAPSHOT_BYTES_PER_MESSAGE)
        self._snapshot_due = self.handled + interval
