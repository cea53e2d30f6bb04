"""Every service, on two shards each, restarted again and again from snapshots taken at random."""

import random

import pytest
from msgspec.structs import replace

from mandi.exchange import Exchange
from mandi.files.orders import OrderFile
from mandi.files.reference import read_reference
from mandi_common.bus.memory import MemoryBus
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.founding import UseShards
from mandi_common.contracts.operations.reference import RegisterClient
from mandi_common.contracts.published import Settled
from mandi_common.instants import MINUTE
from mandi_common.rulebook import Rulebook
from mandi_common.topology import Topic, Topology
from tests.cli.flows import write_flow
from tests.floor import Listener

TOPOLOGY = Topology(risk_shards=2, matching_shards=2)


async def run(folder, chance_of_crash):
    """All that the gateway hears, and each service's last state."""
    rng, bus, listener = random.Random(1), MemoryBus(), Listener()
    exchange = Exchange(bus, listener, TOPOLOGY)
    clients = [RegisterClient(member, client, client) for member in "ABCD" for client in "12"]
    for number, operation in enumerate(
        [UseShards(TOPOLOGY), *read_reference(folder, pytest.fail).operations, *clients]
    ):
        await exchange.send(Topic.CONTROL.partition(), Operate(str(number), operation))
    commands = list(OrderFile(folder, Rulebook().zone, pytest.fail))
    a_week_later = replace(commands[-1], time=commands[-1].time + 7 * 24 * 60 * MINUTE)
    for command in [*commands, a_week_later]:
        await exchange.advance(command.time)
        await exchange.catch_up()
        await exchange.send(Topic.RISK.partition(int(command.member in "BD")), command)
        await exchange.catch_up()
        if rng.random() < 4 * chance_of_crash:
            await rng.choice(exchange.runners[:-1]).snapshot()
        if rng.random() < chance_of_crash:
            await exchange.runners[-1].snapshot()  # The listener alone remembers what it has heard.
            exchange = Exchange(bus, listener, TOPOLOGY)
            await exchange.recover()
    return listener.heard, [runner.service.snapshot() for runner in exchange.runners]


@pytest.mark.parametrize("seed", range(3))
async def test_crashes_change_nothing_that_is_heard_or_held(tmp_path, seed):
    folder = write_flow(tmp_path / "in", seed, rows=800)
    heard, states = await run(folder, chance_of_crash=0)

    assert await run(folder, chance_of_crash=0.05) == (heard, states)
    assert any(isinstance(message, Settled) for message in heard)
