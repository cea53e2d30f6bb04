"""`mandi topics`, and how a command that someone is waiting on reaches Kafka."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

from aiokafka.errors import KafkaError

from mandi_common.bus import BusError
from mandi_common.bus.kafka.admin import NoTopicsError, Site, carry_out, find_site, survey
from mandi_common.bus.kafka.cluster import Cluster, describe
from mandi_common.bus.kafka.layout import Layout

T = TypeVar("T")

TRY_FOR_SECONDS = 10.0
_ATTEMPT_SECONDS = 60.0
_SPREAD_SECONDS = 2.0  # Not every broker learns of a new topic at once.


async def provide_topics(cluster: Cluster, layout: Layout, *, may_grow: bool, only_check: bool) -> str:
    work = await insist(cluster, lambda: survey(cluster, layout, may_grow=may_grow))
    if only_check:
        if undone := [plan.name for plan in (*work.missing, *work.short)]:
            raise BusError(f"these topics are missing, or lack partitions: {', '.join(undone)}")
    else:
        await insist(cluster, lambda: _do_the_rest(cluster, layout, may_grow))
    await reach(cluster)
    shards = layout.topology
    created, grown = len(work.missing), len(work.short)
    done = f"Created {created} topics and grew {grown}. " if created or grown else ""
    return (
        f"{done}The topics under {cluster.prefix} match: risk shards {shards.risk_shards},"
        f" matching shards {shards.matching_shards}, replication {layout.replication}."
    )


async def reach(cluster: Cluster) -> Site:
    return await insist(cluster, lambda: find_site(cluster))


async def insist(cluster: Cluster, attempt: Callable[[], Awaitable[T]]) -> T:
    """Ride out a change of leader, but give up with the cause before anyone's patience does."""
    began = time.monotonic()
    while True:
        try:
            async with asyncio.timeout(_ATTEMPT_SECONDS):
                return await attempt()
        except NoTopicsError as error:
            if time.monotonic() - began > _SPREAD_SECONDS:
                raise BusError(str(error)) from None
        except (KafkaError, OSError) as error:
            if time.monotonic() - began > TRY_FOR_SECONDS:
                raise BusError(f"Kafka at {cluster.servers} cannot be used: {describe(error)}") from error
        await asyncio.sleep(0.5)


async def _do_the_rest(cluster: Cluster, layout: Layout, may_grow: bool) -> None:
    """An earlier try may have done some of it."""
    await carry_out(cluster, layout, await survey(cluster, layout, may_grow=may_grow))
