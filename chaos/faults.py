"""What goes wrong. Whatever is killed is started again, as a supervisor would; nothing else helps it.

A day passes as each fault strikes, so its settlement, its end and the next one's opening are all under it.
"""

import asyncio
import random
import signal
from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from chaos.days import Days, StalledError
from mandi_common.bus.kafka.cluster import persistently
from stack.exchange import Deployment, Service
from stack.kafka import Brokers
from stack.postgres import Postgres
from stack.process import Process

BLACKOUT_SECONDS = 35  # The longest timeout anywhere is a transaction's, of 20 s.
_PAUSE_SECONDS = (1, 7)  # Some outlast a client's patience with Kafka, and a standby's with its twin.


class Fault(NamedTuple):
    name: str
    happen: Callable[[], Awaitable[None]]


class Havoc:
    def __init__(
        self, exchange: Deployment, brokers: Brokers, database: Postgres, days: Days, seed: int
    ) -> None:
        self._exchange = exchange
        self._brokers = brokers
        self._database = database
        self._days = days
        self._random = random.Random(seed)

    def plan(self, faults: int | None) -> list[Fault]:
        """Each fault once, in an order drawn from the seed; fewer or more if a number is given."""
        every = list(self._every_fault())
        self._random.shuffle(every)
        return [every[number % len(every)] for number in range(len(every) if faults is None else faults)]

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
        await self._days.turn()
        victim.send(signal.SIGSTOP)
        await asyncio.sleep(self._random.uniform(*_PAUSE_SECONDS))
        victim.send(signal.SIGCONT)

    async def _stop_then_kill(self, services: list[Service]) -> None:
        """So that it recovers from a snapshot and the log after it."""
        victim = await self._victim(services)
        await self._days.turn()
        if status := await asyncio.to_thread(victim.stop):
            raise StalledError(f"{victim.name} ended with status {status} on SIGTERM")
        victim.start()
        await self._days.recovery()
        await self._restart([victim])

    async def _restart(self, victims: list[Service]) -> None:
        await self._days.turn()
        for victim in victims:
            victim.kill()
        await asyncio.sleep(self._random.uniform(0, 1))
        for victim in victims:
            victim.start()

    async def _kill_leader(self, topic: str) -> None:
        leader = await self._leader(topic)
        await self._days.turn()
        leader.kill()
        await self._days.trading()  # On the other two.
        await self._heal_brokers()

    async def _pause_leader(self, topic: str) -> None:
        leader = await self._leader(topic)
        await self._days.turn()
        leader.send(signal.SIGSTOP)
        await self._days.trading()
        leader.send(signal.SIGCONT)
        await self._heal_brokers()

    async def _blackout(self) -> None:
        await self._days.turn()
        self._brokers.kill()
        await asyncio.sleep(BLACKOUT_SECONDS)
        await self._heal_brokers()

    async def _crash_database(self) -> None:
        await self._days.turn()
        self._database.crash()
        await asyncio.sleep(3)
        await self._days.trading()  # Without it.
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
        await self._days.until(are_in_sync, "the brokers are not in sync")

    async def _partitions(self) -> dict[str, list[Any]]:
        async def describe() -> dict[str, list[Any]]:
            async with self._exchange.cluster.admin() as admin:
                return {topic["topic"]: topic["partitions"] for topic in await admin.describe_topics()}

        return await persistently("describe the topics", describe)
