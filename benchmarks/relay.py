"""Bare aiokafka: a process for each hop, which passes on each record as it is and does nothing else."""

import asyncio
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import count, pairwise
from pathlib import Path

import uvloop
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from stack.process import Process

TOPICS = [f"relay.{hop}" for hop in range(4)]  # As to risk, to matching, to risk and to the gateway.
_ORDER_BYTES = 64


class Relay:
    def __init__(self, producer: AIOKafkaProducer) -> None:
        self._producer = producer
        self._numbers = count()
        self._waiting: dict[bytes, asyncio.Future[None]] = {}

    def send(self, orders: int) -> list[asyncio.Future[None]]:
        return [asyncio.create_task(self._round_trip(orders))]

    async def _round_trip(self, orders: int) -> None:
        """One record, the size of that many orders. Returns when it has come back."""
        number = next(self._numbers).to_bytes(8)
        back = self._waiting[number] = asyncio.get_running_loop().create_future()
        await self._producer.send(TOPICS[0], number.ljust(orders * _ORDER_BYTES))
        await back

    async def listen(self, consumer: AIOKafkaConsumer) -> None:
        async for record in consumer:
            self._waiting.pop(record.value[:8]).set_result(None)


@asynccontextmanager
async def open_relay(servers: str, folder: Path) -> AsyncIterator[Relay]:
    admin = AIOKafkaAdminClient(bootstrap_servers=servers)
    await admin.start()
    await admin.create_topics([NewTopic(topic, 1, 1) for topic in TOPICS])
    await admin.close()
    hops = [
        Process(source, [sys.executable, "-m", __name__, servers, source, target], folder / f"{source}.log")
        for source, target in pairwise(TOPICS)
    ]
    try:
        for hop in hops:
            hop.start()
        async with _producer(servers) as producer, _consumer(servers, TOPICS[-1]) as consumer:
            relay = Relay(producer)
            listening = asyncio.create_task(relay.listen(consumer))
            yield relay
            listening.cancel()
    finally:
        for hop in hops:
            hop.kill()


def _producer(servers: str) -> AIOKafkaProducer:
    return AIOKafkaProducer(bootstrap_servers=servers, acks="all", max_batch_size=1 << 19)


def _consumer(servers: str, topic: str) -> AIOKafkaConsumer:
    return AIOKafkaConsumer(topic, bootstrap_servers=servers, auto_offset_reset="earliest")


async def _pass_on(servers: str, source: str, target: str) -> None:
    async with _producer(servers) as producer, _consumer(servers, source) as consumer:
        async for record in consumer:
            await producer.send(target, record.value)


if __name__ == "__main__":
    uvloop.run(_pass_on(*sys.argv[1:]))
