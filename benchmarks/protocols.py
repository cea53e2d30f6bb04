"""Each protocol against a real exchange, in turns with the others and with a replay of the same flow."""

import csv
import shutil
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import uvloop

from benchmarks.driving import flat_out, round_trips
from benchmarks.lines import FixLine, Line, RestLine, SocketLine
from benchmarks.result import Result, percentiles
from benchmarks.venue import MEMBERS, Flow, Venue, open_venue
from mandi.replay.run import replay
from mandi_common.money import format_optional

LINES: list[type[Line]] = [FixLine, SocketLine, RestLine]
ROUNDS = 5
ROUND_TRIPS = 400  # In each round, as are the next two.
PIPELINED_ORDERS = 20_000
UNPIPELINED_ORDERS = 4000
REPLAYS = 10  # To last about as long as FIX's round, since the best of short rounds is luckier than of long.


def measure_protocols(scratch: Path) -> Iterator[Result]:
    flow, replay_rates = Flow(), []
    seconds, rates = defaultdict[type[Line], list[float]](list), defaultdict[type[Line], list[float]](list)
    with open_venue(scratch) as venue:
        folder = _write_replay(venue, scratch / "replay")
        for _ in range(ROUNDS):
            replay_rates.append(_replay_rate(folder, scratch / "out"))
            for kind in LINES:
                orders = PIPELINED_ORDERS if kind.window > 1 else UNPIPELINED_ORDERS
                seconds[kind] += uvloop.run(round_trips(kind, venue, flow, ROUND_TRIPS))
                rates[kind].append(uvloop.run(flat_out(kind, venue, flow, orders)))

    # Other work on the machine only ever adds time, so a rate is that of its best round.
    yield Result("replay", f"{max(replay_rates):,.0f} orders/s  1.00 x")
    for kind in LINES:
        name, rate = f"{kind.name}, {kind.connections} connections of {kind.window}", max(rates[kind])
        share, least = rate / max(replay_rates), kind.replay_share
        target = "" if least is None else f"{least} x or more"
        yield Result(name, f"{rate:,.0f} orders/s  {share:.3f} x", target, share >= (least or 0))
    for kind in LINES:
        yield Result(f"{kind.name}, round trip", percentiles(seconds[kind]))


def _write_replay(venue: Venue, folder: Path) -> Path:
    shutil.copytree(venue.folder, folder)
    flow, members = Flow(), MEMBERS[: Line.connections]
    turns = zip(*(flow.orders(member, PIPELINED_ORDERS // len(members)) for member in members), strict=True)
    with (folder / "orders.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["time", "action", "order_id", "member", "client", "symbol", "side", "quantity", "price"]
        )
        for order in chain.from_iterable(turns):
            names = (order.order_id, order.member, order.client, order.symbol)
            terms = (order.side, order.quantity, format_optional(order.price))
            writer.writerow(["2026-03-02T12:00:00", "new", *names, *terms])
    return folder


def _replay_rate(folder: Path, out: Path) -> float:
    began = time.perf_counter()
    for _ in range(REPLAYS):
        totals = uvloop.run(replay(folder, out, warn=print))
        assert totals.volume, "the replay has traded nothing"
    return REPLAYS * PIPELINED_ORDERS / (time.perf_counter() - began)
