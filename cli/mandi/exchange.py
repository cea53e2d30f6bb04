"""Every service in one process, on one bus."""

from mandi_clearing.service import Clearing
from mandi_common.bus import Bus
from mandi_common.contracts.base import Message
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.schedule import Tick
from mandi_common.runner import Runner
from mandi_common.service import Service
from mandi_common.topology import Partition, Topic, Topology
from mandi_control.service import Control
from mandi_marketdata.service import MarketData
from mandi_matching.service import Matching
from mandi_risk.service import Risk
from mandi_surveillance.service import Surveillance

ONE_OF_EACH = Topology()


class Exchange:
    """`reader` stands in the gateway's place, and hears only of what is durable."""

    def __init__(self, bus: Bus, reader: Service, topology: Topology = ONE_OF_EACH) -> None:
        self.control = Control(topology)
        self.risks = [Risk(shard, topology) for shard in range(topology.risk_shards)]
        self.clearing = Clearing(topology)
        self.next_due = 0
        self._bus = bus
        shards = range(topology.matching_shards)
        self._control = Runner(self.control, bus)
        self._services = [
            self._control,
            *(Runner(risk, bus) for risk in self.risks),
            *(Runner(Matching(shard, topology), bus) for shard in shards),
            *(Runner(MarketData(shard), bus) for shard in shards),
            *(Runner(Surveillance(shard), bus) for shard in shards),
            Runner(self.clearing, bus),
        ]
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
        await _run_until_quiet([self._control])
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
