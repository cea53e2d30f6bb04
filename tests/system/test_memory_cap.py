"""Callers go past the limits of a `mandi run` whose memory is capped, and it keeps trading. It needs Linux.

Nothing is hung up on by its caller until the end, so the exchange bears all of it at once.
"""

import asyncio
import re
import resource
import socket
from collections import Counter
from contextlib import AsyncExitStack, suppress
from itertools import count, product

import pytest
from websockets.asyncio.client import connect as connect_socket

from tests.cli.command import running
from tests.cli.test_run import connect, open_market
from tests.services.gateway.fix.peer import Peer
from tests.services.gateway.sockets import Line

pytestmark = pytest.mark.system

CAP_BYTES = 320_000_000
KIB, MIB = 1 << 10, 1 << 20
PATIENCE_SECONDS = 60
RATES = "[access]\norders_per_second = 10\nrequests_per_second = 20\n"
ORDER = {"client": "C1", "symbol": "OGDC", "price": "225", "quantity": 1}
SHARES = ["OGDC", *(f"S{number}" for number in range(102))]


class Callers:
    """M01 and the operator, on as many connections as they like."""

    def __init__(self, process, fix_port, stack):
        self.process, self.keys, self.stack = process, process.keys, stack
        self.port, self.fix_port = int(process.address.rpartition(":")[2]), fix_port

    async def line(self, sent=b"", port=None):
        reader, writer = await asyncio.open_connection("127.0.0.1", port or self.port)
        self.stack.callback(writer.transport.abort)
        writer.write(sent)
        return reader, writer

    async def client(self, key):
        return await self.stack.enter_async_context(connect(self.process, key))

    async def socket(self, path, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        url = f"ws://127.0.0.1:{self.port}/v1/ws/{path}"
        connection = await connect_socket(url, proxy=None, additional_headers=headers, ping_interval=None)
        self.stack.callback(connection.transport.abort)
        return Line(connection)

    async def session(self, name):
        peer = await Peer(self.fix_port, self.keys["M01"], name).log_on()
        self.stack.callback(peer.drop)
        return peer

    def upload(self, size):
        head = "POST /v1/clearing/files/locked-in HTTP/1.1\r\nContent-Type: text/csv\r\n"
        return (
            f"{head}Authorization: Bearer {self.keys['operator']}\r\nContent-Length: {size}\r\n\r\n".encode()
        )


async def is_closed(reader):
    with suppress(ConnectionError):
        await reader.read()
    return True


async def is_taken_whole(transport, piece, times):
    """Or else the exchange has stopped reading, or has hung up."""
    for _ in range(times):
        transport.write(piece)
        for _ in range(300):
            if transport.is_closing() or not transport.get_write_buffer_size():
                break
            await asyncio.sleep(0.002)
        if transport.is_closing() or transport.get_write_buffer_size():
            return False
    return True


def read_nothing(transport):
    transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 * KIB)
    transport.pause_reading()


async def large_requests(callers):
    reader, _ = await callers.line(b"GET /healthz HTTP/1.1\r\nX: ".ljust(16 * KIB, b"x"))
    assert b" 431 " in await reader.readline()
    m01 = await callers.client(callers.keys["M01"])
    assert (await m01.post("/orders", json={**ORDER, "order_id": "x" * 16 * KIB})).status_code == 413
    for terms in ({"order_id": "x" * 65}, {"quantity": 10**9 + 1}, {"price": "10000000.01"}):
        response = await m01.post("/orders", json={**ORDER, "order_id": "1", "side": "buy", **terms})
        assert response.status_code == 400
    assert (await m01.get("/reports", params={"limit": 1001})).status_code == 400

    reader, writer = await callers.line(callers.upload(CAP_BYTES * 2))
    await is_taken_whole(writer.transport, bytes(MIB), CAP_BYTES // MIB)
    assert b" 413 " in await reader.readline()


async def many_files(callers):
    lines = [await callers.line(callers.upload(8 * MIB)) for _ in range(50)]
    taken = [await is_taken_whole(writer.transport, bytes(MIB - 1), 8) for _, writer in lines]
    assert sum(taken) == 4


async def unread_answers(callers):
    for _ in range(30):
        _, writer = await callers.line(b"GET /v1/openapi.json HTTP/1.1\r\n\r\n" * 20_000)
        read_nothing(writer.transport)


async def many_connections(callers):
    lines = [await callers.line(b"GET /healthz HTTP/1.1\r\nX: ".ljust(15 * KIB, b"x")) for _ in range(2100)]
    with suppress(ConnectionError):
        assert await lines[0][0].read() == b""  # It made way, and did not wait for its 408.


async def sockets(callers):
    key = callers.keys["M01"]
    watchers = [await callers.socket("market", key) for _ in range(65)]
    assert await watchers[-1].close_code() == 4429
    strangers = [await callers.socket("trading") for _ in range(257)]
    assert await strangers[0].close_code() in (4429, 4401)  # On a slow machine its time runs out first.

    await watchers[0].send("ping", id="x" * 16 * KIB)
    assert await watchers[0].close_code() == 1009
    watchers[1].connection.transport.write(b"\x81\xff" + (CAP_BYTES * 2).to_bytes(8) + bytes(4 + KIB))
    assert await watchers[1].close_code() == 1009

    ping = b'{"op": "ping", "id": "%s"}' % (b"x" * 64)
    stalled = watchers[2].connection.transport
    read_nothing(stalled)
    assert not await is_taken_whole(
        stalled, (bytes([0x81, 0x80 + len(ping), 0, 0, 0, 0]) + ping) * 1000, 1000
    )


async def fix_sessions(callers):
    peer = await callers.session("M01-large")
    peer.writer.write(b"8=FIX.4.4\x019=%d\x01" % (CAP_BYTES * 2))
    assert "BodyLength" in (await peer.expect("35=5"))[58]

    peer = await callers.session("M01-deaf")
    read_nothing(peer.writer.transport)
    for _ in range(100):
        tests = b"".join(peer.encode("1", f"112={'x' * 15 * KIB}") for _ in range(50))
        if not await is_taken_whole(peer.writer.transport, tests, 1):
            break
    else:
        pytest.fail("it took 75 MB from a session that reads nothing")

    for number in range(98):
        await callers.session(f"M01-{number}")
    extra = Peer(callers.fix_port, callers.keys["M01"], "M01-extra")
    await extra.connect()
    extra.send_logon()
    assert "has 100 sessions" in (await extra.expect("35=5"))[58]
    extra.drop()

    strangers = [await callers.line(port=callers.fix_port) for _ in range(101)]
    assert await asyncio.wait_for(is_closed(strangers[-1][0]), 5)


async def rates(callers):
    line = await callers.socket("trading", callers.keys["M01"])
    await line.next()
    for number in range(2000):
        await line.send("enter", **{**ORDER, "price": "220"}, side="buy", order_id=f"fast-{number}")
    replies = Counter(reply.get("reason", "answered") for reply in await line.take(2000))
    assert replies.keys() == {"answered", "rate_limited"}

    for key, reason in ((callers.keys["M01"], "rate_limited"), ("mandi_bad_key", "too_many_failures")):
        client = await callers.client(key)
        for _ in range(1000):
            if (response := await client.get("/key")).status_code == 429:
                break
        assert response.json()["reason"] == reason


async def all_subscriptions(callers):
    """34 kinds at three speeds, of 98 shares, make 9,996."""
    line = await callers.socket("market", callers.keys["M01"])
    books = [{"book": book} for book in ("regular", "special_terms", "odd_lot")]
    kinds = [
        *({"channel": channel, **book} for channel in ("quotes", "orders") for book in books),
        *({"channel": "depth", "levels": n, **book} for n in (None, 5, 10, 20, 50, 100) for book in books),
        *({"channel": channel} for channel in ("trades", "auction", "status", "statistics")),
        *({"channel": "candles", "interval": each} for each in ("1m", "5m", "15m", "30m", "1h", "1d")),
    ]
    for kind, every_ms in product(kinds, (None, 250, 1000)):
        reply = await line.ask("subscribe", **kind, every_ms=every_ms, symbols=SHARES[:98])
        assert reply["type"] == "subscribed", reply
    last, one_more = [
        await line.ask("subscribe", channel="quotes", symbols=symbols)
        for symbols in (SHARES[98:102], SHARES[102:])
    ]
    assert (last["type"], one_more.get("reason")) == ("subscribed", "too_many_subscriptions")


async def all_sockets(callers):
    """One is open already. A key may have 64, and each of these follows the share that then trades."""
    operator = await callers.client(callers.keys["operator"])
    for first in range(1, 5000, 64):
        key = (await operator.post("/keys", json={"role": "operator"})).raise_for_status().json()["key"]
        for line in await asyncio.gather(*(callers.socket("market", key) for _ in range(first, 5000)[:64])):
            await line.send("subscribe", channel="trades", symbols=["OGDC"])
            assert [each["type"] for each in await line.take(2)] == ["welcome", "subscribed"]
    extra = await callers.socket("trading", callers.keys["M02"])
    assert await extra.close_code() == 4429
    assert "already has 5000 sockets" in extra.passed[0]["detail"]


@pytest.fixture
def descriptors():
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, before[1]))  # As a shell gives them to the exchange.
    yield lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (8192, before[1]))
    resource.setrlimit(resource.RLIMIT_NOFILE, before)


async def test_it_keeps_trading_whatever_callers_send(tmp_path, descriptors):
    folder = open_market(tmp_path / "exchange")
    with (folder / "rulebook.toml").open("a") as rulebook:
        rulebook.write(RATES)

    excesses = (large_requests, many_files, unread_answers, sockets, fix_sessions, rates, many_connections)
    await trade_after_each(excesses, folder, descriptors)


async def test_it_keeps_trading_with_all_the_subscriptions_and_sockets_that_it_takes(tmp_path, descriptors):
    folder = open_market(tmp_path / "exchange")
    (folder / "instruments.csv").write_text("symbol,previous_close\n" + "".join(f"{s},225\n" for s in SHARES))
    (folder / "indices.csv").unlink()

    await trade_after_each((all_subscriptions, all_sockets), folder, descriptors)


async def trade_after_each(excesses, folder, descriptors):
    log, ids = folder.with_name("log"), count()
    with running(log, folder) as process:
        descriptors()
        resource.prlimit(process.pid, resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
        async with AsyncExitStack() as stack:
            callers = Callers(process, int(re.search(r"FIX is on \S+ port (\d+)", log.read_text())[1]), stack)
            for excess in excesses:
                await asyncio.wait_for(excess(callers), PATIENCE_SECONDS)
                async with connect(process, process.keys["M02"]) as m02:
                    for client, side in (("C1", "sell"), ("C2", "buy")):
                        order = {**ORDER, "order_id": str(next(ids)), "client": client, "side": side}
                        answer = (await m02.post("/orders", json=order)).raise_for_status().json()
                assert answer["filled"] == 1, excess
        process.terminate()
        assert process.wait(PATIENCE_SECONDS) == 0
    assert not re.search("Traceback|MemoryError", log.read_text()), log.read_text()
