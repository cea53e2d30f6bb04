"""The limits on a request's URL and headers."""

import asyncio

import pytest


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
