import pytest

from mandi_common.bus import BusError
from mandi_common.bus.memory import MemoryBus
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.reports import MarginChanged
from mandi_common.contracts.schedule import Tick
from mandi_common.runner import SNAPSHOT_AFTER_MESSAGES, Runner
from mandi_common.service import Service
from mandi_common.topology import Topic


class Adder(Service):
    """Sends on the running total of its ticks."""

    def __init__(self):
        super().__init__(Topic.RISK)
        self.total = 0
        self.queue = self.outbox.to(Topic.GATEWAY)
        self.handlers = {Tick: self.add}

    def add(self, tick):
        self.total += tick.time
        self.queue.append(Tick(self.total))

    def snapshot(self):
        return [str(self.total).encode()]

    def restore(self, parts):
        self.total = int(parts[0])


@pytest.fixture
def runner(bus):
    return Runner(Adder(), bus)


@pytest.fixture
def bus():
    return MemoryBus()


async def feed(bus, runner, values, source="a", first=0):
    await bus.write(runner.partition, Batch([Tick(value) for value in values], source, first))
    await runner.step()


async def output(bus):
    batches, _ = await bus.read("gateway.0", 0, 1000)
    return [
        (batch.first + index, tick.time) for batch in batches for index, tick in enumerate(batch.messages)
    ]


async def test_messages_sent_again_in_other_batches_count_once(bus, runner):
    await feed(bus, runner, [1, 10])
    await feed(bus, runner, [1])
    await feed(bus, runner, [10, 100], first=1)

    assert await output(bus) == [(0, 1), (1, 11), (2, 111)]
    assert runner.repeats == 2


async def test_what_follows_a_gap_is_dropped_until_it_comes_again_in_order(bus, runner):
    await feed(bus, runner, [10], first=1)
    assert (runner.service.total, runner.gaps, runner.open_gaps()) == (0, 1, 1)

    await feed(bus, runner, [1])
    assert runner.open_gaps() == 1
    await feed(bus, runner, [10], first=1)
    assert (runner.service.total, runner.open_gaps()) == (11, 0)


async def test_each_source_is_numbered_apart_and_a_gateway_not_at_all(bus, runner):
    for source in ("a", "b", None, None):
        await feed(bus, runner, [1], source)

    assert runner.service.total == 4


async def test_recovery_writes_the_same_output_under_the_same_numbers(bus, runner):
    await feed(bus, runner, [1])
    await runner.snapshot()
    await feed(bus, runner, [10], first=1)

    recovered = Runner(Adder(), bus)
    await recovered.recover()
    await feed(bus, recovered, [1, 10, 100])

    assert await output(bus) == [(0, 1), (1, 11), (1, 11), (2, 111)]


async def test_a_message_meant_for_another_service_is_set_aside(bus, runner):
    await bus.write(runner.partition, Batch([MarginChanged("M01", 1), Tick(5)]))
    await runner.step()

    assert (runner.set_aside, runner.service.total) == (1, 5)


async def test_a_long_output_is_split_and_brings_a_snapshot_due(bus, runner):
    await feed(bus, runner, [1] * SNAPSHOT_AFTER_MESSAGES)

    assert bus.end("gateway.0") > 1
    assert await output(bus) == [(number, number + 1) for number in range(SNAPSHOT_AFTER_MESSAGES)]
    assert runner.is_snapshot_due()
    await runner.snapshot()
    assert not runner.is_snapshot_due()


async def test_a_snapshot_that_was_made_of_another_log_is_refused(bus, runner):
    await feed(bus, runner, [1])
    await runner.snapshot()
    other = MemoryBus()
    other.identity = "other"

    with pytest.raises(BusError, match="from another exchange"):
        await Runner(Adder(), other, store=bus).recover()


async def test_a_silent_runner_counts_its_output_and_writes_none(bus):
    runner = Runner(Adder(), bus, is_silent=True)
    await feed(bus, runner, [1, 10])

    assert (runner.sent, await output(bus)) == ({"gateway.0": 2}, [])
