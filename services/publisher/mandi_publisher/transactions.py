"""The public topics as a sink: records and the position in the log go into one Kafka transaction."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

import msgspec
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.errors import InvalidProducerEpoch, ProducerFenced
from aiokafka.partitioner import DefaultPartitioner
from aiokafka.producer.message_accumulator import BatchBuilder

from mandi_common.bus.kafka.cluster import Cluster, describe
from mandi_common.bus.kafka.layout import POSITIONS
from mandi_common.bus.kafka.reader import scan, span
from mandi_common.bus.kafka.writer import forget
from mandi_common.codec import Codec, FormatError
from mandi_common.contracts.base import Message, Value
from mandi_common.export import DisplacedError, SinkError
from mandi_publisher.records import KINDS_BY_TOPIC, Record
from mandi_publisher.translation import TRANSLATIONS

Entries = list[tuple[bytes | None, bytes]]  # Keys and values.

_PARTITIONER = DefaultPartitioner()
_KEY = b"publisher"
_DEADLINE_SECONDS = 15
_ABANDONED_AFTER_MS = 20_000  # A dead publisher's open transaction holds consumers up until then.


class Position(Value, frozen=True):
    offset: int
    checkpoint: bytes


_CODEC = Codec(Position)


class PublicTopics:
    """Every copy has the same transactional id, so Kafka fences off whichever had it before."""

    kinds = tuple(TRANSLATIONS)

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._positions = TopicPartition(cluster.internal(POSITIONS), 0)
        self._topics: dict[type[Record], list[str]] = {}
        for topic, kinds in KINDS_BY_TOPIC.items():
            for kind in kinds:
                self._topics.setdefault(kind, []).append(cluster.public(topic))
        self._clients = AsyncExitStack()
        self._producer: AIOKafkaProducer | None = None
        self._consumer: AIOKafkaConsumer | None = None

    async def position(self) -> int:
        async with self._attempt():
            last = await self._last_position()
        return last.offset if last else 0

    async def claim(self) -> bytes | None:
        """Starting a producer settles whatever transaction was open, so what is read next is final."""
        await self.close()
        async with self._attempt():
            self._producer = await self._clients.enter_async_context(
                self._cluster.producer(
                    transactional_id=self._cluster.public("publisher"),
                    transaction_timeout_ms=_ABANDONED_AFTER_MS,
                )
            )
            last = await self._last_position()
        return last.checkpoint if last else None

    async def commit(self, messages: list[Message], checkpoint: bytes, offset: int) -> None:
        producer = self._producer
        assert producer is not None
        records = [record for message in messages for record in TRANSLATIONS[type(message)](message)]
        receipts: list[asyncio.Future[Any]] = []
        try:
            async with self._attempt():
                await producer.begin_transaction()
                for (topic, partition), entries in (await self._sort_out(producer, records)).items():
                    for batch in _batches(producer, entries):
                        receipts.append(await producer.send_batch(batch, topic, partition=partition))
                position = _CODEC.encode(Position(offset, checkpoint))
                receipts.append(await producer.send(self._positions.topic, position, _KEY, partition=0))
                for receipt in receipts:  # A commit would not notice that one of them had failed.
                    await receipt
                await producer.commit_transaction()
        finally:
            forget(receipts)

    async def close(self) -> None:
        self._producer = self._consumer = None
        await self._clients.aclose()

    @asynccontextmanager
    async def _attempt(self) -> AsyncIterator[None]:
        """After any failure the clients are in doubt, and are not used again."""
        try:
            async with asyncio.timeout(_DEADLINE_SECONDS):
                yield
        except FormatError:
            raise
        except Exception as error:
            await self.close()
            kind = DisplacedError if isinstance(error, ProducerFenced | InvalidProducerEpoch) else SinkError
            raise kind(describe(error)) from error

    async def _sort_out(
        self, producer: AIOKafkaProducer, records: list[Record]
    ) -> dict[TopicPartition, Entries]:
        """Each goes where `producer.send` would put it, which takes several times as long."""
        by_partition: dict[TopicPartition, Entries] = {}
        by_key: dict[tuple[str, bytes | None], Entries] = {}
        for record in records:
            symbol = getattr(record, "symbol", None)
            key, value = symbol.encode() if symbol else None, msgspec.json.encode(record)
            for topic in self._topics[type(record)]:
                if (topic, key) not in by_key:
                    partitions = sorted(await producer.partitions_for(topic))
                    destination = TopicPartition(topic, _PARTITIONER(key, partitions, partitions))
                    by_key[topic, key] = by_partition.setdefault(destination, [])
                by_key[topic, key].append((key, value))
        return by_partition

    async def _last_position(self) -> Position | None:
        """Search back from the end, past markers and aborted transactions."""
        self._consumer = self._consumer or await self._clients.enter_async_context(
            self._cluster.consumer(self._positions, isolation_level="read_committed", fetch_max_wait_ms=50)
        )
        offsets, reach = await span(self._consumer, self._positions), 4
        while True:
            found = scan(self._consumer, self._positions, offsets[-reach:])
            if values := [record.value async for record in found if record.key == _KEY]:
                return _CODEC.decode(values[-1])
            if reach >= len(offsets):
                return None
            reach *= 16


def _batches(producer: AIOKafkaProducer, entries: Entries) -> Iterator[BatchBuilder]:
    """An empty batch takes a record of any size."""
    batch = producer.create_batch()
    for key, value in entries:
        while batch.append(key=key, value=value, timestamp=None) is None:
            yield batch
            batch = producer.create_batch()
    yield batch
