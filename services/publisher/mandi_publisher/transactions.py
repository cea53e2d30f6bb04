"""The public topics as a sink: records and the position in the log go into one Kafka transaction."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.errors import InvalidProducerEpoch, ProducerFenced

from mandi_common.bus.kafka.cluster import Cluster, describe
from mandi_common.bus.kafka.layout import POSITIONS
from mandi_common.bus.kafka.reader import scan, span
from mandi_common.bus.kafka.writer import forget
from mandi_common.codec import Codec, FormatError
from mandi_common.contracts.base import Message, Value
from mandi_common.export import DisplacedError, SinkError
from mandi_publisher.records import KINDS_BY_TOPIC
from mandi_publisher.router import Router
from mandi_publisher.translation import TRANSLATIONS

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
        self._router: Router | None = None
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
        receipts: list[asyncio.Future[Any]] = []
        async with self._attempt():
            router = await self._router_for(producer)
        lanes = router.sort_out(messages, producer.create_batch)
        try:
            async with self._attempt():
                await producer.begin_transaction()
                for (topic, partition), batches in lanes.items():
                    name = self._cluster.public(topic)
                    for batch in batches:
                        receipts.append(await producer.send_batch(batch, name, partition=partition))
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

    async def _router_for(self, producer: AIOKafkaProducer) -> Router:
        """An operator may add partitions at any time."""
        partitions = {
            topic: sorted(await producer.partitions_for(self._cluster.public(topic)))
            for topic in KINDS_BY_TOPIC
        }
        if self._router is None or self._router.partitions != partitions:
            self._router = Router(partitions)
        return self._router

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
