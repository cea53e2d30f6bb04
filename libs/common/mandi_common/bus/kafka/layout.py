"""The topics that an exchange needs, and how each must be set."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from mandi_common.bus.kafka.bus import SET_ASIDE
from mandi_common.bus.kafka.cluster import MAX_CLOCK_LEAD_SECONDS, MAX_RECORD_BYTES, Cluster
from mandi_common.topology import Topic, Topology

IDENTITY = "identity"
POSITIONS = "positions"

_FOR_EVER = -1
_DAY_MS = 24 * 60 * 60 * 1000
_KEPT_FOR_EVER = (Topic.GATEWAY, Topic.RECORDS)  # A new gateway and a new database are built from these.


class PublicTopic(StrEnum):
    TRADES = "trades.v1"
    DEPTH = "depth.v1"
    QUOTES = "quotes.v1"
    ORDERS = "orders.v1"
    CANDLES = "candles.v1"
    STATISTICS = "statistics.v1"
    INDICES = "indices.v1"
    CONTRACTS = "contracts.v1"
    STATUS = "status.v1"
    SETTLEMENTS = "settlements.v1"
    RESTRICTED = "restricted.v1"


# These also have records about the whole market, which no symbol's partition could hold for all.
_IN_ONE_ORDER = (PublicTopic.STATUS, PublicTopic.SETTLEMENTS, PublicTopic.RESTRICTED)
_PUBLIC_PARTITIONS = 4


class Layout(NamedTuple):
    topology: Topology
    replication: int
    retention_days: int
    public_retention_days: int


class TopicPlan(NamedTuple):
    name: str
    partitions: int
    settings: dict[str, str]


def plan_topics(cluster: Cluster, layout: Layout) -> Iterator[TopicPlan]:
    def plan(name: str, partitions: int, days: int, policy: str = "delete", **more: str) -> TopicPlan:
        settings = {
            "cleanup.policy": policy,
            "retention.ms": _FOR_EVER if days == _FOR_EVER else days * _DAY_MS,
            "retention.bytes": _FOR_EVER,
            "min.insync.replicas": min(layout.replication // 2 + 1, max(layout.replication - 1, 1)),
            "unclean.leader.election.enable": "false",
            "max.message.bytes": MAX_RECORD_BYTES,
            # A shard's clock never goes back, so a host whose clock is fast must not be heard.
            "message.timestamp.type": "CreateTime",
            "message.timestamp.after.max.ms": MAX_CLOCK_LEAD_SECONDS * 1000,
            **more,
        }
        return TopicPlan(name, partitions, {key: str(value) for key, value in settings.items()})

    small_segments = {"segment.bytes": str(64 << 20)}  # Space is freed a whole segment at a time.
    for topic in Topic:
        shards = layout.topology.shards_of(topic)
        if topic in _KEPT_FOR_EVER:
            yield plan(cluster.internal(topic.value), shards, _FOR_EVER)
        else:
            yield plan(cluster.internal(topic.value), shards, layout.retention_days)
            yield plan(cluster.internal(f"snapshots.{topic.value}"), shards, _FOR_EVER, **small_segments)
    yield plan(cluster.internal(SET_ASIDE), 1, layout.public_retention_days)
    yield plan(cluster.internal(POSITIONS), 1, _FOR_EVER, "compact", **small_segments)
    yield plan(cluster.internal(IDENTITY), 1, _FOR_EVER)
    for public in PublicTopic:
        partitions = 1 if public in _IN_ONE_ORDER else _PUBLIC_PARTITIONS
        yield plan(cluster.public(public), partitions, layout.public_retention_days)
