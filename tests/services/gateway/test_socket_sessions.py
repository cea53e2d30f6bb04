"""What both WebSockets do: logging on, bad messages, limits and closing."""

import logging
import time

import pytest
from structlog.testing import capture_logs
from websockets.exceptions import InvalidStatus

from mandi_gateway.sockets import roll, trading, wire
from tests.services.gateway.api import pick
from tests.services.gateway.sockets import key_of, order_of, reason

both_sockets = pytest.mark.parametrize("path", ["trading", "market"])


async def refusal(line):
    code = await line.close_code()
    return reason(line.passed[-1]), code


@both_sockets
async def test_a_key_comes_in_the_header_or_in_the_first_message(api, door, path):
    by_header, by_message = await door.connect(path, api.m01), await door.connect(path)
    await by_message.send("logon", key=key_of(api.m01))
    await by_message.send("ping", id=1)

    welcome = await by_header.next()
    assert pick(welcome, "type", "role", "member", "scope") == ("welcome", "member", "M01", "trade")
    assert await by_message.take(2) == [
        welcome,
        {"type": "pong", "id": 1, "time": "2026-03-02T10:00:00+05:00"},
    ]
    assert reason(await by_message.ask("logon", key=key_of(api.m02))) == "invalid_request"
    assert await door.metric("mandi_websocket_connections", socket=path) == 2


async def test_nothing_is_done_for_a_socket_without_a_good_key(api, door):
    wrong, basic = (
        await door.connect("trading"),
        await door.connect("trading", headers={"Authorization": "Basic x"}),
    )
    hasty = await door.connect("trading")
    await wrong.send("logon", key=key_of(api.m01) + "0")
    await hasty.send("enter", **order_of("B1", "buy", 100, "225"))

    assert [await refusal(line) for line in (wrong, basic, hasty)] == [("unauthorized", 4401)] * 3
    assert await api.m01.items("/orders") == []
    assert await door.metric("mandi_websocket_drops_total", cause="unauthorized") == 3


@both_sockets
async def test_a_bank_has_no_socket(api, door, path):
    bank = (await api.one_of_each_role())["bank"]

    assert await refusal(await door.connect(path, bank)) == ("forbidden", 4403)


async def test_bad_keys_are_throttled_by_address_and_a_good_one_still_gets_in(api, door):
    api.live.desk.access.clock = lambda: 0

    async def guess(address):
        return await refusal(
            await door.connect("trading", api.caller("guess"), headers={"X-Forwarded-For": address})
        )

    assert [await guess("192.0.2.1") for _ in range(11)][-2:] == [
        ("unauthorized", 4401),
        ("too_many_failures", 4429),
    ]
    assert await guess("192.0.2.2") == ("unauthorized", 4401)
    await door.open("trading", api.m01, headers={"X-Forwarded-For": "192.0.2.1"})


async def test_no_key_reaches_a_log(api, door, caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.WARNING, "websockets.client")
    caplog.handler.setLevel(logging.DEBUG)
    key = key_of(api.m01)
    with capture_logs() as logs:
        await door.open("trading", api.m01)
        for message in ({"key": key + "0"}, {"key": key, "surplus": 1}):
            line = await door.connect("trading")
            await line.send("logon", **message)
            assert key[-20:] not in str([await line.close_code(), line.passed])
        with pytest.raises(InvalidStatus, match="400"):
            await door.connect(f"trading?key={key}")

    assert "failed logon" in str(logs)
    assert key[-20:] not in f"{logs}{caplog.text}"


async def test_an_unknown_path_is_told_the_known(api, door):
    with pytest.raises(InvalidStatus, match="404") as refused:
        await door.connect("trade", api.m01)

    assert b"/v1/ws/trading" in refused.value.response.body


@both_sockets
async def test_revoking_a_key_closes_its_sockets_and_no_others(api, door, path):
    spare = await api.new_caller(role="member", member="M01")
    revoked, kept = await door.connect(path, spare), await door.open(path, api.m01)

    await api.operator.delete(f"/keys/{(await revoked.next())['key_id']}")

    assert await revoked.close_code() == 4410
    assert await kept.rest() == []
    assert await refusal(await door.connect(path, spare)) == ("unauthorized", 4401)
    assert await door.metric("mandi_websocket_connections", socket=path) == 1


@pytest.mark.parametrize(
    ("text", "request_id", "words"),
    [
        ("{", None, "not JSON"),
        (b'{"op": "\xff"}', None, "UTF-8"),
        ("[1]", None, "Expected `object`"),
        ('{"id": 1}', 1, "op is one of enter, amend, cancel, follow"),
        ('{"op": "subscribe", "id": "a"}', "a", "op is one of"),
        ('{"op": "follow", "id": 1, "after": -1}', 1, "$.after"),
        ('{"op": "cancel", "id": 1, "order_id": "A", "qty": 1}', 1, "unknown field `qty`"),
        ('{"op": "ping", "id": 99999999999999999999}', None, "$.id"),
        ('{"op": "ping", "id": "%s"}' % ("x" * 65), None, "$.id"),
        ('{"x": %s' % ("[" * 16_000), None, "not JSON"),
        (
            '{"op": "cancel", "id": 1, "order_id": "A", "order_id": "B"}',
            1,
            "'order_id' is given more than once",
        ),
    ],
    ids=range(11),
)
async def test_a_message_that_cannot_be_read_is_told_why(api, door, text, request_id, words):
    line = await door.open("trading", api.m01)
    await line.connection.send(text)

    (error,) = await line.rest()
    assert pick(error, "id", "reason") == (request_id, "invalid_request")
    assert words in error["detail"]


async def test_a_message_may_come_in_fragments_up_to_the_limit(api, door):
    line = await door.open("trading", api.m01)

    await line.connection.send(['{"op": "pi', 'ng"}'.ljust(wire.MAX_MESSAGE_BYTES - 10)])
    assert (await line.next())["type"] == "pong"
    await line.connection.send(['{"op": "pi', 'ng"}'.ljust(wire.MAX_MESSAGE_BYTES - 9)])
    assert await line.close_code() == 1009


@pytest.mark.parametrize(
    ("header", "code"), [(b"\x81\xff" + (2**30).to_bytes(8) + b"mask", 1009), (b"\x83\x80mask", 1002)]
)
async def test_a_frame_that_is_too_large_or_broken_is_refused_at_its_header(api, door, header, code):
    line = await door.open("trading", api.m01)
    line.connection.transport.write(header)

    assert await line.close_code() == code


async def test_a_member_has_only_so_many_sockets_over_all_its_keys(api, door, monkeypatch):
    monkeypatch.setattr(roll, "MAX_SOCKETS_OF_HOLDER", 2)
    monkeypatch.setattr(roll, "MAX_SOCKETS", 3)
    first = await door.open("trading", api.m01)
    await door.open("trading", await api.new_caller(role="member", member="M01"))

    assert await refusal(await door.connect("trading", api.m01)) == ("too_many_connections", 4429)
    await door.open("trading", api.m02)
    assert await refusal(await door.connect("trading", api.m02)) == ("too_many_connections", 4429)
    await first.connection.close()
    await door.open("trading", api.m01)


async def test_those_who_watch_cannot_use_up_the_sockets_that_trade(api, door, monkeypatch):
    monkeypatch.setattr(roll, "MAX_SOCKETS_OF_HOLDER", 1)
    await door.open("market", api.m01)
    await door.open("trading", await api.new_caller(role="member", member="M01", scope="view"))

    line = await door.open("trading", api.m01)
    assert (await line.enter("B1", "buy", 1, "225"))["order"]["status"] == "open"


async def test_sockets_that_do_not_log_on_make_way_and_run_out_of_time(api, door, monkeypatch):
    monkeypatch.setattr(roll, "MAX_STRANGERS", 2)
    oldest, idle, prompt = [await door.connect("trading") for _ in range(3)]
    await prompt.ask("logon", key=key_of(api.m01))

    door.hub.sweep(time.monotonic() + roll.LOGON_SECONDS + 1)

    assert (await refusal(oldest), await refusal(idle)) == (
        ("too_many_connections", 4429),
        ("unauthorized", 4401),
    )
    assert await prompt.rest() == []


async def test_a_silent_socket_is_pinged_and_then_closed(api, door):
    line, pings = await door.open("trading", api.m01), []
    line.connection.process_event = lambda frame, then=line.connection.process_event: (
        pings.append(frame.opcode.name),
        then(frame),
    )

    door.hub.sweep(time.monotonic() + wire.PING_SECONDS + 1)
    door.hub.sweep(time.monotonic() + wire.SILENCE_SECONDS + 1)

    assert await line.close_code() == 4407
    assert pings == ["PING", "CLOSE"]


async def test_one_who_never_reads_is_no_longer_heard_and_is_then_dropped(api, door):
    line, other = await door.open("trading", api.m01, is_narrow=True), await door.open("trading", api.m02)
    line.stall()
    for _ in range(3000):
        await line.send("ping", id="x" * 64)
    await line.send("enter", **order_of("B1", "buy", 100, "225"))

    for _ in range(200):  # Turns enough to have read it all.
        await other.ask("ping")
    door.hub.sweep(time.monotonic() + wire.STALL_SECONDS + 1)

    assert await door.metric("mandi_websocket_drops_total", cause="stalled") == 1
    assert await api.m01.items("/orders") == []


async def test_a_gateway_that_is_not_ready_closes_its_sockets_and_opens_none(api, door):
    line = await door.open("trading", api.m01)

    api.live.desk.close()

    assert await line.close_code() == 1013
    assert await refusal(await door.connect("trading", api.m01)) == ("unavailable", 1013)


async def test_a_fault_closes_only_its_own_socket(api, door, monkeypatch):
    monkeypatch.setattr(trading, "outcome_of", None)
    line, other = await door.open("trading", api.m01), await door.open("trading", api.m02)

    await line.send("enter", **order_of("B1", "buy", 100, "225"))

    assert await line.close_code() == 1011
    assert await other.rest() == []
