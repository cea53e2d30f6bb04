"""WebSockets through the console."""

import asyncio
import json
from contextlib import asynccontextmanager

import pytest
from structlog.testing import capture_logs
from websockets.asyncio.client import connect
from websockets.exceptions import InvalidStatus

from mandi_console import tunnel
from tests.services.console.servers import bearer, console_of, never_answer, scripted, sent, until
from tests.services.gateway.sockets import Line

UPGRADE = b"GET /v1/ws/market HTTP/1.1\r\nhost: x\r\nconnection: Upgrade\r\nupgrade: websocket\r\n\r\n"
SWITCHING = b"HTTP/1.1 101 Switching Protocols\r\n\r\n"
PIECE = bytes(64 * 1024)


@asynccontextmanager
async def line_to(console, path, headers=None):
    async with connect(f"ws://{console.address}{path}", additional_headers=headers, proxy=None) as connection:
        yield Line(connection)


async def refusal(console, path="/v1/ws/market"):
    with pytest.raises(InvalidStatus) as caught:
        async with line_to(console, path):
            pass
    return caught.value.response


async def test_a_member_logs_on_trades_and_is_answered_pings(api, console):
    await api.m02.order("s", "sell", 100, "225.40")
    async with line_to(console, "/v1/ws/trading") as line:
        await line.send("logon", key=api.keys["M01"])
        assert (await line.next())["type"] == "welcome"
        await line.enter("b", "buy", 100, "225.40")
        await (await line.connection.ping())
        assert "mandi_console_sockets 1.0" in (await console.get("/metrics")).text

    assert line.connection.close_code == 1000
    assert (await api.m01.read("/orders/b"))["filled"] == 100


async def test_the_gateways_close_codes_arrive(api, gateway, console):
    with capture_logs() as logs:
        async with line_to(
            console, "/v1/ws/market", {**bearer("bad"), "X-Forwarded-For": "192.0.2.7"}
        ) as line:
            assert await line.close_code() == 4401
    assert [line["address"] for line in logs if line["event"] == "failed logon"] == ["192.0.2.7"]

    async with line_to(console, "/v1/ws/market", bearer(api.keys["M01"])) as line:
        await line.next()
        await gateway.stop()
        assert await line.close_code() == 1001


@pytest.mark.parametrize("cause", ["the caller vanishes", "the console stops"])
async def test_the_gateway_is_not_left_with_a_dead_socket(api, gateway, console, cause):
    async with line_to(console, "/v1/ws/market", bearer(api.keys["M01"])) as line:
        await line.next()
        if cause == "the console stops":
            await console.stop()
            assert await line.close_code() == 1006
        else:
            line.connection.transport.abort()
        await until(lambda: not gateway.server.server_state.connections)


async def test_a_refused_handshake_says_why(console):
    assert b"takes no query" in (await refusal(console, "/v1/ws/market?key=x")).body
    assert json.loads((await refusal(console, "/metrics")).body)["reason"] == "not_found"


async def test_a_gateway_that_is_away_silent_or_hangs_up_gives_503(nowhere, monkeypatch):
    async def hang_up(*_):
        pass

    monkeypatch.setattr(tunnel, "HANDSHAKE_SECONDS", 0.3)
    async with scripted(never_answer) as silent, scripted(hang_up) as rude:
        for url, cause in ((nowhere, "connection refused"), (silent, "in time"), (rude, "it hung up")):
            async with console_of(url) as console:
                response = await refusal(console)
            document = json.loads(response.body)
            assert (response.status_code, document["reason"]) == (503, "unavailable")
            assert document["detail"].endswith(cause)


async def test_after_a_refused_handshake_the_caller_has_no_line_to_the_gateway():
    async def refuse_and_listen(_, reader, writer):
        writer.write(b"HTTP/1.1 404 Not Found\r\ncontent-length: 0\r\n\r\n")
        heard.append(await reader.read())

    heard = []
    async with (
        scripted(refuse_and_listen) as url,
        console_of(url) as console,
        sent(console, UPGRADE) as (reader, writer),
    ):
        await reader.readuntil(b"\r\n\r\n")
        writer.write(b"GET /metrics HTTP/1.1\r\nhost: x\r\n\r\n")
        assert await reader.read() == b""

    assert heard == [b""]


class Flood:
    """A gateway that writes for as long as it is let."""

    def __init__(self):
        self.sent_bytes, self.has_ended = 0, False

    async def __call__(self, _, __, writer):
        writer.write(SWITCHING)
        try:
            while self.sent_bytes < 1 << 28:
                writer.write(PIECE)
                self.sent_bytes += len(PIECE)
                await writer.drain()
                await asyncio.sleep(0)
        finally:
            self.has_ended = True

    async def held_up(self):
        before = 0
        while not self.sent_bytes or before != self.sent_bytes:
            before = self.sent_bytes
            await asyncio.sleep(0.05)
        return self.sent_bytes


async def test_a_slow_reader_holds_the_gateway_back_and_loses_nothing():
    flood = Flood()
    async with scripted(flood) as url, console_of(url) as console, sent(console, UPGRADE) as (reader, _):
        held = await flood.held_up()
        assert not flood.has_ended

        more = held + 4 * len(PIECE)
        assert await reader.readexactly(len(SWITCHING) + more) == SWITCHING + bytes(more)


async def test_a_reader_that_has_stalled_is_dropped(monkeypatch):
    monkeypatch.setattr(tunnel, "STALL_SECONDS", 0.05)
    monkeypatch.setattr(tunnel, "CLOSE_SECONDS", 0.01)
    flood = Flood()
    async with scripted(flood) as url, console_of(url) as console, sent(console, UPGRADE):
        await until(lambda: flood.has_ended)
        assert not console.server.server_state.connections
