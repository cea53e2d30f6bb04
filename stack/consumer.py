"""Reading a public topic as anyone would: with aiokafka, JSON, and nothing of mandi's."""

import json
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition

from mandi_common.bus.kafka.cluster import Cluster


async def read_topic(cluster: Cluster, name: str) -> list[Any]:
    """Every committed record so far, each partition's in order."""
    topic = cluster.public(name)
    async with AIOKafkaConsumer(
        topic,
        bootstrap_servers=cluster.servers,
        isolation_level="read_committed",
        auto_offset_reset="earliest",
        fetch_max_wait_ms=50,
    ) as consumer:
        ends = await consumer.end_offsets(
            [TopicPartition(topic, each) for each in consumer.partitions_for_topic(topic)]
        )
        values: list[Any] = []
        while any([await consumer.position(partition) < end for partition, end in ends.items()]):
            for records in (await consumer.getmany(timeout_ms=100)).values():
                values += [json.loads(record.value) for record in records]
        return values
