"""Writes records in order, and goes on trying until Kafka has every one."""

import asyncio
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import InvalidTimestampError, KafkaError

from mandi_common.bus import BusError
from mandi_common.bus.kafka.cluster import MAX_CLOCK_LEAD_SECONDS, Cluster, Retries

MAX_QUEUED_BYTES = 32_000_000
_ROUND_BYTES = 2_000_000
_ROUND_SECONDS = 5.0


class Record(NamedTuple):
    destination: TopicPartition
    value: bytes
    headers: Sequence[tuple[str, bytes]] = ()


class _Queued(NamedTuple):
    record: Record
    number: int
    timestamp_ms: int  # Kept through retries, or what a fast clock made would get in once it is set right.


class Writer:
    """It sends what is queued as one round, and after a failure each partition's part again from there on.

    So a partition may get a record twice, or a later one first, but in the end gets all in order. Readers
    sort that out by the messages' numbers. Kafka's own idempotence is off: it does not outlive a producer,
    and aiokafka's stays broken after an outage.
    """

    def __init__(self, cluster: Cluster) -> None:
        self.failures = 0
        self.is_failing = False
        self.ends: dict[TopicPartition, int] = {}  # The offset after the last record acknowledged.
        self._cluster = cluster
        self._queue: deque[_Queued] = deque()
        self._queued_bytes = 0
        self._last_number = 0
        self._fault: BusError | None = None
        self._has_work = asyncio.Event()
        self._has_advanced = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    @property
    def unacknowledged(self) -> int:
        return len(self._queue)

    def connect(self) -> None:
        """The first record does this too, but then waits for it."""
        self._task = self._task or asyncio.create_task(self._run())

    def check(self) -> None:
        """Raises BusError if it has given up."""
        if self._fault is not None:
            raise self._fault

    async def put(self, record: Record) -> None:
        """It waits only if the queue is full."""
        timestamp_ms = time.time_ns() // 1_000_000
        self.connect()
        while self._queued_bytes > MAX_QUEUED_BYTES:
            await self._advance()
        self._last_number += 1
        self._queue.append(_Queued(record, self._last_number, timestamp_ms))
        self._queued_bytes += len(record.value)
        self._has_work.set()

    async def flush(self) -> None:
        goal = self._last_number
        while self._queue and self._queue[0].number <= goal:
            await self._advance()

    async def close(self) -> None:
        """What Kafka has not acknowledged is given up."""
        if self._task is not None:
            self._task.cancel()
            await asyncio.wait([self._task])
        self._queue.clear()

    async def _advance(self) -> None:
        self.check()
        self._has_advanced.clear()
        await self._has_advanced.wait()

    async def _run(self) -> None:
        retries = Retries("write to Kafka")
        while self._fault is None:
            try:
                async with self._cluster.producer() as producer:
                    while True:
                        self.is_failing &= bool(self._queue)
                        await self._has_work.wait()
                        await self._send_round(producer)
            except InvalidTimestampError:
                self._fault = BusError(
                    f"this host's clock is over {MAX_CLOCK_LEAD_SECONDS} s ahead of the Kafka broker's;"
                    " set whichever is wrong, and start again"
                )
                self._has_advanced.set()
            except Exception as error:  # aiokafka fails in many ways, and the cure is the same for all.
                self.failures += 1
                self.is_failing = True
                await retries.after(error, waiting=len(self._queue))

    async def _send_round(self, producer: AIOKafkaProducer) -> None:
        receipts: list[asyncio.Future[Any]] = []
        try:
            async with asyncio.timeout(_ROUND_SECONDS):
                for ((topic, partition), value, headers), _, timestamp_ms in self._next_round():
                    receipts.append(
                        await producer.send(
                            topic, value, partition=partition, timestamp_ms=timestamp_ms, headers=[*headers]
                        )
                    )
                for receipt in receipts:
                    with suppress(KafkaError):  # The others may yet succeed.
                        await receipt
        finally:
            forget(receipts)
            self._retire(receipts)
        for receipt in receipts:
            receipt.result()
        self.is_failing = False

    def _next_round(self) -> list[_Queued]:
        entries, size = [], 0
        for entry in self._queue:
            entries.append(entry)
            size += len(entry.record.value)
            if size > _ROUND_BYTES:
                break
        return entries

    def _retire(self, receipts: list[asyncio.Future[Any]]) -> None:
        """While one topic refuses writes, the others must not fill with repeats."""
        kept, failed = [], set()
        for receipt in receipts:
            entry = self._queue.popleft()
            destination = entry.record.destination
            if destination in failed or receipt.cancelled() or receipt.exception():
                failed.add(destination)
                kept.append(entry)
            else:
                self.ends[destination] = receipt.result().offset + 1
                self._queued_bytes -= len(entry.record.value)
        self._queue.extendleft(reversed(kept))
        self._has_advanced.set()
        if not self._queue:
            self._has_work.clear()


def forget(receipts: Sequence[asyncio.Future[Any]]) -> None:
    """One failure has been logged; asyncio need not report each of the others."""
    for receipt in receipts:
        if not receipt.cancel() and not receipt.cancelled():
            receipt.exception()
