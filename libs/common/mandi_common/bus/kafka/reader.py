"""Follows one partition, a little ahead of whoever takes its records."""

import asyncio
import time
import zlib
from collections import deque
from collections.abc import AsyncIterator

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from mandi_common.bus import BusError
from mandi_common.bus.kafka.cluster import Cluster, Retries

_AHEAD_BYTES = 4_000_000
_TAKE_BYTES = 64_000  # Decoded, more would outgrow the processor's cache, and hold up the event loop.
_FETCH_WAIT_MS = 250  # An idle partition's leader answers this often, which shows that it is there.
_SILENCE_SECONDS = 5.0
_SHORT_ANSWERS = 20  # Not a time, which a pause or an outage between two stale answers would use up.


class Reader:
    def __init__(
        self,
        cluster: Cluster,
        source: TopicPartition,
        offset: int,
        mark: int | None,
        arrival: asyncio.Event,
        rest_seconds: float = 0,
    ) -> None:
        """Once it has caught up it rests before it asks again, and so gets more in each fetch."""
        self.offset = offset  # Of the next record to be taken.
        self.mark = mark  # Of the record before that.
        self.end = offset
        self.heard_at: float | None = None  # When `end` was last known to be right.
        self.is_connected = False
        self._cluster = cluster
        self._source = source
        self._records: deque[ConsumerRecord] = deque()
        self._held_bytes = 0
        self._short_answers = 0  # In a row, that the log ends before its place.
        self._arrival = arrival
        self._rest_seconds = rest_seconds
        self._has_room = asyncio.Event()
        self._task = asyncio.create_task(self._run())

    @property
    def has_news(self) -> bool:
        return bool(self._records) or self._task.done()

    def take(self, limit: int) -> list[ConsumerRecord]:
        if not self._records and self._task.done():
            self._task.result()
        taken: list[ConsumerRecord] = []
        size = 0
        while self._records and len(taken) < limit and size < _TAKE_BYTES:
            taken.append(self._records.popleft())
            size += taken[-1].serialized_value_size
        if taken:
            self.offset, self.mark = _place_after(taken[-1])
            self._held_bytes -= size
            self._has_room.set()
        return taken

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.gather(self._task, return_exceptions=True)

    async def _run(self) -> None:
        retries = Retries("read from Kafka")
        while True:
            offset, mark = _place_after(self._records[-1]) if self._records else (self.offset, self.mark)
            try:
                async with self._cluster.consumer(self._source, fetch_max_wait_ms=_FETCH_WAIT_MS) as consumer:
                    await self._check_place(consumer, offset, mark)
                    consumer.seek(self._source, offset)
                    consumer.resume(self._source)
                    await self._follow(consumer)
            except BusError:
                self._arrival.set()
                raise
            except Exception as error:  # aiokafka fails in many ways, and the cure is the same for all.
                self.is_connected = False
                await retries.after(error, topic=self._source.topic)

    async def _check_place(self, consumer: AIOKafkaConsumer, offset: int, mark: int | None) -> None:
        """After a restore or a loss, Kafka gives the same offsets to other records."""
        held = await span(consumer, self._source)
        name = f"partition {self._source.partition} of {self._source.topic}"
        if offset < held.start:
            raise BusError(
                f"{name} does not hold offset {offset}: its records have passed their retention. Keep any"
                " standby running until it has written a snapshot; with none, restore Kafka from a backup"
            )
        if offset > held.stop:  # A deposed leader can say so too, for a moment.
            self._short_answers += 1
            if self._short_answers < _SHORT_ANSWERS:
                raise LookupError(f"{name} ends at offset {held.stop}, before {offset}")
        elif mark is None or offset == held.start or mark == await self._mark_before(consumer, offset):
            self._short_answers = 0
            return
        raise BusError(
            f"{name} no longer holds what was read up to offset {offset}: Kafka was restored, or has lost"
            " records. Empty each gateway's folder and the database, or put back copies older than the log"
        )

    async def _mark_before(self, consumer: AIOKafkaConsumer, offset: int) -> int:
        records = [record async for record in scan(consumer, self._source, range(offset - 1, offset))]
        return _place_after(records[0])[1]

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
                if self._rest_seconds and records[-1].offset + 1 >= self.end:
                    await asyncio.sleep(self._rest_seconds)


def _place_after(record: ConsumerRecord) -> tuple[int, int]:
    """The next offset, and the record's mark."""
    return record.offset + 1, zlib.crc32(record.value or b"", record.timestamp & 0xFFFF_FFFF)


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
