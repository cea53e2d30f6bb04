"""Writes records in order, and goes on trying until Kafka has every one."""

import asyncio
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer, TopicPartition

from mandi_common.bus.kafka.cluster import Cluster, Retries

MAX_QUEUED_BYTES = 32_000_000
_ROUND_BYTES = 2_000_000
_ROUND_SECONDS = 5.0


class Record(NamedTuple):
    destination: TopicPartition
    value: bytes
    headers: Sequence[tuple[str, bytes]] = ()


class Writer:
    """It sends what is queued as one round, and after any failure the whole round again.

    So a partition may get a record twice, or a later one first, but in the end gets all in order. Readers
    sort that out by the messages' numbers. Kafka's own idempotence is off: it does not outlive a producer,
    and aiokafka's stays broken after an outage.
    """

    def __init__(self, cluster: Cluster) -> None:
        self.failures = 0
        self.is_failing = False
        self.ends: dict[TopicPartition, int] = {}  # The offset after the last record acknowledged.
        self._cluster = cluster
        self._queue: deque[Record] = deque()
        self._queued_bytes = 0
        self._acknowledged = 0
        self._has_work = asyncio.Event()
        self._has_advanced = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    @property
    def unacknowledged(self) -> int:
        return len(self._queue)

    def connect(self) -> None:
        """The first record does this too, but then waits for it."""
        self._task = self._task or asyncio.create_task(self._run())

    async def put(self, record: Record) -> None:
        """It waits only if the queue is full."""
        self.connect()
        while self._queued_bytes > MAX_QUEUED_BYTES:
            await self._advance()
        self._queue.append(record)
        self._queued_bytes += len(record.value)
        self._has_work.set()

    async def flush(self) -> None:
        goal = self._acknowledged + len(self._queue)
        while self._acknowledged < goal:
            await self._advance()

    async def close(self) -> None:
        """What Kafka has not acknowledged is given up."""
        if self._task is not None:
            self._task.cancel()
            await asyncio.wait([self._task])
        self._queue.clear()

    async def _advance(self) -> None:
        self._has_advanced.clear()
        await self._has_advanced.wait()

    async def _run(self) -> None:
        retries = Retries("write to Kafka")
        while True:
            try:
                async with self._cluster.producer() as producer:
                    while True:
                        self.is_failing &= bool(self._queue)
                        await self._has_work.wait()
                        await self._send_round(producer)
            except Exception as error:  # aiokafka fails in many ways, and the cure is the same for all.
                self.failures += 1
                self.is_failing = True
                await retries.after(error, waiting=len(self._queue))

    async def _send_round(self, producer: AIOKafkaProducer) -> None:
        records, size = [], 0
        for record in self._queue:
            records.append(record)
            size += len(record.value)
            if size > _ROUND_BYTES:
                break
        receipts: list[asyncio.Future[Any]] = []
        try:
            async with asyncio.timeout(_ROUND_SECONDS):
                for (topic, partition), value, headers in records:
                    receipts.append(
                        await producer.send(topic, value, partition=partition, headers=list(headers))
                    )
                for receipt in receipts:
                    await receipt
        except BaseException:
            forget(receipts)
            raise
        for record, receipt in zip(records, receipts, strict=True):
            self.ends[record.destination] = receipt.result().offset + 1
            self._queue.popleft()
        self._queued_bytes -= size
        self._acknowledged += len(records)
        self.is_failing = False
        self._has_advanced.set()
        if not self._queue:
            self._has_work.clear()


def forget(receipts: Sequence[asyncio.Future[Any]]) -> None:
    """One failure has been logged; asyncio need not report each of the others."""
    for receipt in receipts:
        if not receipt.cancel() and not receipt.cancelled():
            receipt.exception()
