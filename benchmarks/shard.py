"""A matching shard under its runner, fed as risk would feed it."""

import asyncio
import time
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from mandi_common.bus.memory import MemoryBus
from mandi_common.calendar import Calendar
from mandi_common.codec import pages
from mandi_common.contracts.base import Message
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.events import Trade
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Alter, Command, Enter, Order
from mandi_common.runner import Runner
from mandi_common.topology import Topic
from mandi_matching.service import Matching

BATCH_ROWS = 256  # Each batch is read just before it is handled, as a service has just decoded its own.


class Timing(NamedTuple):
    seconds: float
    volume: int


class OpenShard:
    """Its calendar's first phase must be continuous trading."""

    def __init__(self, instruments: Iterable[Instrument], calendar: Calendar, day: date) -> None:
        self._bus = MemoryBus()
        self._runner = Runner(Matching(0), self._bus)
        self._accounts: dict[tuple[str, str], Account] = {}
        asyncio.run(self._handle([*instruments, calendar.opening(day), calendar.phases(day)[0]]))

    def run(self, commands: Iterable[Command]) -> Timing:
        return asyncio.run(self._handle(map(self._as_from_risk, commands)))

    def _as_from_risk(self, command: Command) -> Message:
        member, client = command.member, command.client if isinstance(command, Order) else ""
        account = self._accounts.get((member, client))
        if account is None:
            account = self._accounts[member, client] = Account(member, client, f"{member}/{client}", 0)
        return Enter(command, account) if isinstance(command, Order) else Alter(command, account)

    async def _handle(self, messages: Iterable[Message]) -> Timing:
        """The clock runs while the shard reads commands and writes events, and while the events are freed."""
        bus, runner, clearing = self._bus, self._runner, Topic.CLEARING.partition()
        seconds, volume = 0.0, 0
        for batch in pages(messages, BATCH_ROWS):
            await bus.write(runner.partition, Batch(batch))
            offset = bus.end(clearing)
            start = time.perf_counter()
            await runner.step()
            seconds += time.perf_counter() - start
            volume += _volume((await bus.read(clearing, offset, BATCH_ROWS))[0])
            start = time.perf_counter()
            for destination in runner.service.outbox.queues:
                bus.discard(destination, bus.end(destination))
            seconds += time.perf_counter() - start
            bus.discard(runner.partition, runner.offset)
        return Timing(seconds, volume)


def _volume(written: Sequence[Batch]) -> int:
    return sum(each.quantity for batch in written for each in batch.messages if isinstance(each, Trade))
