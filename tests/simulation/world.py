"""Two copies of every shard, and members who trade through it all, in an order drawn from a seed."""

import random
from collections import Counter, defaultdict

from msgspec.structs import replace

from mandi.exchange import make_services
from mandi.files.operations import TimedOperation
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.operations import Operate, Operated
from mandi_common.contracts.operations.founding import UseShards
from mandi_common.contracts.operations.reference import AdmitMember, RegisterClient
from mandi_common.contracts.orders import Order
from mandi_common.contracts.reports import Answered, Repeated, Report, ReportKind
from mandi_common.contracts.schedule import Tick
from mandi_common.export import Exporter, SinkError
from mandi_common.instants import MINUTE
from mandi_common.runner import Runner
from mandi_common.topology import Topic, Topology
from mandi_gateway.archive import Archive
from mandi_gateway.view import View
from mandi_publisher.translation import TRANSLATIONS
from mandi_records.store import RecordStore
from tests.simulation.network import ForgetfulLink, Link, Network, Shelf, ShelfSink, Unreliable

TOPOLOGY = Topology(risk_shards=2, matching_shards=2)
HOUR = 60 * MINUTE


class Shard:
    def __init__(self, world, index):
        self.world, self.index = world, index

    async def start(self):
        service = make_services(TOPOLOGY)[self.index]
        self.link = self.world.link(service.name)
        self.runner = Runner(service, self.link)
        await self.runner.recover()

    async def step(self):
        return await self.runner.step()

    async def snapshot(self):
        await self.runner.snapshot()

    async def close(self):
        pass


class Gateway(Shard):
    had_read = 0

    async def start(self):
        self.link = self.world.link("gateway.0")
        self.view = View(Archive(self.world.folder / f"archive-{self.index}.db"))
        self.view.watch(Answered, self.world.hear)
        self.view.watch(Repeated, self.world.hear)
        self.view.watch(Operated, self.world.hear_outcome)
        self.view.watch(Report, self.world.hear_report)
        self.runner = Runner(self.view, self.link, store=self.view.archive)
        await self.runner.recover()

    def is_catching_up(self):
        return self.runner.offset < self.had_read

    async def close(self):
        self.had_read = max(self.had_read, self.runner.offset)
        self.view.archive.close()


class Export:
    def __init__(self, world, name, topic, make_sink):
        self.world, self.name, self.topic, self.make_sink = world, name, topic, make_sink

    async def start(self):
        self.link, self.sink = self.world.link(f"{self.name}.0"), self.make_sink()
        self.exporter = Exporter(self.name, self.topic, Unreliable(self.sink, self.world.rng), self.link)
        self.runner = self.exporter.runner
        await self.exporter.claim()

    async def step(self):
        """It tries again at once, or two copies would take turns to displace each other, and never commit."""
        is_behind = self.runner.lag() > 0
        for _ in range(20):
            try:
                await self.exporter.export()
            except SinkError as error:
                cause = str(error)
                self.world.faults["failed commit"] += 1
                await self.exporter.claim()
            else:
                return is_behind
        raise AssertionError(f"it cannot commit: {cause}")

    snapshot = step

    async def close(self):
        await self.sink.close()


class World:
    def __init__(self, seed, folder, forgetful=None):
        self.rng, self.folder, self.faults = random.Random(seed), folder, Counter()
        self.network, self.shelf = Network(self.rng), Shelf()
        self.forgetful = forgetful
        self.sent, self.unanswered = {}, {}
        self.outcomes, self.fills = {}, defaultdict(dict)
        self.shards = [Shard(self, index) for index in range(len(make_services(TOPOLOGY))) for _ in "ab"]
        self.gateways = [Gateway(self, index) for index in range(2)]
        exports = [
            ("publisher", Topic.GATEWAY, lambda: ShelfSink(self.shelf, tuple(TRANSLATIONS))),
            ("records", Topic.RECORDS, lambda: RecordStore.in_file(folder / "clearing.db")),
        ]
        self.exports = [Export(self, *each) for each in exports for _ in "ab"]
        self.processes = [*self.shards, *self.gateways, *self.exports]

    def link(self, name):
        return (ForgetfulLink if name == self.forgetful else Link)(self.network)

    async def start(self):
        for process in self.processes:
            await process.start()

    async def run(self, reference, commands):
        """It opens on one shard of each kind, and half of the members and symbols come with the second."""
        await self.start()
        early = [each for each in reference if getattr(each, "symbol", "") == "OGDC" or _member(each) in "AB"]
        await self.operate([*early, *_clients(early)])
        late = [each for each in reference if each not in early]
        for number, command in enumerate(commands):
            await self.tick(command.time)
            if number == 0:
                await self.operate([UseShards(TOPOLOGY)])
            if late and command.time > commands[0].time + 12 * HOUR:
                await self.operate([*late, *_clients(late)])
                late = []
            if isinstance(command, TimedOperation):  # Nothing waits for it, so it races with the orders.
                request = Operate(f"op-{number}", command.operation, command.time, command.by)
                await self.ask(request.operation_id, Topic.CONTROL.partition(), request)
            else:
                await self.command(
                    command if isinstance(command, Order) else replace(command, request_id=str(number))
                )
            await self.live(self.rng.choice([0, 10, 100]))
        await self.tick(commands[-1].time + 7 * 24 * HOUR)
        await self.calm_down()

    async def tick(self, time):
        await self.send(Topic.CONTROL.partition(), Tick(time))

    async def operate(self, operations):
        for operation in operations:
            request = Operate(str(len(self.sent)), operation)
            await self.ask(request.operation_id, Topic.CONTROL.partition(), request)
            while request.operation_id in self.unanswered:
                await self.live(20)

    async def command(self, command, gateway=None):
        known = (gateway or self.rng.choice(self.gateways)).view.state.members.get(command.member)
        if known is not None:
            key = (command.member, command.order_id, getattr(command, "request_id", ""))
            await self.ask(key, Topic.RISK.partition(known.member.risk_shard), command)

    async def ask(self, key, partition, request):
        self.sent[key] = self.unanswered[key] = (partition, request)
        await self.send(partition, request)

    async def send(self, partition, message):
        link = self.rng.choice(self.gateways).link
        await link.write(partition, Batch([message]))
        if isinstance(message, Tick):  # Control's process sends it until it is there.
            await link.flush()

    def hear(self, answer):
        if answer.sequence:
            self.unanswered.pop((answer.member, answer.order_id, answer.request_id), None)

    def hear_outcome(self, outcome):
        self.unanswered.pop(outcome.operation_id, None)
        assert self.outcomes.setdefault(outcome.operation_id, outcome) == outcome

    def hear_report(self, report):
        if report.kind is ReportKind.TRADE:
            self.fills[report.member, report.order_id][report.fill.trade_id] = report.fill

    async def live(self, moments):
        for _ in range(moments):
            process, luck = self.rng.choice(self.processes), self.rng.random()
            if isinstance(process, Export) and self.rng.random() < 0.9:
                continue  # They commit much at a time.
            if luck < 0.5:
                await process.step()
            elif luck < 0.92:
                process.link.deliver()
            elif luck < 0.94:
                await process.snapshot()
            elif luck < 0.96:
                self.faults["failed round"] += bool(process.link.unsent)
                process.link.fail_a_round()
            elif luck < 0.97:
                self.network.land_a_stray()
            elif luck < 0.98:
                await self.crash(process)
            elif self.unanswered:
                self.faults["request sent again"] += 1
                await self.send(*self.rng.choice(list(self.unanswered.values())))

    async def crash(self, process):
        self.faults["crash"] += 1
        process.link.fail_a_round()
        await process.close()
        await process.start()

    async def calm_down(self):
        for request in self.unanswered.values():
            await self.send(*request)
        while self.network.strays:
            self.network.land_a_stray()
        is_busy = True
        while is_busy:
            for process in self.processes:
                await process.link.flush()
            is_busy = any([await process.step() for process in self.processes])

    async def close(self):
        for process in self.processes:
            await process.close()


def _member(operation):
    return getattr(operation, "member", "-")


def _clients(operations):
    members = [each.member for each in operations if isinstance(each, AdmitMember)]
    return [RegisterClient(member, client, f"{member}{client}") for member in members for client in "12"]
