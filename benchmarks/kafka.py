"""Orders over Kafka with every service its own process, against a replay of them and a bare relay."""

import asyncio
import gc
import statistics
import time
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import uvloop
from msgspec.structs import replace

from benchmarks.flows import write_synthetic
from benchmarks.load import BATCH, Send, flat_out, steadily
from benchmarks.relay import open_relay
from benchmarks.result import Result, percentiles
from benchmarks.trader import Trader, open_trader
from mandi.files.orders import OrderFile
from mandi.files.rulebook import read_rulebook
from mandi.replay.run import replay
from mandi_common.contracts.orders import Cancel, Command, Order
from mandi_common.refusal import Reason
from mandi_common.telemetry import configure_logging
from mandi_gateway.desk import UnavailableError
from stack.exchange import Deployment, core_services, write_open_market
from stack.kafka import kafka
from stack.postgres import postgres

SYMBOLS, MEMBERS, CLIENTS = 500, 300, 5
WARM_UP_ROWS, FLAT_OUT_ROWS = 30_000, 150_000
HALF_LOAD_ROWS = 400_000  # Snapshots come further apart as the books grow, and each shard must take one.
QUIET_RATE, QUIET_ROWS, ROUNDS, KILLS = 50, 200, 5, 4
RATE_TARGET, TAIL_TARGET, RELAY_TARGET, PAUSE_TARGET_SECONDS = 0.25, 5.0, 2.0, 1.0

_CALM_SECONDS = 0.3
_RELAY_ROWS = 1_000_000
_LONE_ROWS = 3_000  # The broker's code is compiled as it runs, and small records take a path of their own.

Meters = dict[str, Callable[[], float]]  # Each process's seconds of CPU so far.


class ReplayRates(NamedTuple):
    whole: float
    trading: float  # Up to its last row. The exchange on Kafka does not get to a day's end either.


def measure_kafka(scratch: Path) -> list[Result]:
    configure_logging("warning", as_json=False)
    flow = _write_flow(scratch / "flow")
    replayed = _time_replay(flow, scratch / "out")
    with (
        kafka(scratch / "kafka") as broker,
        postgres() as database,
        Deployment(broker.url, scratch / "x") as exchange,
    ):
        exchange.create_topics()
        exchange.run("load", flow)
        for name in (*core_services(), "publisher.0"):
            exchange.start(name)
        exchange.start("records.0", "--database", database.new_database())
        exchange.wait_until_ready()
        meters: Meters = {
            "gateway": time.process_time,
            **{service.kind: service.cpu_seconds for service in exchange.services.values()},
            "Kafka": broker.processes[0].cpu_seconds,
            "PostgreSQL": database.process.cpu_seconds,
        }
        return uvloop.run(_measure(exchange, _read_flow(flow), meters, replayed))


def _write_flow(folder: Path) -> Path:
    """One folder serves the replay and `mandi load`. Every member is margined, and none is near its limit."""
    rows = WARM_UP_ROWS + FLAT_OUT_ROWS + HALF_LOAD_ROWS + (ROUNDS + KILLS) * QUIET_ROWS
    write_synthetic(folder, rows, symbols=SYMBOLS, members=MEMBERS, clients=CLIENTS)
    listings = (folder / "instruments.csv").read_text()
    members = [f"M{number}" for number in range(MEMBERS)]
    write_open_market(folder, [], members)
    clients = [f"{member},C{number},{member}-{number}\n" for member in members for number in range(CLIENTS)]
    (folder / "clients.csv").write_text("".join(["member,client,uin\n", *clients]))
    (folder / "instruments.csv").write_text(listings)
    return folder


def _read_flow(folder: Path) -> list[Command]:
    """A cancel gets an id of its own, as it has from any protocol."""
    rows = OrderFile(folder, read_rulebook(folder).zone, print)
    return [
        replace(row, request_id=str(number)) if isinstance(row, Cancel) else row
        for number, row in enumerate(rows)
        if isinstance(row, Order | Cancel)
    ]


def _time_replay(flow: Path, out: Path) -> ReplayRates:
    marks = []
    gc.collect()
    began = time.perf_counter()
    run = replay(flow, out, warn=print, progress=lambda rows, _: marks.append((rows, time.perf_counter())))
    whole = asyncio.run(run).rows / (time.perf_counter() - began)
    rows, reached = marks[-1]
    return ReplayRates(whole, rows / (reached - began))


async def _measure(
    exchange: Deployment, rows: list[Command], meters: Meters, replayed: ReplayRates
) -> list[Result]:
    results: list[Result] = []
    async with open_trader(exchange, rows) as trader:
        try:
            await flat_out(trader.send, _LONE_ROWS, batch=1)
            await flat_out(trader.send, WARM_UP_ROWS - _LONE_ROWS)
            results += [each async for each in _beside_the_relay(exchange, trader)]
            rate, costs = await _sustained_rate(exchange, trader, meters)
            results += _beside_the_replay(rate, replayed)
            results += [
                Result(f"  CPU, {name}", f"{cost * 1e6:.1f} µs an order") for name, cost in costs.items()
            ]
            results += [each async for each in _at_half_load(exchange, trader, rate / 2)]
            results += [await _through_kills(exchange, trader.send), _rejections(trader, len(rows))]
        except UnavailableError as error:
            results.append(Result("the gateway", str(error), "no order turned away", is_met=False))
            await _drain(exchange, trader)
    return results


def _beside_the_replay(rate: float, replayed: ReplayRates) -> Iterator[Result]:
    ratio = rate / replayed.whole
    yield Result("the embedded replay", f"{replayed.whole:,.0f} orders/s")
    yield Result("  without its day's end", f"{replayed.trading:,.0f} orders/s")
    yield Result("mandi, flat out", f"{rate:,.0f} orders/s")
    yield Result("  over the replay", f"{ratio:.2f}", f"{RATE_TARGET} or more", ratio >= RATE_TARGET)
    yield Result("  over the replay without its day's end", f"{rate / replayed.trading:.2f}")


async def _beside_the_relay(exchange: Deployment, trader: Trader) -> AsyncIterator[Result]:
    bare: list[float] = []
    ours: list[float] = []
    async with open_relay(exchange.cluster.servers, exchange.folder) as relay:
        await flat_out(relay.send, _LONE_ROWS, batch=1)
        for _ in range(ROUNDS):
            await _drain(exchange, trader)
            bare += await steadily(relay.send, QUIET_RATE, QUIET_ROWS)
            ours += await steadily(trader.send, QUIET_RATE, QUIET_ROWS)
        await _drain(exchange, trader)
        began = time.perf_counter()
        await flat_out(relay.send, _RELAY_ROWS)
        bare_rate = _RELAY_ROWS / (time.perf_counter() - began)
    ratio = statistics.median(ours) / statistics.median(bare)
    yield Result(f"relay, {QUIET_RATE} a second", percentiles(bare))
    yield Result(f"mandi, {QUIET_RATE} a second", percentiles(ours))
    yield Result(
        "mandi's p50 over the relay's", f"{ratio:.2f}", f"at most {RELAY_TARGET}", ratio <= RELAY_TARGET
    )
    yield Result(f"relay, flat out, {BATCH} to a record", f"{bare_rate:,.0f} orders/s")


async def _sustained_rate(
    exchange: Deployment, trader: Trader, meters: Meters
) -> tuple[float, dict[str, float]]:
    """Orders a second, and the seconds of CPU that an order costs each process."""
    await _drain(exchange, trader)
    before = {name: read() for name, read in meters.items()}
    began = time.perf_counter()
    await flat_out(trader.send, FLAT_OUT_ROWS)
    rate = FLAT_OUT_ROWS / (await _drain(exchange, trader) - began)
    costs = {name: (read() - before[name]) / FLAT_OUT_ROWS for name, read in meters.items()}
    return rate, costs | {"in all": sum(costs.values())}


async def _at_half_load(exchange: Deployment, trader: Trader, rate: float) -> AsyncIterator[Result]:
    began = time.time()
    waits = await steadily(trader.send, rate, HALF_LOAD_ROWS)
    saved_at = {
        "gateway": trader.gateway.runner.snapshot_time or 0,
        **{
            name: exchange.services[f"{name}.0"].metrics().get("mandi_snapshot_timestamp_seconds", 0)
            for name in ("risk", "matching")
        },
    }
    saved = [name for name, at in saved_at.items() if at > began]
    cuts = statistics.quantiles(waits, n=100)
    ratio = cuts[98] / cuts[49]
    yield Result(f"mandi, {rate:,.0f} a second", percentiles(waits))
    yield Result("  the longest wait", f"{max(waits) * 1000:.0f} ms")
    yield Result("  p99 over p50", f"{ratio:.2f}", f"at most {TAIL_TARGET}", ratio <= TAIL_TARGET)
    yield Result("  snapshots meanwhile", ", ".join(saved), "all on the order's path", saved == [*saved_at])


async def _through_kills(exchange: Deployment, send: Send) -> Result:
    copies = [exchange.services["matching.0"], exchange.start("matching.0.standby")]
    waits: list[float] = []
    for number in range(KILLS):
        await asyncio.to_thread(exchange.wait_until_ready)
        trading = asyncio.create_task(steadily(send, QUIET_RATE, QUIET_ROWS))
        await asyncio.sleep(1)
        copies[number % 2].kill()
        waits += await trading
        copies[number % 2].start()
    return Result(
        f"longest wait in {KILLS} kills, with a standby",
        f"{max(waits):.3f} s",
        f"under {PAUSE_TARGET_SECONDS:.0f} s",
        max(waits) < PAUSE_TARGET_SECONDS,
    )


def _rejections(trader: Trader, rows: int) -> Result:
    """Any but a cancel that comes after its order has filled would flatter the figures."""
    figure = ", ".join(f"{count / rows:.1%} {reason}" for reason, count in trader.rejections.items())
    return Result("rejected", figure, "only late cancels", set(trader.rejections) <= {Reason.TOO_LATE})


async def _drain(exchange: Deployment, trader: Trader) -> float:
    """When every process had caught up. One may not know yet of what is coming, so all must stay so."""
    gateway, handled, since = trader.gateway.runner, None, 0.0
    while True:
        readings = [await asyncio.to_thread(service.metrics) for service in exchange.services.values()]
        now = time.perf_counter()
        counts = [gateway.handled, *(each["mandi_messages_total"] for each in readings)]
        if counts != handled or gateway.lag() or any(each["mandi_lag_batches"] for each in readings):
            handled, since = counts, 0.0
        elif not since:
            since = now
        elif now - since > _CALM_SECONDS:
            return since
        await asyncio.sleep(0.05)
