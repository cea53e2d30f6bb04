"""The limits on what an HTTP caller can make the server hold."""

import asyncio
import socket

import pytest

from mandi.bounded_http import BoundedHttp


async def statuses(door, *heads):
    reader, writer = await asyncio.open_connection("127.0.0.1", door.port)
    found = []
    for head in heads:
        writer.write(head)
        answer = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 20)
        await reader.readexactly(int(answer.partition(b"content-length:")[2].split()[0]))
        found.append(int(answer.split()[1]))
    writer.close()
    return found


def head_of(size):
    return b"GET /healthz HTTP/1.1\r\nX: ".ljust(size - 4, b"x") + b"\r\n\r\n"


async def test_each_head_of_a_connection_may_have_16_kib(door):
    assert await statuses(door, head_of(16_384), head_of(16_384), head_of(16_385)) == [200, 200, 431]
    assert await statuses(door, head_of(20_000)[:-4]) == [431]


@pytest.mark.parametrize("unfinished", [b"", b"GET /v1/ws/market HTTP/1.1\r\n"])
async def test_a_head_that_does_not_come_runs_out_of_time(door, monkeypatch, unfinished):
    monkeypatch.setattr("mandi.bounded_http.HEAD_SECONDS", 0.05)
    assert await statuses(door, unfinished) == [408]


def upload(api, size, sent):
    head = "POST /v1/clearing/files/locked-in HTTP/1.1\r\nContent-Type: text/csv\r\n"
    head += f"Authorization: Bearer {api.keys[None]}\r\nContent-Length: {size}\r\n\r\n"
    return head.encode() + b"\n" * sent


async def until(is_so):
    async with asyncio.timeout(20):
        while not is_so():
            await asyncio.sleep(0.005)


async def test_a_body_that_does_not_come_runs_out_of_time(api, door, monkeypatch):
    monkeypatch.setattr("mandi.bounded_http.BODY_SECONDS", 0.05)
    assert await statuses(door, upload(api, 100, sent=99)) == [408]


async def test_a_large_body_is_sent_away_while_four_others_are_held_and_a_small_one_is_not(api, door):
    held = [await asyncio.open_connection("127.0.0.1", door.port) for _ in range(4)]
    for _, writer in held:
        writer.write(upload(api, 65_538, sent=65_537))
    await until(lambda: len(BoundedHttp._with_large_bodies) == 4)

    assert await statuses(door, upload(api, 65_536, 65_536), upload(api, 65_537, 65_537)) == [400, 503]
    held[0][1].write(b"\n")
    await held[0][0].readline()
    assert await statuses(door, *[upload(api, 65_537, 65_537)] * 2) == [400, 400]
    for _, writer in held:
        writer.close()
    await until(lambda: not BoundedHttp._with_large_bodies)


async def test_eight_requests_sent_together_are_answered_and_then_the_connection_closes(door):
    reader, writer = await asyncio.open_connection("127.0.0.1", door.port)
    writer.write(head_of(50) * 1000)

    assert (await asyncio.wait_for(reader.read(), 20)).count(b"200 OK") == 8
    writer.close()


async def test_the_connection_longest_without_a_request_makes_way(door, monkeypatch):
    monkeypatch.setattr("mandi.bounded_http.MAX_CONNECTIONS", 2)
    busy, idle = [await asyncio.open_connection("127.0.0.1", door.port) for _ in range(2)]
    await until(lambda: len(BoundedHttp._by_last_request) == 2)

    for _ in range(2):
        busy[1].write(head_of(50))
        await busy[0].readuntil(b"ok\n")
        assert await statuses(door, head_of(50)) == [200]
    assert await asyncio.wait_for(idle[0].read(), 5) == b""
    busy[1].close()
    idle[1].close()


async def test_a_caller_that_does_not_read_its_answers_is_cut_off(door, monkeypatch, caplog):
    monkeypatch.setattr("mandi.bounded_http.STALL_SECONDS", 0.05)
    with socket.socket() as line:
        line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        line.connect(("127.0.0.1", door.port))
        await until(lambda: BoundedHttp._by_last_request)
        (served,) = BoundedHttp._by_last_request
        served.transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1024)
        served.timeout_keep_alive = 60
        line.sendall(b"GET /metrics HTTP/1.1\r\n\r\n" * 8)

        await until(lambda: not BoundedHttp._by_last_request and not served.tasks)
    assert not caplog.records
