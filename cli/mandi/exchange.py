"""Every service in one process, on one bus."""

from mandi_clearing.service import Clearing
from mandi_common.bus import Bus
from mandi_common.contracts.base import Message
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.schedule import Tick
from mandi_common.runner import Runner
from mandi_common.service import Service
from mandi_common.topology import ONE_OF_EACH, Partition, Topic, Topology
from mandi_control.service import Control
from mandi_marketdata.service import MarketData
from mandi_matching.service import Matching
from mandi_risk.service import Risk
from mandi_surveillance.service import Surveillance


def make_services(topology: Topology) -> list[Service]:
    """Every shard of every service but the gateway. Control must still be told to use them."""
    shards = range(topology.matching_shards)
    return [
        Control(),
        *map(Risk, range(topology.risk_shards)),
        *map(Matching, shards),
        *map(MarketData, shards),
        *map(Surveillance, shards),
        Clearing(),
    ]


class Exchange:
    """`reader` stands in the gateway's place, and hears only of what is durable."""

    def __init__(
        self, bus: Bus, reader: Service, topology: Topology = ONE_OF_EACH, *, is_silent: bool = False
    ) -> None:
        services = make_services(topology)
        (self.control,) = (each for each in services if isinstance(each, Control))
        (self.clearing,) = (each for each in services if isinstance(each, Clearing))
        self.risks = [each for each in services if isinstance(each, Risk)]
        self.next_due = 0
        self._bus = bus
        self._services = [Runner(service, bus, is_silent=is_silent) for service in services]
        self._reader = Runner(reader, bus)
        self.runners = [*self._services, self._reader]

    async def recover(self) -> None:
        for runner in self.runners:
            await runner.recover()
        await self.catch_up()

    async def send(self, partition: Partition, *messages: Message) -> None:
        await self._bus.write(partition, Batch(list(messages)))

    async def advance(self, time: int) -> None:
        """Tell control the time if anything falls due by it, ahead of whatever is sent next."""
        if time < self.next_due:
            return
        await self.send(Topic.CONTROL.partition(), Tick(time))
        await _run_until_quiet(self._services[:1])
        self.next_due = self.control.next_due()

    async def catch_up(self) -> None:
        """Run everything until nothing is left to do, with one flush for all of it."""
        await _run_until_quiet(self._services)
        await self._bus.flush()
        await _run_until_quiet([self._reader])
        self.next_due = self.control.next_due()

    async def snapshot(self, *, only_due: bool = False) -> None:
        for runner in self.runners:
            if runner.is_snapshot_due() or not only_due:
                await runner.snapshot()


async def _run_until_quiet(runners: list[Runner]) -> None:
    is_busy = True
    while is_busy:
        is_busy = False
        for runner in runners:
            if runner.lag() and await runner.step():
                is_busy = True
