"""The WebSockets of `mandi serve gateway`, on two replicas."""

import asyncio

import pytest
from websockets.asyncio.client import connect

from mandi_common.topology import ONE_OF_EACH
from tests.services.gateway.sockets import Line, order_of
from tests.system.trading import Member, open_exchange

pytestmark = pytest.mark.system


async def open_line(gateway, path, key):
    line = Line(await connect(f"ws{gateway.address.removeprefix('http')}/v1/ws/{path}", proxy=None))
    assert (await line.ask("logon", key=key))["type"] == "welcome"
    return line


async def test_a_member_resumes_on_another_gateway_and_misses_nothing(deployment):
    _, seller = open_exchange(deployment, ONE_OF_EACH, "gateway.0.second")
    first, second = deployment.services["gateway.0"], deployment.services["gateway.0.second"]
    key, order = deployment.keys["A"], order_of("B1", "buy", 100, "100", client="C")
    Member(second, key).wait_for_the_open()
    market, line = await open_line(second, "market", key), await open_line(first, "trading", key)
    await market.ask("subscribe", channel="quotes", symbols=["OGDC"])
    assert (await market.next())["data"]["bid"] is None

    await line.ask("follow", after=0)
    answer = await line.ask("enter", **order)
    assert (await line.next())["report"]["sequence"] == answer["sequence"] == 1
    assert (await market.next())["data"]["bid"]["quantity"] == 100

    seller.insist("S1", "sell", 40)
    first.kill()
    line = await open_line(second, "trading", key)
    await line.ask("follow", after=1)
    assert (await line.next())["report"]["fill"]["quantity"] == 40
    again = await line.ask("enter", **order)
    assert (again["replayed"], again["order"]) == (True, answer["order"])
    assert await line.rest() == []
    assert (await market.next())["data"]["bid"]["quantity"] == 60

    assert await asyncio.to_thread(second.stop) == 0
    assert (await line.close_code(), await market.close_code()) == (1001, 1001)
