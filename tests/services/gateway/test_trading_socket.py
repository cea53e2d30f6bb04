"""Orders and reports on /v1/ws/trading."""

import asyncio

import pytest

from mandi_gateway import desk
from mandi_gateway.sockets import trading
from tests.services.gateway.api import Api, pick
from tests.services.gateway.sockets import open_door, order_of, reason, until


@pytest.fixture
async def m01(door):
    return await door.open("trading", door.api.m01)


def sequences(messages):
    return [each["report"]["sequence"] for each in messages if each["type"] == "report"]


async def enter_many(line, number, first=0):
    for each in range(first, first + number):
        await line.send("enter", id=each, **order_of(f"o{each}", "buy", 1, "225"))
    return await line.take(number)


async def test_an_answer_has_the_body_that_rest_has(api, m01):
    await api.m02.order("S1", "sell", 200, "225")

    answer = await m01.enter("B1", "buy", 500, "225")

    assert pick(answer, "type", "sequence", "queued", "replayed") == ("answer", 2, False, False)
    assert pick(answer["order"], "filled", "leaves") == (200, 300)
    assert answer["order"] == await api.m01.read("/orders/B1")


async def test_requests_sent_without_waiting_take_effect_in_order(m01):
    await m01.send("enter", id=1, **order_of("B1", "buy", 500, "225"))
    await m01.send("amend", id="two", order_id="B1", price="224.50", quantity=400)
    await m01.send("cancel", id=3, order_id="B1", quantity=100)
    await m01.send("cancel", id=4, order_id="B1")

    answers = {each["id"]: pick(each["order"], "status", "price", "leaves") for each in await m01.take(4)}

    assert answers == {
        1: ("open", "225.00", 500),
        "two": ("open", "224.50", 400),
        3: ("open", "224.50", 300),
        4: ("cancelled", "224.50", 0),
    }


async def test_a_request_sent_again_by_either_protocol_gets_its_first_answer(api, m01):
    first = (await api.m01.order("B1", "buy", 500, "225")).json()
    key = {"Idempotency-Key": "k"}
    amended = (await api.m01.patch("/orders/B1", json={"price": "224.50"}, headers=key)).json()
    reduced = (await api.m01.delete("/orders/B1?quantity=100", headers=key)).json()

    again = [
        await m01.enter("B1", "buy", 500, "225"),
        await m01.ask("amend", order_id="B1", price="224.50", idempotency_key="k"),
        await m01.ask("cancel", order_id="B1", quantity=100, idempotency_key="k"),
    ]

    assert [pick(each, "replayed", "order") for each in again] == [
        (True, first),
        (True, amended),
        (True, reduced),
    ]
    assert reason(await m01.enter("B1", "buy", 501, "225")) == "duplicate_order_id"
    assert (await api.m01.read("/orders/B1"))["leaves"] == 400


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"price": "225.005"}, "off_tick"),
        ({"price": "NaN"}, "invalid_number"),
        ({"quantity": 10**30}, "invalid_number"),
        ({"order_id": "a\x01b"}, "invalid_text"),
        ({"symbol": "NONE"}, "unknown_symbol"),
        ({"side": "by"}, "invalid_request"),
        ({"quantty": 5}, "invalid_request"),
    ],
)
async def test_a_bad_order_is_refused_as_rest_refuses_it_and_the_socket_stays_open(api, m01, terms, expected):
    order = order_of("B1", "buy", 100, "225") | terms

    assert reason(await m01.ask("enter", **order)) == expected
    assert (await api.m01.post("/orders", json=order)).json()["reason"] == expected
    assert (await m01.enter("B2", "buy", 100, "225"))["type"] == "answer"


async def test_a_price_sent_as_a_number_never_passes_through_a_float(m01):
    text = '{"op":"enter","order_id":"%s","client":"C1","symbol":"OGDC","side":"buy","quantity":1,"price":%s}'

    await m01.connection.send(text % ("B1", "225.10"))
    assert (await m01.next())["order"]["price"] == "225.10"
    await m01.connection.send(text % ("B2", "225.10000000000000001"))
    assert reason(await m01.next()) == "invalid_number"
    await m01.connection.send(text % ("B3", "1e99999999999999999999999"))
    assert reason(await m01.next()) == "invalid_request"


async def test_a_member_cannot_touch_or_follow_another(api, m01):
    await api.m02.order("S1", "sell", 200, "226")
    await m01.ask("follow", after=0)

    assert reason(await m01.ask("cancel", order_id="S1")) == "unknown_order"
    assert reason(await m01.ask("follow", member="M02")) == "forbidden"
    assert reason(await m01.enter("B1", "buy", 1, "225", member="M02")) == "invalid_request"
    assert {each["member"] for each in await m01.rest()} == {"M01"}


@pytest.mark.parametrize(
    "holder",
    [
        {"role": "member", "member": "M01", "scope": "view"},
        {"role": "member", "member": "M01", "scope": "drop_copy"},
        {"role": "operator"},
        {"role": "analyst"},
    ],
)
async def test_a_key_that_may_not_trade_may_follow(api, door, holder):
    await api.m01.order("B1", "buy", 100, "225")
    line = await door.open("trading", await api.new_caller(**holder))

    assert reason(await line.enter("B2", "buy", 100, "225")) == "forbidden"
    assert reason(await line.ask("amend", order_id="B1", quantity=50)) == "forbidden"
    assert reason(await line.ask("cancel", order_id="B1")) == "forbidden"
    await line.ask("follow", member="M01", after=0)
    assert sequences([await line.next(), *await line.rest()]) == [1]


async def test_orders_share_the_members_rate_limit_with_rest(api, m01):
    await api.operator.do("set_rate_limit", member="M01", orders_per_second=1)
    api.live.desk.access.clock = lambda: api.real_seconds
    for number in range(4):
        await api.m01.order(f"R{number}", "buy", 1, "225")

    assert (await m01.enter("B1", "buy", 1, "225"))["type"] == "answer"
    assert pick(await m01.enter("B2", "buy", 1, "225"), "reason", "retry_after") == ("rate_limited", 1)
    api.real_seconds += 1
    assert (await m01.enter("B2", "buy", 1, "225"))["replayed"] is False


async def test_a_follower_gets_the_history_and_then_each_report_before_its_answer(api, m01):
    await api.m01.order("B1", "buy", 100, "225")
    await api.m01.order("B2", "buy", 100, "224")

    assert pick(await m01.ask("follow", after=1), "member", "after", "latest") == ("M01", 1, 2)
    heard = [await m01.next()]
    await api.m02.order("S1", "sell", 50, "225")
    answer = await m01.ask("cancel", order_id="B1")
    heard += m01.passed

    assert sequences(heard) == [2, 3, answer["sequence"]]
    assert [each["report"] for each in heard] == await api.m01.items("/reports", after=1)


async def test_following_begins_at_the_latest_and_ends_with_unfollow(api, m01):
    await api.m01.order("B1", "buy", 100, "225")
    await m01.ask("follow")
    await api.m01.order("B2", "buy", 100, "225")
    assert (await m01.ask("unfollow"))["member"] == "M01"
    await api.m01.order("B3", "buy", 100, "225")

    assert sequences(await m01.rest()) == [2]


async def test_a_gateway_that_is_behind_the_follower_is_silent_until_it_has_passed(m01):
    assert pick(await m01.ask("follow", after=2), "after", "latest") == (2, 0)
    for order_id in "ABC":
        await m01.enter(order_id, "buy", 1, "225")

    assert sequences(await m01.rest()) == [3]


async def test_staff_follow_the_members_that_they_name(api, door):
    line = await door.open("trading", api.operator)
    assert reason(await line.ask("follow")) == "invalid_request"
    assert reason(await line.ask("follow", member="M99")) == "not_found"
    await line.ask("follow", member="M01")
    await line.ask("follow", member="M02")

    await api.m01.order("B1", "buy", 100, "225")
    await api.m02.order("S1", "sell", 100, "226")

    assert [each["member"] for each in await line.rest()] == ["M01", "M02"]


async def test_reports_resume_after_a_restart(tmp_path):
    api = Api(tmp_path)
    async with api.running(), open_door(api) as door:
        await enter_many(await door.open("trading", api.m01), 130)
    async with api.running(), open_door(api) as door:
        line = await door.open("trading", api.m01)
        await line.ask("follow", after=7)
        await api.m01.order("B1", "buy", 1, "225")

        assert sequences([*await line.take(124), *await line.rest()]) == list(range(8, 132))


async def test_a_stalled_follower_delays_nobody_and_misses_nothing(api, door, m01):
    slow = await door.open("trading", api.m01, is_narrow=True)
    await slow.ask("follow")
    slow.stall()

    assert {each["type"] for each in await enter_many(m01, 1000)} == {"answer"}
    assert 64_000 < max(each._transport.get_write_buffer_size() for each in door.hub._wires) < 140_000
    slow.read_on()
    await enter_many(m01, 100, first=1000)

    assert sequences([*await slow.take(1100), *await slow.rest()]) == list(range(1, 1101))


async def test_a_socket_is_not_read_while_too_many_requests_are_unanswered(api, door, m01, monkeypatch):
    monkeypatch.setattr(trading, "MAX_UNANSWERED", 10)
    other = await door.open("trading", api.m02)
    api.engine.cancel()
    entering = asyncio.create_task(enter_many(m01, 300))

    await until(lambda: door.metric("mandi_waiting_requests"))
    for _ in range(20):
        await other.ask("ping")
    assert await door.metric("mandi_waiting_requests") < 100
    api.engine = asyncio.create_task(api.live.run())

    assert [each["sequence"] for each in await entering] == list(range(1, 301))


async def test_a_request_with_no_answer_in_time_gets_one_error_and_may_be_sent_again(
    api, door, m01, monkeypatch
):
    api.engine.cancel()
    with monkeypatch.context() as patch:
        patch.setattr(desk, "TIMEOUT_SECONDS", 0.01)
        errors = await enter_many(m01, 2)
    api.engine = asyncio.create_task(api.live.run())

    assert [pick(each, "id", "reason") for each in errors] == [(0, "unavailable"), (1, "unavailable")]
    assert await door.metric("mandi_unavailable_total") == 2
    assert (await m01.enter("o0", "buy", 1, "225"))["sequence"] == 1
    assert await m01.rest() == []
    assert len(await api.m01.items("/orders")) == 2


async def test_an_order_outlives_its_socket(api, m01):
    await m01.send("enter", **order_of("B1", "buy", 100, "225"))
    await m01.connection.close()

    await until(lambda: api.m01.items("/orders", status="open"))
