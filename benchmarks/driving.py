"""Sends orders down lines, one at a time or flat out, and times them."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import cycle

from benchmarks.lines import Line
from benchmarks.venue import MEMBERS, Flow, Venue


async def round_trips(kind: type[Line], venue: Venue, flow: Flow, orders: int) -> list[float]:
    """A buyer and a seller take turns, and each order goes as soon as the last has been answered."""
    seconds = []
    async with _open_lines(kind, venue, flow, 2, orders) as lines:
        for line, data in zip(
            cycle(lines), (data for pair in zip(*lines.values(), strict=True) for data in pair)
        ):
            began = time.perf_counter()
            line.stream.writer.write(data)
            while not await line.answers():
                pass
            seconds.append(time.perf_counter() - began)
    return seconds


async def flat_out(kind: type[Line], venue: Venue, flow: Flow, orders: int) -> float:
    """Orders answered a second."""
    async with _open_lines(kind, venue, flow, kind.connections, orders) as lines:
        began = time.perf_counter()
        await asyncio.gather(*map(_keep_full, lines, lines.values()))
        return sum(map(len, lines.values())) / (time.perf_counter() - began)


async def _keep_full(line: Line, orders: list[bytes]) -> None:
    sent = answered = 0
    while answered < len(orders):
        more = orders[sent : answered + line.window]
        line.stream.writer.write(b"".join(more))
        sent += len(more)
        answered += await line.answers()


@asynccontextmanager
async def _open_lines(
    kind: type[Line], venue: Venue, flow: Flow, connections: int, orders: int
) -> AsyncIterator[dict[Line, list[bytes]]]:
    """Each with its share of the orders, ready to send."""
    lines = {}
    for member in MEMBERS[:connections]:
        line = kind()
        await line.open(venue, member)
        lines[line] = list(map(line.encode, flow.orders(member, orders // connections)))
    yield lines
    for line in lines:
        await line.stream.close()
