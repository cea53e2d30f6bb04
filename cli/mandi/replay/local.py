"""The exchange that a replay runs by default: every service in this process."""

from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager

from mandi.exchange import Exchange
from mandi_common.bus.memory import MemoryBus
from mandi_common.service import Service
from mandi_common.topology import Topic

Connect = Callable[[Service], AbstractAsyncContextManager[Exchange]]


class _Forgetful(Exchange):
    """A replay is never recovered, so its log keeps nothing that has been read."""

    def __init__(self, reader: Service) -> None:
        self._memory = MemoryBus()
        super().__init__(self._memory, reader)

    async def catch_up(self) -> None:
        await super().catch_up()
        for partition in (*(runner.partition for runner in self.runners), Topic.RECORDS.partition()):
            self._memory.discard(partition, self._memory.end(partition))


@asynccontextmanager
async def in_memory(reader: Service) -> AsyncIterator[Exchange]:
    yield _Forgetful(reader)
