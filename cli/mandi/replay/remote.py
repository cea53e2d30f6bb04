"""A replay through services that run elsewhere, on Kafka."""

import time
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog

from mandi.exchange import Exchange
from mandi.provision import insist, reach
from mandi_common.bus import BusError
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.bus.kafka.cluster import Cluster
from mandi_common.bus.kafka.reader import span
from mandi_common.contracts.base import Message
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.founding import UseShards
from mandi_common.service import Service
from mandi_common.topology import Partition, Topic, Topology

log = structlog.get_logger()

WARN_AFTER_SECONDS = 10
GIVE_UP_AFTER_SECONDS = 120


class _Followed(Exchange):
    """A silent copy of each shard reads what the real one reads.

    The copies tell the driver the exchange's state, and how many messages the real shards must send
    before all is quiet. What is recorded is what the real shards did send.
    """

    def __init__(self, bus: KafkaBus, reader: Service, topology: Topology) -> None:
        super().__init__(bus, reader, topology, is_silent=True)
        self._kafka = bus
        self._source = f"replay-{uuid.uuid4().hex[:8]}"
        self._sent: dict[str, int] = {}

    async def send(self, partition: Partition, *messages: Message) -> None:
        """Unlike a gateway's requests, rows are numbered: a second cancel of 100 shares is no retry."""
        if messages:
            first = self._sent.get(partition, 0)
            self._sent[partition] = first + len(messages)
            await self._kafka.write(partition, Batch(list(messages), self._source, first))

    async def catch_up(self) -> None:
        moved_at, has_warned = time.monotonic(), False
        while awaited := self._awaited():
            if any([await runner.step() for runner in self.runners]):
                moved_at, has_warned = time.monotonic(), False
                continue
            waited = time.monotonic() - moved_at
            if waited > GIVE_UP_AFTER_SECONDS:
                raise BusError(f"nothing has come from {', '.join(awaited)} for {waited:.0f} s")
            if waited > WARN_AFTER_SECONDS and not has_warned:
                log.warning(f"waiting for {', '.join(awaited)}; is it running?")
                has_warned = True
            await self._kafka.wait(1)
        self.next_due = self.control.next_due()

    def _awaited(self) -> list[str]:
        """Those that owe a message to someone."""
        senders = [("Kafka", self._source, self._sent)]
        senders += [(runner.partition, runner.partition, runner.sent) for runner in self.runners]
        return [
            name
            for name, source, sent in senders
            if any(each.received.get(source, 0) < sent.get(each.partition, 0) for each in self.runners)
        ]


@asynccontextmanager
async def over_kafka(cluster: Cluster, reader: Service) -> AsyncIterator[Exchange]:
    """Every member is put on risk shard 0, since rows must reach matching in the file's order."""
    site, control = await reach(cluster), Topic.CONTROL.partition()

    async def is_used() -> bool:
        async with cluster.consumer(cluster.log_of(control)) as consumer:
            return (await span(consumer, cluster.log_of(control))).stop > 0

    if await insist(cluster, is_used):
        raise BusError(f"the topics under {cluster.prefix} already hold an exchange; a replay needs new ones")
    bus, topology = KafkaBus(cluster, site.identity), Topology(1, site.topology.matching_shards)
    try:
        exchange = _Followed(bus, reader, topology)
        await exchange.send(control, Operate("shards", UseShards(topology)))
        yield exchange
    finally:
        await bus.close()
