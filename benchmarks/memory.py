"""A million resting orders in all seven services, on the SQLite bus, through a snapshot and a restart."""

import shutil
from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from benchmarks.apart import in_a_process, peak_bytes
from benchmarks.result import Result
from mandi.live import LiveExchange, open_exchange
from mandi_common.calendar import Calendar
from mandi_common.contracts.operations.reference import AdmitMember, ListInstrument, RegisterClient
from mandi_common.contracts.orders import Order, OrderType, Side
from mandi_common.money import PAISA, SCALE
from mandi_common.rulebook import Rulebook
from mandi_common.topology import Topic

ORDERS = 1_000_000
SYMBOLS, MEMBERS, CLIENTS = 20, 21, 47
TARGET_BYTES = 1_000_000_000

_NOON = Calendar(Rulebook()).at(date(2026, 3, 2), time(12))


class _Life(NamedTuple):
    seconds: float  # Until the orders were all resting.
    peak_bytes: int  # Until it had stopped.


def measure_memory(scratch: Path) -> Iterator[Result]:
    stopped, crashed = scratch / "stopped", scratch / "crashed"
    entry, restart = in_a_process(_enter, stopped, crashed), in_a_process(_restart, stopped)
    for name, life in (("peak, entering them and stopping", entry), ("peak, restarting with them", restart)):
        peak = life.peak_bytes
        yield Result(
            name, f"{peak / 1e6:,.0f} MB", f"under {TARGET_BYTES / 1e6:,.0f} MB", peak < TARGET_BYTES
        )
    yield Result("entering them", f"{entry.seconds:,.1f} s")
    for name, life in (
        ("restart after a stop", restart),
        ("after a crash", in_a_process(_restart, crashed)),
    ):
        ratio = life.seconds / entry.seconds
        yield Result(name, f"{life.seconds:,.1f} s ({ratio:.2f} times)", "under 1", ratio < 1)


async def _enter(data: Path, crashed: Path) -> _Life:
    """A copy of a running exchange's folder is what a crash would leave."""
    async with open_exchange(data, lambda: _NOON) as live:
        began = perf_counter()
        await _fill_books(live, _NOON)
        seconds = perf_counter() - began
        _check_resting(live)
        shutil.copytree(data, crashed)
    return _Life(seconds, peak_bytes())


async def _restart(data: Path) -> _Life:
    began = perf_counter()
    async with open_exchange(data, lambda: _NOON) as live:
        _check_resting(live)
        seconds = perf_counter() - began
    return _Life(seconds, peak_bytes())


def _check_resting(live: LiveExchange) -> None:
    if (resting := sum(book.count for book in live.view.books.values())) != ORDERS:
        raise AssertionError(f"{resting} orders are resting")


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
