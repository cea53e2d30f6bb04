"""Orders and reports on a line that fails."""

import asyncio
import json
import random
from itertools import count

import pytest
from websockets.asyncio.server import serve

from mandi_client import InDoubtError, RefusedError, UnavailableError
from mandi_client._sockets import Socket
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.access import AccessRules
from tests.client.scene import open_scene, take
from tests.services.gateway.sockets import until

ANSWER = b'"type":"answer"'


async def kinds(scene):
    return [each["kind"] for each in await scene.api.m01.items("/reports")]


def lose_patience(client):
    """Only once it has connected, which a busy machine may be slow to let it do."""
    client._gateway.patience_seconds = 0.2


async def lose_an_answer(scene, call):
    """Returns once the exchange has acted, with the relay down and the call still trying."""

    def go_down_at_the_answer(data):
        if ANSWER not in data:
            return data
        scene.relay.go_down()
        scene.relay.alter = bytes
        is_lost.set()
        return None

    is_lost, scene.relay.alter = asyncio.Event(), go_down_at_the_answer
    trying = asyncio.create_task(call)
    await is_lost.wait()
    return trying


async def test_a_request_whose_answer_is_lost_acts_once(scene):
    scene.relay.spoil_once(ANSWER)
    order = await scene.client.buy("OGDC", 500, "225", client="C1")
    scene.relay.spoil_once(ANSWER)
    reduced = await scene.client.cancel(order.order_id, quantity=100)
    scene.relay.spoil_once(b"200 OK")
    cancelled = await scene.client.cancel_all()

    assert (order.replayed, reduced.replayed, reduced.leaves, cancelled) == (True, True, 400, 1)
    assert await kinds(scene) == ["accepted", "reduced", "cancelled"]


async def test_with_no_answer_in_time_the_error_says_whether_it_may_have_acted(scene):
    client = scene.new_client(scene.relay.url, scene.key)
    await client.buy("HBL", 1, "168", client="C1")
    lose_patience(client)
    trying = await lose_an_answer(scene, client.buy("OGDC", 500, "225", client="C1"))

    (lost,) = await asyncio.gather(trying, return_exceptions=True)
    never_sent, read = await asyncio.gather(
        client.buy("OGDC", 7, "225", client="C1"), client.market(), return_exceptions=True
    )

    assert list(map(type, (lost, never_sent, read))) == [InDoubtError, UnavailableError, UnavailableError]
    assert f"send it again with order_id='{lost.order_id}'" in str(lost)
    assert (await scene.other.book("OGDC")).bids[0].quantity == 500
    scene.relay.is_down = False
    assert (await scene.client.buy("OGDC", 500, "225", client="C1", order_id=lost.order_id)).replayed


async def test_a_key_revoked_between_tries_leaves_the_order_in_doubt_and_not_refused(scene):
    trying = await lose_an_answer(scene, scene.client.buy("OGDC", 500, "225", client="C1"))
    await scene.revoke_key()
    scene.relay.is_down = False

    with pytest.raises(InDoubtError, match="unauthorized"):
        await trying
    with pytest.raises(RefusedError, match="unauthorized"):
        await scene.client.buy("OGDC", 500, "225", client="C1")


async def test_closing_the_client_leaves_an_unanswered_order_in_doubt(scene):
    scene.relay.spoil_once(b'"id":1,', b'"id":0,')
    trying = asyncio.create_task(scene.client.buy("OGDC", 500, "225", client="C1"))
    await until(lambda: kinds(scene))
    await scene.client.close()

    with pytest.raises(InDoubtError, match="closed"):
        await trying


async def test_a_rate_limit_is_waited_out(tmp_path):
    rules = AccessRules(orders_per_second=20, requests_per_second=2, burst_seconds=1)
    async with open_scene(tmp_path, Rulebook(access=rules)) as scene:
        await asyncio.gather(
            *(scene.client.buy("OGDC", 1, "225", client="C1") for _ in range(30)),
            *(scene.client.market() for _ in range(3)),
        )

        assert (await scene.other.book("OGDC")).bids[0].orders == 30


async def test_however_often_the_line_is_cut_each_order_enters_once_and_each_report_comes_once(scene):
    dice, answers_seen = random.Random(1), count(1)

    def cut_at_times(data):
        is_cut = next(answers_seen) % 5 == 0 if ANSWER in data else dice.random() < 0.1
        return None if is_cut else data

    await scene.client.market()
    scene.relay.alter = cut_at_times
    await scene.other.sell("OGDC", 10_000, "225", client="C1")

    async def trade():
        return [await scene.client.buy("OGDC", 10, "225", client="C1") for _ in range(15)]

    reports, *answers = await asyncio.gather(
        take(scene.client.reports(after=0), 120), *(trade() for _ in range(4))
    )

    assert any(answer.replayed for each in answers for answer in each)
    assert [report.sequence for report in reports] == list(range(1, 121))
    assert (await scene.other.book("OGDC")).offers[0].quantity == 10_000 - 600


async def test_a_report_that_goes_missing_is_fetched_again(scene):
    await scene.client.buy("OGDC", 1, "225", client="C1", order_id="old")
    after = await scene.client.last_sequence()
    for order_id in "abc":
        await scene.client.buy("OGDC", 1, "225", client="C1", order_id=order_id)
    scene.relay.spoil_once(b'"type":"report"', b'"type":"future"')

    assert [each.order_id for each in await take(scene.client.reports(after=after), 3)] == ["a", "b", "c"]


async def test_a_stream_waits_out_an_outage_longer_than_a_calls_patience_but_not_a_revoked_key(scene):
    await scene.api.m01.order("a", "buy", 1, "225")
    await take(reports := scene.client.reports(after=0), 1)
    lose_patience(scene.client)
    scene.relay.go_down()
    waiting = asyncio.create_task(take(reports, 1))
    await scene.api.m01.order("b", "buy", 1, "225")
    await asyncio.sleep(0.5)
    scene.relay.is_down = False

    assert (await waiting)[0].order_id == "b"
    await scene.revoke_key()
    with pytest.raises(RefusedError, match="unauthorized"):
        await take(reports, 1)


async def test_a_later_gateways_new_fields_codes_and_messages_do_no_harm(scene):
    await scene.api.m01.order("a", "buy", 1, "225")
    (report,) = await scene.api.m01.items("/reports")
    report |= {"kind": "novated", "venue": {"x": 1.5}, "order": report["order"] | {"tif": "gtx", "peg": []}}

    async def later_gateway(connection):
        await connection.send('{"type": "welcome", "id": null, "motto": "new"}')
        await connection.recv()
        for message in (
            {"type": "following", "id": 1},
            {"type": "news"},
            {"type": "report", "report": report},
        ):
            await connection.send(json.dumps(message))
        await connection.wait_closed()

    async with serve(later_gateway, "127.0.0.1", 0) as server:
        client = scene.new_client(f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}", "key")
        (heard,) = await take(client.reports(after=0), 1)
        await client.close()

    assert (heard.kind, heard.order.tif) == ("novated", "gtx")


async def test_cancel_all_withdraws_the_matching_orders_that_wait_out_a_rate_limit(scene):
    scene.api.live.desk.access.clock = lambda: scene.api.real_seconds
    await scene.api.operator.do("set_rate_limit", member="M01", orders_per_second=1)
    for _ in range(5):
        await scene.client.buy("OGDC", 1, "225", client="C1")
    heard = bytearray()
    scene.relay.alter = lambda data: heard.extend(data) or data
    meant, *others = (
        asyncio.create_task(scene.client.buy(symbol, 1, price, client=client))
        for symbol, price, client in (("OGDC", 225, "C1"), ("OGDC", 225, "C2"), ("HBL", 168, "C1"))
    )
    await until(lambda: asyncio.sleep(0, heard.count(b"rate_limited") >= 3))

    assert await scene.client.cancel_all(symbol="OGDC", client="C1") == 5
    assert meant.done()
    assert repr(meant.exception()) == "UnavailableError('cancel_all withdrew the order')"
    scene.api.real_seconds += 60
    await asyncio.gather(*others)
    left = sorted((order.symbol, order.client) for order in await scene.client.orders())
    assert left == [("HBL", "C1"), ("OGDC", "C2")]


async def test_cancel_all_withdraws_an_order_whose_task_has_not_begun(scene):
    trying = asyncio.create_task(scene.client.buy("OGDC", 1, "225", client="C1"))

    assert await scene.client.cancel_all() == 0
    with pytest.raises(UnavailableError, match="withdrew"):
        await trying
    assert await kinds(scene) == []


async def test_an_order_withdrawn_after_its_answer_was_lost_is_in_doubt(scene):
    trying = await lose_an_answer(scene, scene.client.buy("OGDC", 500, "225", client="C1"))
    cancelling = asyncio.create_task(scene.client.cancel_all())

    with pytest.raises(InDoubtError, match="withdrew"):
        await trying
    scene.relay.is_down = False
    assert await cancelling == 1


@pytest.mark.parametrize("is_abandoned", [False, True])
async def test_cancel_all_does_not_overtake_an_order_on_its_way(scene, monkeypatch, is_abandoned):
    await scene.client.buy("OGDC", 1, "225", client="C1")
    held, send = asyncio.Queue(), Socket.send
    monkeypatch.setattr(Socket, "send", lambda *message: held.put(message))
    trying = asyncio.create_task(scene.client.buy("OGDC", 1, "225", client="C1"))
    message = await held.get()
    if is_abandoned:
        trying.cancel()

    cancelling = asyncio.create_task(scene.client.cancel_all())
    for _ in range(5):  # Time enough for it to overtake.
        await scene.client.market()
    await send(*message)

    assert (await cancelling, await scene.client.orders()) == (2, [])
    assert trying.cancelled() if is_abandoned else (await trying).status == "open"
