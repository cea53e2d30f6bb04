"""A million trades are replayed, and then all that follows them until they have settled."""

import csv
import random
import time
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.apart import in_a_process, peak_bytes
from benchmarks.result import Result
from mandi.replay.run import replay

TRADES, MEMBERS, SECURITIES, CLIENTS = 1_000_000, 300, 500, 5
TARGET_BYTES = 2_000_000_000
TENTH = (0.05, 0.15)

DAY = date(2026, 3, 2)

Row = list[object]


class Run(NamedTuple):
    trading: float
    day_end: float
    peak: int


def measure_day_end(scratch: Path) -> Iterator[Result]:
    """Day end's work goes by net positions. A tenth of the trades in every security nets much less."""
    whole = _measure(scratch / "whole", TRADES, SECURITIES)
    ratio = whole.day_end / whole.trading
    yield Result("replaying them", f"{whole.trading:.1f} s")
    yield Result(
        "from the close until settled", f"{whole.day_end:.1f} s  {ratio:5.2f} x", "under 1 x", ratio < 1
    )
    target = f"under {TARGET_BYTES / 1e6:,.0f} MB"
    yield Result("peak, over both", f"{whole.peak / 1e6:,.0f} MB", target, whole.peak < TARGET_BYTES)

    seconds = _measure(scratch / "narrow", TRADES // 10, SECURITIES // 10).day_end
    ratio, (least, most) = seconds / whole.day_end, TENTH
    figure = f"{seconds:.1f} s  {ratio:5.2f} x"
    yield Result("a tenth of the securities' trades", figure, f"{least} to {most} x", least <= ratio <= most)
    seconds = _measure(scratch / "thin", TRADES // 10, SECURITIES).day_end
    yield Result("a tenth of every security's trades", f"{seconds:.1f} s  {seconds / whole.day_end:5.2f} x")


def _measure(folder: Path, trades: int, securities: int) -> Run:
    write_market(folder, securities, market_orders(trades, securities, DAY))
    return measure_replay(folder, trades)


def measure_replay(folder: Path, trades: int, tickets: int = 0) -> Run:
    return in_a_process(_replay, folder, trades, tickets)


async def _replay(folder: Path, trades: int, tickets: int) -> Run:
    marks = [time.perf_counter()]
    totals = await replay(
        folder, folder / "out", warn=print, progress=lambda rows, now: marks.append(time.perf_counter())
    )
    if (totals.trades, totals.cfs_tickets) != (trades, tickets) or totals.settled_through is None:
        raise AssertionError(
            f"{trades} trades and {tickets} tickets were to settle, and this came of it: {totals}"
        )
    return Run(marks[-1] - marks[0], time.perf_counter() - marks[-1], peak_bytes())


def write_market(folder: Path, securities: int, orders: Iterator[Row], cfs_category: str = "") -> None:
    rng, symbols = random.Random(1), _symbols(securities)
    folder.mkdir()
    listings = ([symbol, 100, cfs_category] for symbol in symbols)
    _write(folder / "instruments.csv", "symbol previous_close cfs_category", listings)
    members = ([f"M{each}", "KLI"[each % 3], 10**12, f"BANK{each % 10}"] for each in range(MEMBERS))
    _write(folder / "members.csv", "member location collateral bank", members)
    days = [DAY - timedelta(days=back) for back in range(366, 0, -1)]
    closes = (
        [day, symbol, f"{rng.gauss(100, 1):.2f}"] for symbol in symbols for day in days if day.weekday() < 5
    )
    _write(folder / "history.csv", "date symbol close", closes)
    _write(folder / "orders.csv", "time order_id member client symbol side price quantity", orders)


def market_orders(trades: int, securities: int, day: date) -> Iterator[Row]:
    """Any member trades any security with any other, so there are as many net positions as there can be."""
    rng, symbols, opening = (
        random.Random(day.day),
        _symbols(securities),
        datetime(day.year, day.month, day.day, 9, 35),
    )
    for number in range(trades):
        moment = (opening + timedelta(hours=5.9) * number / trades).isoformat()
        symbol, price, quantity = (
            rng.choice(symbols),
            f"{rng.uniform(99.5, 100.5):.2f}",
            100 * rng.randint(1, 20),
        )
        for side, member in zip(("sell", "buy"), rng.sample(range(MEMBERS), 2), strict=True):
            yield [moment, number, f"M{member}", f"C{rng.randrange(CLIENTS)}", symbol, side, price, quantity]


def _symbols(securities: int) -> list[str]:
    return [f"S{number:03d}" for number in range(securities)]


def _write(path: Path, header: str, rows: Iterator[Row]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header.split())
        writer.writerows(rows)
