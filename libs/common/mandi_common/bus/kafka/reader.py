"""Follows one partition, a little ahead of whoever takes its records."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from mandi_common.bus import BusError
from mandi_common.bus.kafka.cluster import Cluster, Retries

_AHEAD_BYTES = 4_000_000
_FETCH_WAIT_MS = 250  # An idle partition's leader answers this often, which shows that it is there.
_SILENCE_SECONDS = 5.0


class Reader:
    def __init__(self, cluster: Cluster, source: TopicPartition, offset: int, arrival: asyncio.Event) -> None:
        self.offset = offset  # Of the next record to be taken.
        self.end = offset
        self.heard_at: float | None = None  # When `end` was last known to be right.
        self.is_connected = False
        self._cluster = cluster
        self._source = source
        self._records: deque[ConsumerRecord] = deque()
        self._held_bytes = 0
        self._arrival = arrival
        self._has_room = asyncio.Event()
        self._task = asyncio.create_task(self._run())

    @property
    def has_news(self) -> bool:
        return bool(self._records) or self._task.done()

    def take(self, limit: int) -> list[ConsumerRecord]:
        if not self._records and self._task.done():
            self._task.result()
        taken = [self._records.popleft() for _ in range(min(limit, len(self._records)))]
        if taken:
            self.offset = taken[-1].offset + 1
            self._held_bytes -= sum(record.serialized_value_size for record in taken)
            self._has_room.set()
        return taken

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.gather(self._task, return_exceptions=True)

    async def _run(self) -> None:
        retries = Retries("read from Kafka")
        while True:
            offset = self._records[-1].offset + 1 if self._records else self.offset
            try:
                async with self._cluster.consumer(self._source, fetch_max_wait_ms=_FETCH_WAIT_MS) as consumer:
                    consumer.seek(self._source, offset)
                    await self._follow(consumer)
            except OffsetOutOfRangeError as error:
                self._arrival.set()
                raise BusError(
                    f"partition {self._source.partition} of {self._source.topic} does not hold offset"
                    f" {error.args[0][self._source]}: its records have passed their retention, or were lost"
                ) from error
            except Exception as error:  # aiokafka fails in many ways, and the cure is the same for all.
                self.is_connected = False
                await retries.after(error, topic=self._source.topic)

    async def _follow(self, consumer: AIOKafkaConsumer) -> None:
        """A consumer can fall silent without any error, so silence is taken for one."""
        source, last_answer, quiet_since = self._source, None, time.monotonic()
        while True:
            while self._held_bytes > _AHEAD_BYTES:
                self._has_room.clear()
                await self._has_room.wait()
                quiet_since = time.monotonic()
            records = (await consumer.getmany(timeout_ms=_FETCH_WAIT_MS)).get(source)
            answer = consumer.last_poll_timestamp(source)
            if records or answer != last_answer:
                last_answer, self.is_connected = answer, True
                self.heard_at = quiet_since = time.monotonic()
                self.end = max(self.end, consumer.highwater(source))
            elif time.monotonic() - quiet_since > _SILENCE_SECONDS:
                raise TimeoutError(f"the partition's leader has been silent for {_SILENCE_SECONDS:.0f} s")
            if records:
                self._records.extend(records)
                self._held_bytes += sum(record.serialized_value_size for record in records)
                self._arrival.set()


async def span(consumer: AIOKafkaConsumer, source: TopicPartition) -> range:
    """The offsets that a partition holds now."""
    async with asyncio.timeout(_SILENCE_SECONDS):
        start = (await consumer.beginning_offsets([source]))[source]
        return range(start, (await consumer.end_offsets([source]))[source])


async def scan(
    consumer: AIOKafkaConsumer, source: TopicPartition, offsets: range
) -> AsyncIterator[ConsumerRecord]:
    """The records at those offsets, and perhaps some later ones."""
    if not offsets:
        return
    consumer.seek(source, offsets.start)
    consumer.resume(source)
    position, moved_at = offsets.start, time.monotonic()
    while position < offsets.stop:
        for record in (await consumer.getmany(timeout_ms=50)).get(source, ()):
            yield record
        if position != (position := await consumer.position(source)):
            moved_at = time.monotonic()
        elif time.monotonic() - moved_at > _SILENCE_SECONDS:
            raise TimeoutError(f"{source.topic} has given nothing for {_SILENCE_SECONDS:.0f} s")
    consumer.pause(source)
