"""What goes wrong. Whatever is killed is started again, as a supervisor would; nothing else helps it."""

import asyncio
import random
import signal
import time
from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from chaos.traders import Traders
from mandi_common.bus.kafka.cluster import persistently
from stack.exchange import Deployment, Service
from stack.kafka import Brokers
from stack.postgres import Postgres
from stack.process import Process

RESUME_SECONDS = 120
BLACKOUT_SECONDS = 35  # The longest timeout anywhere is a transaction's, of 20 s.
_PAUSE_SECONDS = (1, 7)  # Some outlast a client's patience with Kafka, and a standby's with its twin.


class StalledError(Exception):
    pass


class Fault(NamedTuple):
    name: str
    happen: Callable[[], Awaitable[None]]


class Havoc:
    def __init__(
        self, exchange: Deployment, brokers: Brokers, database: Postgres, traders: Traders, seed: int
    ) -> None:
        self._exchange = exchange
        self._brokers = brokers
        self._database = database
        self._traders = traders
        self._random = random.Random(seed)

    def plan(self, faults: int | None) -> list[Fault]:
        """Each fault once, in an order drawn from the seed; fewer or more if a number is given."""
        every = list(self._every_fault())
        self._random.shuffle(every)
        return [every[number % len(every)] for number in range(len(every) if faults is None else faults)]

    async def recovery(self) -> None:
        """Until every process is ready, and every route has traded after that."""
        for service in self._exchange.services.values():
            await self._until(partial(asyncio.to_thread, service.is_ready), f"{service.name} is not ready")
        await self._trading()

    def _every_fault(self) -> Iterator[Fault]:
        kinds: dict[str, list[Service]] = {}
        for service in self._exchange.services.values():
            kinds.setdefault(service.kind, []).append(service)
        for kind, services in kinds.items():
            yield Fault(f"kill {kind}", partial(self._kill, services))
            yield Fault(f"pause {kind}", partial(self._pause, services))
        for kind in ("risk", "matching", "clearing", "gateway"):
            yield Fault(f"stop {kind} cleanly, then kill it", partial(self._stop_then_kill, kinds[kind]))
        for kind in ("risk", "matching", "gateway", "publisher"):
            yield Fault(f"kill every {kind} at once", partial(self._restart, kinds[kind]))
        for topic in ("risk", "matching"):
            yield Fault(f"kill the broker that leads {topic}", partial(self._kill_leader, topic))
        yield Fault("pause the broker that leads gateway", partial(self._pause_leader, "gateway"))
        yield Fault("crash PostgreSQL", self._crash_database)
        yield Fault(f"kill every broker for {BLACKOUT_SECONDS} s", self._blackout)

    async def _kill(self, services: list[Service]) -> None:
        await self._restart([await self._victim(services)])

    async def _pause(self, services: list[Service]) -> None:
        victim = await self._victim(services)
        victim.send(signal.SIGSTOP)
        await asyncio.sleep(self._random.uniform(*_PAUSE_SECONDS))
        victim.send(signal.SIGCONT)

    async def _stop_then_kill(self, services: list[Service]) -> None:
        """So that it recovers from a snapshot and the log after it."""
        victim = await self._victim(services)
        if status := await asyncio.to_thread(victim.stop):
            raise StalledError(f"{victim.name} ended with status {status} on SIGTERM")
        victim.start()
        await self.recovery()
        await self._restart([victim])

    async def _restart(self, victims: list[Service]) -> None:
        for victim in victims:
            victim.kill()
        await asyncio.sleep(self._random.uniform(0, 1))
        for victim in victims:
            victim.start()

    async def _kill_leader(self, topic: str) -> None:
        (await self._leader(topic)).kill()
        await self._trading()  # On the other two.
        await self._heal_brokers()

    async def _pause_leader(self, topic: str) -> None:
        leader = await self._leader(topic)
        leader.send(signal.SIGSTOP)
        await self._trading()
        leader.send(signal.SIGCONT)
        await self._heal_brokers()

    async def _blackout(self) -> None:
        self._brokers.kill()
        await asyncio.sleep(BLACKOUT_SECONDS)
        await self._heal_brokers()

    async def _crash_database(self) -> None:
        self._database.crash()
        await asyncio.sleep(3)
        await self._trading()  # Without it.
        await asyncio.to_thread(self._database.start)

    async def _victim(self, services: list[Service]) -> Service:
        """Of two publishers, the one that is working."""
        if services[0].kind in ("publisher", "records"):
            working = [each for each in services if await asyncio.to_thread(each.metric, "mandi_exporting")]
            services = working or services
        return self._random.choice(services)

    async def _leader(self, topic: str) -> Process:
        partitions = (await self._partitions())[self._exchange.cluster.internal(topic)]
        return self._brokers.processes[int(partitions[0]["leader"])]

    async def _heal_brokers(self) -> None:
        """With two in sync, the next fault could be one more than the cluster is built for."""

        async def are_in_sync() -> bool:
            return all(
                len(each["isr"]) == 3 for topic in (await self._partitions()).values() for each in topic
            )

        await asyncio.to_thread(self._brokers.start)
        await self._until(are_in_sync, "the brokers are not in sync")

    async def _partitions(self) -> dict[str, list[Any]]:
        async def describe() -> dict[str, list[Any]]:
            async with self._exchange.cluster.admin() as admin:
                return {topic["topic"]: topic["partitions"] for topic in await admin.describe_topics()}

        return await persistently("describe the topics", describe)

    async def _trading(self) -> None:
        async def has_resumed() -> bool:
            return self._traders.have_traded_since(since)

        since = time.monotonic()
        await self._until(has_resumed, "trading has not resumed")

    async def _until(self, is_so: Callable[[], Awaitable[bool]], complaint: str) -> None:
        deadline = time.monotonic() + RESUME_SECONDS
        while not await is_so():
            for service in self._exchange.services.values():
                if service.status is not None:
                    raise StalledError(f"{service.name} has ended by itself, with status {service.status}")
            if time.monotonic() > deadline:
                raise StalledError(f"{complaint} after {RESUME_SECONDS} s")
            await asyncio.sleep(0.1)
