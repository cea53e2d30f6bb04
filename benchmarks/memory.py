"""A million resting orders in all seven services, on the SQLite bus, through a snapshot and a restart."""

import asyncio
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date, time
from decimal import Decimal
from multiprocessing import get_context
from pathlib import Path

from benchmarks.result import Result
from mandi.live import LiveExchange, open_exchange
from mandi_common.calendar import Calendar
from mandi_common.contracts.operations.reference import AdmitMember, ListInstrument, RegisterClient
from mandi_common.contracts.orders import Order, OrderType, Side
from mandi_common.money import PAISA, SCALE
from mandi_common.rulebook import Rulebook
from mandi_common.telemetry import configure_logging
from mandi_common.topology import Topic

ORDERS = 1_000_000
SYMBOLS, MEMBERS, CLIENTS = 20, 21, 47
TARGET_BYTES = 1_000_000_000


def measure_memory(scratch: Path) -> Iterator[Result]:
    for name in ("peak, entering them and stopping", "peak, restarting with them"):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            resting, peak = process.submit(_run_and_stop, scratch / "data").result()
        if resting != ORDERS:
            raise AssertionError(f"{resting} orders are resting")
        yield Result(
            name, f"{peak / 1e6:,.0f} MB", f"under {TARGET_BYTES / 1e6:,.0f} MB", peak < TARGET_BYTES
        )


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _run_and_stop(data: Path) -> tuple[int, int]:
    configure_logging("warning", as_json=False)
    return asyncio.run(_count_resting(data)), peak_bytes()


async def _count_resting(data: Path) -> int:
    noon = Calendar(Rulebook()).at(date(2026, 3, 2), time(12))
    async with open_exchange(data, lambda: noon) as live:
        if not live.view.state.listings:
            await _fill_books(live, noon)
        return sum(book.count for book in live.view.books.values())


async def _fill_books(live: LiveExchange, now: int) -> None:
    await live.operate(
        [
            *(ListInstrument(f"SYM{symbol}", Decimal(100)) for symbol in range(SYMBOLS)),
            *(AdmitMember(f"M{member}", collateral=Decimal(10**12)) for member in range(MEMBERS)),
            *(
                RegisterClient(f"M{member}", f"C{client}", f"UIN-{member}-{client}")
                for member in range(MEMBERS)
                for client in range(CLIENTS)
            ),
        ]
    )
    await live.turn()
    for first in range(0, ORDERS, 1000):
        await live.exchange.send(
            Topic.RISK.partition(), *(_order(number, now) for number in range(first, first + 1000))
        )
        await live.turn()
        await live.exchange.snapshot(only_due=True)


def _order(number: int, now: int) -> Order:
    side, direction = (Side.BUY, -1) if number // SYMBOLS % 2 else (Side.SELL, 1)
    price = 100 * SCALE + direction * (1 + number % 701) * PAISA
    names = (f"M{number % MEMBERS}", f"order-{number}", f"C{number % CLIENTS}", f"SYM{number % SYMBOLS}")
    return Order(now + number, *names, side, OrderType.LIMIT, price, 500)
