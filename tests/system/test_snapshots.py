"""The snapshots that `mandi serve` takes as it runs."""

import asyncio

import pytest

from mandi.clock import real_time
from mandi_common.codec import pages
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.orders import Order, OrderType, Side
from mandi_common.money import SCALE
from mandi_common.runner import SNAPSHOT_AFTER_MESSAGES
from tests.system.trading import Member, eventually, load_open_market

pytestmark = pytest.mark.system

ORDERS = SNAPSHOT_AFTER_MESSAGES + 5000


async def write_bids(deployment):
    terms = ("C", "OGDC", Side.BUY, OrderType.LIMIT, 100 * SCALE, 1)
    async with deployment.writing() as bus:
        for orders in pages(Order(real_time(), "A", str(number), *terms) for number in range(ORDERS)):
            await bus.write("risk.0", Batch(orders))


def test_shards_that_are_killed_go_on_from_snapshots_taken_under_load(deployment):
    deployment.create_topics()
    load_open_market(deployment)
    deployment.start("control.0")
    *_, gateway = shards = [deployment.start(name) for name in ("risk.0", "matching.0", "gateway.0")]
    deployment.wait_until_ready()
    a, b = (Member(gateway, deployment.keys[name]).wait_for_the_open() for name in "AB")
    asyncio.run(write_bids(deployment))
    eventually(lambda: all("mandi_snapshot_timestamp_seconds" in shard.metrics() for shard in shards))

    for shard in shards:
        shard.kill()
        shard.start()
    deployment.wait_until_ready()

    assert b.insist("sale", "sell", 2)["filled"] == 2
    statuses = [a.http.get(f"/orders/{number}").json()["status"] for number in (0, 1, 2, ORDERS - 1)]
    assert statuses == ["filled", "filled", "open", "open"]
    assert deployment.services["matching.0"].metric("mandi_messages_total") < ORDERS / 2
    assert not any("will hold the shard up" in shard.log.read_text() for shard in shards)
