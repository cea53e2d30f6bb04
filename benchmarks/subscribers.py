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

import msgspec
import uvloop

from benchmarks.driving import round_trips
from benchmarks.lines import SocketLine, WebSocket
from benchmarks.result import Result, percentiles
from benchmarks.venue import MEMBERS, SYMBOLS, Flow, Venue, open_venue

SUBSCRIBERS = 500
ROUNDS, ROUND_TRIPS = 5, 3000
TARGET = 2.0

_SYMBOL = SYMBOLS[0]  # All read the one book that every order changes.
_PATIENCE_SECONDS = 60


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
    yield Result("subscriptions conflated", f"{conflations:.0f}", "the stalled one's", conflations >= ROUNDS)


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
        ours.recv()
        yield ours
    finally:
        process.kill()
        process.join()


def _run_crowd(venue: Venue, pipe: Connection) -> None:
    uvloop.run(_be_crowd(venue, pipe))


async def _be_crowd(venue: Venue, pipe: Connection) -> None:
    """Says when all have subscribed, and again when they have reached the book that it is then told of."""
    members = islice(cycle(MEMBERS), SUBSCRIBERS)
    stalled, *sockets = [await WebSocket.open(venue, "market", member) for member in members]
    await _stall(stalled)
    readers = [_Reader(each) for each in sockets]
    for reader in readers:
        await reader.subscribe()
    async with asyncio.TaskGroup() as tasks:
        for reader in readers:
            tasks.create_task(reader.read())
        pipe.send(None)
        last = await asyncio.to_thread(pipe.recv)
        async with asyncio.timeout(_PATIENCE_SECONDS):
            for reader in readers:
                while reader.book_sequence() < last:
                    await asyncio.sleep(0.001)
        pipe.send(None)


async def _stall(stalled: WebSocket) -> None:
    """It asks for more than the others, so that its socket is soon full."""
    transport: Any = stalled.stream.writer.transport
    transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    for channel in ("depth", "orders"):
        await stalled.ask({"op": "subscribe", "channel": channel, "symbols": [_SYMBOL]})
    transport.pause_reading()


class _Reader:
    def __init__(self, connection: WebSocket) -> None:
        self._connection = connection
        self._last = b""

    async def subscribe(self) -> None:
        self._last = (
            await self._connection.ask({"op": "subscribe", "channel": "depth", "symbols": [_SYMBOL]})
        )[-1]

    async def read(self) -> None:
        while True:
            if messages := await self._connection.receive():
                self._last = messages[-1]

    def book_sequence(self) -> int:
        return int(msgspec.json.decode(self._last).get("data", {}).get("book_sequence", 0))
