"""Creating an exchange's topics, and finding them again."""

import asyncio
import uuid
from collections.abc import Iterator
from typing import Any, NamedTuple

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from mandi_common.bus import BusError
from mandi_common.bus.kafka.cluster import Cluster, persistently
from mandi_common.bus.kafka.layout import IDENTITY, Layout, TopicPlan, plan_topics
from mandi_common.bus.kafka.reader import scan, span
from mandi_common.topology import Topic, Topology

_TRANSACTION_REPLICAS = "transaction.state.log.replication.factor"


class MismatchError(BusError):
    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n  ".join(["the cluster does not match, and nothing was changed:", *faults]))


class NoTopicsError(Exception):
    def __init__(self, cluster: Cluster) -> None:
        super().__init__(
            f"{cluster.servers} has no exchange under the prefix {cluster.prefix}; run mandi topics"
        )


class Site(NamedTuple):
    """An exchange's topics, as found."""

    identity: str
    topology: Topology


class Work(NamedTuple):
    missing: list[TopicPlan]
    short: list[TopicPlan]  # They have too few partitions.


async def find_site(cluster: Cluster) -> Site:
    """Asking for a topic by name could have a broker create it, so this asks for all."""
    async with cluster.admin() as admin:
        topics = await _describe(admin)
    identity = await _read_identity(cluster) if cluster.internal(IDENTITY) in topics else None
    if identity is None:
        raise NoTopicsError(cluster)

    def shards(*services: Topic) -> int:
        names = [cluster.internal(f"{kind}{each.value}") for each in services for kind in ("", "snapshots.")]
        if absent := [name for name in names if name not in topics]:
            raise BusError(f"the topic {absent[0]} is gone")
        return min(len(topics[name]) for name in names)

    return Site(
        identity, Topology(shards(Topic.RISK), shards(Topic.MATCHING, Topic.MARKETDATA, Topic.SURVEILLANCE))
    )


async def survey(cluster: Cluster, layout: Layout, *, may_grow: bool) -> Work:
    """What is left to do. Raises MismatchError with every difference that it will not mend."""
    async with cluster.admin() as admin:
        brokers = [broker["node_id"] for broker in (await admin.describe_cluster())["brokers"]]
        topics, plans = await _describe(admin), list(plan_topics(cluster, layout))
        present = [plan for plan in plans if plan.name in topics]
        settings = await _settings(admin, ConfigResourceType.TOPIC, [plan.name for plan in present])
        (broker,) = (await _settings(admin, ConfigResourceType.BROKER, [str(brokers[0])])).values()
    faults = list(_broker_faults(len(brokers), broker, layout.replication))
    for plan in present:
        faults += _topic_faults(plan, topics[plan.name], settings[plan.name], layout.replication, may_grow)
    missing = [plan for plan in plans if plan.name not in topics]
    if missing and cluster.internal(IDENTITY) in topics and await _read_identity(cluster):
        faults += [f"{plan.name} is gone, and an empty one would hide the loss" for plan in missing]
    if faults:
        raise MismatchError(faults)
    return Work(missing, [plan for plan in present if len(topics[plan.name]) < plan.partitions])


async def carry_out(cluster: Cluster, layout: Layout, work: Work) -> None:
    """The identity is written last, so whoever finds it finds every topic."""
    async with cluster.admin() as admin:
        if work.missing:
            reply = await admin.create_topics(
                [
                    NewTopic(name, count, layout.replication, topic_configs=settings)
                    for name, count, settings in work.missing
                ]
            )
            for name, code, *message in reply.topic_errors:  # It raises nothing itself.
                if code and for_code(code) is not TopicAlreadyExistsError:
                    raise BusError(f"Kafka will not create {name}: {for_code(code).__name__}: {message[0]}")
        if work.short:
            await admin.create_partitions({plan.name: NewPartitions(plan.partitions) for plan in work.short})
        while not _are_led([*work.missing, *work.short], await _describe(admin)):
            await asyncio.sleep(0.1)
    await persistently("name the exchange", lambda: _give_identity(cluster))


def _are_led(plans: list[TopicPlan], topics: dict[str, list[Any]]) -> bool:
    return all(
        sum(partition["leader"] >= 0 for partition in topics.get(plan.name, ())) >= plan.partitions
        for plan in plans
    )


def _broker_faults(brokers: int, settings: dict[str, str], replication: int) -> Iterator[str]:
    if brokers < replication:
        yield f"--replication is {replication}, and only {brokers} of the cluster's brokers can be seen"
    replicas = settings.get(_TRANSACTION_REPLICAS)  # A managed cluster may not tell.
    needed = min(replication, brokers, 3)
    if replicas is not None and not needed <= int(replicas) <= brokers:
        yield f"the brokers' {_TRANSACTION_REPLICAS} is {replicas}; the public topics need {needed}"


def _topic_faults(
    plan: TopicPlan, partitions: list[Any], settings: dict[str, str], replication: int, may_grow: bool
) -> Iterator[str]:
    count = len(partitions)
    if count > plan.partitions:
        yield f"{plan.name} has {count} partitions, not {plan.partitions}; none can be taken away"
    elif count < plan.partitions and not may_grow:
        yield f"{plan.name} has {count} of {plan.partitions} partitions; --grow adds the rest"
    for replicas in {len(partition["replicas"]) for partition in partitions} - {replication}:
        yield f"{plan.name} has a replication factor of {replicas}, not {replication}"
    for name, value in plan.settings.items():
        if settings.get(name) != value:
            yield f"{plan.name} has {name}={settings.get(name)}, not {value}"


async def _describe(admin: AIOKafkaAdminClient) -> dict[str, list[Any]]:
    return {topic["topic"]: topic["partitions"] for topic in await admin.describe_topics()}


async def _settings(
    admin: AIOKafkaAdminClient, kind: ConfigResourceType, names: list[str]
) -> dict[str, dict[str, str]]:
    found = {}
    for reply in await admin.describe_configs([ConfigResource(kind, name) for name in names]):
        for code, message, _, name, entries in reply.resources:
            if code and kind is ConfigResourceType.TOPIC:
                raise BusError(f"Kafka will not describe {name}: {for_code(code).__name__}: {message}")
            found[name] = {entry[0]: entry[1] for entry in entries}
    return found


async def _read_identity(cluster: Cluster) -> str | None:
    source = TopicPartition(cluster.internal(IDENTITY), 0)
    async with cluster.consumer(source, fetch_max_wait_ms=10) as consumer:
        first = [record async for record in scan(consumer, source, (await span(consumer, source))[:1])]
    return str(first[0].value.decode()) if first else None


async def _give_identity(cluster: Cluster) -> None:
    if await _read_identity(cluster) is None:
        async with cluster.producer() as producer:
            await producer.send_and_wait(cluster.internal(IDENTITY), uuid.uuid4().hex.encode(), partition=0)
