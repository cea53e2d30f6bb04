"""Orders over Kafka with every service its own process, in turns with a bare relay on the same broker."""

import asyncio
import statistics
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

import uvloop

from benchmarks.relay import open_relay
from benchmarks.result import Result, percentiles
from benchmarks.trader import MEMBERS, SYMBOLS, open_trader
from mandi_common.telemetry import configure_logging
from stack.exchange import Deployment, core_services, write_open_market
from stack.kafka import kafka
from stack.postgres import postgres

STEADY_RATE = 50
ROUNDS, ROUND_SECONDS = 5, 5
BATCH, BATCHES_IN_FLIGHT = 256, 8
KILLS = 4
LATENCY_TARGET, PAUSE_TARGET_SECONDS = 2.0, 1.0

Send = Callable[[int], Awaitable[None]]


def measure_kafka(scratch: Path) -> list[Result]:
    configure_logging("warning", as_json=False)
    with (
        kafka(scratch / "kafka") as broker,
        postgres() as database,
        Deployment(broker.url, scratch / "x") as exchange,
    ):
        exchange.create_topics()
        exchange.run("load", write_open_market(scratch / "reference", SYMBOLS, MEMBERS))
        for name in (*core_services(), "publisher.0"):
            exchange.start(name)
        exchange.start("records.0", "--database", database.new_database())
        exchange.wait_until_ready()
        return uvloop.run(_measure(exchange))


async def _measure(exchange: Deployment) -> list[Result]:
    async with (
        open_relay(exchange.cluster.servers, exchange.folder) as relay,
        open_trader(exchange) as trader,
    ):
        for send in (relay.send, trader.send):  # The broker's code is compiled as it runs.
            await _flat_out(send, 1, 5)
        bare: list[float] = []
        ours: list[float] = []
        for _ in range(ROUNDS):
            await _drain(exchange)
            bare += await _steadily(relay.send, ROUND_SECONDS)
            ours += await _steadily(trader.send, ROUND_SECONDS)
        await _drain(exchange)
        began = time.perf_counter()
        bare_rate = await _flat_out(relay.send, BATCH, 5) / (time.perf_counter() - began)
        began = time.perf_counter()
        orders = await _flat_out(trader.send, BATCH, 20)
        await _drain(exchange)
        rate = orders / (time.perf_counter() - began)
        pause = await _longest_wait_through_kills(exchange, trader.send)
    ratio = statistics.median(ours) / statistics.median(bare)
    return [
        Result(f"relay, {STEADY_RATE} a second", percentiles(bare)),
        Result(f"mandi, {STEADY_RATE} a second", percentiles(ours)),
        Result(
            "mandi's p50 over the relay's",
            f"{ratio:.2f}",
            f"at most {LATENCY_TARGET}",
            ratio <= LATENCY_TARGET,
        ),
        Result(f"relay, flat out, {BATCH} to a record", f"{bare_rate:,.0f} orders/s"),
        Result(f"mandi, flat out, {BATCH} to a record", f"{rate:,.0f} orders/s"),
        Result(
            f"longest wait in {KILLS} kills, with a standby",
            f"{pause:.3f} s",
            f"under {PAUSE_TARGET_SECONDS:.0f} s",
            pause < PAUSE_TARGET_SECONDS,
        ),
    ]


async def _steadily(send: Send, seconds: float) -> list[float]:
    """Each order goes when it is due, whether or not the last has been answered."""

    async def timed() -> float:
        began = time.perf_counter()
        await send(1)
        return time.perf_counter() - began

    start, orders = time.perf_counter(), []
    for number in range(int(seconds * STEADY_RATE)):
        await asyncio.sleep(start + number / STEADY_RATE - time.perf_counter())
        orders.append(asyncio.create_task(timed()))
    return await asyncio.gather(*orders)


async def _flat_out(send: Send, batch: int, seconds: float) -> int:
    async def keep_sending() -> int:
        orders = 0
        while time.perf_counter() < end:
            await send(batch)
            orders += batch
        return orders

    end = time.perf_counter() + seconds
    return sum(await asyncio.gather(*(keep_sending() for _ in range(BATCHES_IN_FLIGHT))))


async def _drain(exchange: Deployment) -> None:
    """A rate is sustained only if market data, the public topics and the database keep up with it."""
    for service in exchange.services.values():
        while await asyncio.to_thread(service.metric, "mandi_lag_batches"):
            await asyncio.sleep(0.1)


async def _longest_wait_through_kills(exchange: Deployment, send: Send) -> float:
    copies = [exchange.services["matching.0"], exchange.start("matching.0.standby")]
    waits: list[float] = []
    for number in range(KILLS):
        await asyncio.to_thread(exchange.wait_until_ready)
        await _drain(exchange)
        trading = asyncio.create_task(_steadily(send, 3))
        await asyncio.sleep(1)
        copies[number % 2].kill()
        waits += await trading
        copies[number % 2].start()
    return max(waits)
