"""What readers of depth cost an order: its round trip with them and without, in turns."""

import asyncio
import multiprocessing
import socket
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import uvloop

from benchmarks.driving import round_trips
from benchmarks.lines import SocketLine, WebSocket, masked
from benchmarks.result import Result, percentiles
from benchmarks.venue import MEMBERS, SYMBOLS, Flow, Venue, open_venue

SUBSCRIBERS = 500
ROUNDS, ROUND_TRIPS = 6, 1500
TARGET = 2.0

_SYMBOL = SYMBOLS[0]  # All read the one book that every order changes.
_PATIENCE_SECONDS = 20
_TAIL_BYTES = 128


def measure_subscribers(scratch: Path) -> Iterator[Result]:
    flow, alone, watched, lags = Flow([_SYMBOL]), list[float](), list[float](), list[float]()
    with open_venue(scratch) as venue:
        for _ in range(ROUNDS):
            alone += uvloop.run(round_trips(SocketLine, venue, flow, ROUND_TRIPS))
            with _crowd(venue) as pipe:
                watched += uvloop.run(round_trips(SocketLine, venue, flow, ROUND_TRIPS))
                lags.append(_time_to_catch_up(venue, pipe))
        conflations = venue.metric("mandi_websocket_conflations_total")
    ratio = statistics.median(watched) / statistics.median(alone)
    yield Result("round trip, with no subscribers", percentiles(alone))
    yield Result(f"with {SUBSCRIBERS}, of which one is stalled", percentiles(watched))
    yield Result("the second p50 over the first", f"{ratio:.2f}", f"at most {TARGET}", ratio <= TARGET)
    yield Result("until all the others have the last change", f"{statistics.median(lags) * 1000:.0f} ms")
    yield Result("subscriptions conflated", f"{conflations:.0f}", "the stalled one's", conflations > 0)


def _time_to_catch_up(venue: Venue, pipe: Connection) -> float:
    began = time.perf_counter()
    pipe.send(venue.get(f"/v1/instruments/{_SYMBOL}/depth").json()["sequence"])
    pipe.recv()
    return time.perf_counter() - began


@contextmanager
def _crowd(venue: Venue) -> Iterator[Connection]:
    """They have a process of their own, so that the trader's clock does not count their work."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_run_crowd, args=(venue, theirs))
    process.start()
    theirs.close()
    try:
        _time_to_catch_up(venue, ours)
        yield ours
    finally:
        process.kill()
        process.join()


def _run_crowd(venue: Venue, pipe: Connection) -> None:
    uvloop.run(_be_crowd(venue, pipe))


async def _be_crowd(venue: Venue, pipe: Connection) -> None:
    """Whenever it is told where the book has got to, it says when all but one have got there."""
    members = islice(cycle(MEMBERS), SUBSCRIBERS)
    stalled, *others = [await WebSocket.open(venue, "market", member) for member in members]
    await _stall(stalled)
    readers = list(map(_Reader, others))
    while True:
        book_sequence = await asyncio.to_thread(pipe.recv)
        async with asyncio.timeout(_PATIENCE_SECONDS):
            for reader in readers:
                await reader.reach(book_sequence)
        pipe.send(None)


async def _stall(stalled: WebSocket) -> None:
    """It asks for more than the others, so that its socket is soon full."""
    transport: Any = stalled.stream.writer.transport
    transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    for channel in ("depth", "orders"):
        await stalled.ask(_subscription(channel))
    transport.pause_reading()


class _Reader(asyncio.Protocol):
    """It takes every byte and parses no frames: real subscribers would not use the exchange's cores."""

    def __init__(self, connection: WebSocket) -> None:
        self._tail = b""
        self._connection = connection
        connection.stream.writer.transport.set_protocol(self)
        connection.stream.writer.write(masked(_subscription("depth")))

    def data_received(self, data: bytes) -> None:
        self._tail = (self._tail + data[-_TAIL_BYTES:])[-_TAIL_BYTES:]

    async def reach(self, book_sequence: int) -> None:
        while b'"book_sequence":%d,' % book_sequence not in self._tail:
            await asyncio.sleep(0.001)


def _subscription(channel: str) -> dict[str, object]:
    return {"op": "subscribe", "channel": channel, "symbols": [_SYMBOL]}
