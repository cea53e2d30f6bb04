"""The story on a real broker: every record of every topic, and a way to put them back."""

import asyncio

from aiokafka import TopicPartition

from mandi.exchange import make_services
from mandi_common.bus.kafka.layout import IDENTITY, Layout, PublicTopic, plan_topics
from mandi_common.bus.kafka.reader import scan, span
from mandi_common.export import Exporter
from mandi_common.runner import Runner
from mandi_common.topology import ONE_OF_EACH, Topic
from mandi_publisher.transactions import PublicTopics

_BYTES = "latin-1"  # A character to a byte, which packs far smaller than base64.


async def run_story(deployment, before, after):
    """Of the story's batches, the shards' snapshots and the publisher's position cover those `before`."""
    sink = PublicTopics(deployment.cluster)
    async with deployment.writing() as bus:
        runners, publisher = shards(bus), Exporter("publisher", Topic.GATEWAY, sink, bus)
        await publisher.claim()
        await _write(bus, before)
        for runner in [*runners, publisher.runner]:
            await read_to(runner, sum(partition == runner.partition for partition, _ in before))
            await runner.snapshot()
        await _write(bus, after)
        await sink.close()
    return {
        "offsets": {runner.partition: runner.offset for runner in [*runners, publisher.runner]},
        "topics": await _dump(deployment.cluster),
    }


def shards(bus):
    """They are silent, since the logs already hold what they would write."""
    return [Runner(service, bus, is_silent=True) for service in make_services(ONE_OF_EACH)]


async def read_to(runner, end):
    async with asyncio.timeout(60):
        while runner.offset < end:
            if not await runner.step():
                await asyncio.sleep(0.01)


def public_records(sample):
    """The JSON texts on each public topic."""
    return {
        topic: [value.encode(_BYTES) for records in partitions for _, _, value in records]
        for topic, partitions in sample["topics"].items()
        if topic in list(PublicTopic)
    }


async def restore(cluster, sample):
    """As a backup tool would, with the same times. The logs then have the same offsets too."""
    async with cluster.producer() as producer:
        for name, partitions in sample["topics"].items():
            for partition, records in enumerate(partitions):
                for time, key, value in records:
                    value, key = value.encode(_BYTES), key.encode(_BYTES) or None
                    await producer.send(cluster.public(name), value, key, partition, timestamp_ms=time)
        await producer.flush()


async def _write(bus, batches):
    for partition, batch in batches:
        await bus.write(partition, batch)
    await bus.flush()


async def _dump(cluster):
    topics = {}
    for plan in plan_topics(cluster, Layout(ONE_OF_EACH, 1, 7, 7)):
        if plan.name != cluster.internal(IDENTITY):
            sources = [TopicPartition(plan.name, each) for each in range(plan.partitions)]
            topics[plan.name.removeprefix(cluster.public(""))] = [
                await _records(cluster, each) for each in sources
            ]
    return topics


async def _records(cluster, source):
    async with cluster.consumer(source, isolation_level="read_committed") as consumer:
        found = scan(consumer, source, await span(consumer, source))
        return [
            (each.timestamp, (each.key or b"").decode(_BYTES), each.value.decode(_BYTES))
            async for each in found
        ]
