"""A process from its start to its last snapshot."""

import asyncio
import gc
import os
import socket
import sys
from contextlib import suppress
from pathlib import Path

import structlog

from mandi.serve.role import Role
from mandi.server import address_of, serve_http
from mandi_common.bus import BusError
from mandi_common.bus.kafka.admin import find_site
from mandi_common.bus.kafka.cluster import persistently
from mandi_common.probes import Probes
from mandi_common.topology import Topic

log = structlog.get_logger()

STOP_SECONDS = 18
_WATCH_SECONDS = 0.1
_BEHIND_ORDERS = ("surveillance", "clearing", "publisher", "records")
_NICENESS = 10


async def run_process(role: Role, listener: socket.socket) -> None:
    """Probes are answered from the first moment, while it may still be waiting for Kafka."""
    structlog.contextvars.bind_contextvars(service=role.name)
    started = asyncio.Event()
    try:
        await serve_http(
            Probes(role, role.metrics.registry, role.api, role.sockets),
            listener,
            [lambda: _work(role, started)],
            lambda: log.info(f"listening on {address_of(listener)}"),
            role.turn_away,
            [role.stop_listening],
        )
        if started.is_set():
            await _stop(role)
        if not role.vitals.has_caught_up:
            log.warning("it had not caught up; before an upgrade, start it again and wait for /readyz")
    finally:
        await role.close()


async def _work(role: Role, started: asyncio.Event) -> None:
    bus, (service, shard) = role.bus, role.runner.partition.split(".")
    role.vitals.waiting_for = "waiting for Kafka and the topics"
    site = await persistently("find the topics", lambda: find_site(bus.cluster))
    if int(shard) >= (shards := site.topology.shards_of(Topic(service))):
        raise BusError(f"{service}'s shards run from 0 to {shards - 1}; mandi topics --grow adds more")
    bus.identity = site.identity
    role.vitals.waiting_for = "restoring its snapshot"
    await role.start()
    gc.freeze()  # What is alive by now is mostly there to stay, and need not be searched at each collection.
    role.vitals.waiting_for = None
    jobs = [asyncio.ensure_future(job) for job in (*(job() for job in role.jobs()), _watch(role))]
    try:
        await asyncio.sleep(0)
        started.set()
        await asyncio.gather(*jobs)
    finally:
        for job in jobs:
            job.cancel()
        await asyncio.wait(jobs)


async def _watch(role: Role) -> None:
    partition, was_ready, has_been_ready = role.runner.partition, False, False
    while True:
        reader = role.bus.readers.get(partition)
        end, heard_at = (reader.end, reader.heard_at) if reader else (0, None)
        role.vitals.note(role.offset, end, heard_at, is_held_up=role.is_held_up())
        fault = role.why_not_ready()
        if fault is None and not has_been_ready:
            has_been_ready = True
            role.on_first_ready()
            _give_way(role)
        if fault is None and not was_ready:
            log.info("ready", offset=role.offset)
        elif fault is not None and was_ready:
            log.warning("not ready", cause=fault)
        was_ready = fault is None
        await asyncio.sleep(_WATCH_SECONDS)


def _give_way(role: Role) -> None:
    """On a host that it shares, what no order waits for leaves the cores to those that have fallen behind."""
    if role.name.partition(".")[0] in _BEHIND_ORDERS and sys.platform != "win32":
        niceness = os.nice(_NICENESS)
        for thread in Path("/proc/self/task").glob("*"):  # On Linux each has a niceness of its own.
            with suppress(ProcessLookupError):
                os.setpriority(os.PRIO_PROCESS, int(thread.name), niceness)


async def _stop(role: Role) -> None:
    try:
        async with asyncio.timeout(STOP_SECONDS):
            await role.stop()
    except TimeoutError:
        raise BusError(
            f"{role.name} has stopped without a snapshot, since Kafka is not taking writes. Nothing is lost;"
            " start and stop this version once more before an upgrade"
        ) from None
    log.info("stopped", offset=role.offset)
