"""A day in shares, replayed with and without full chains on every one of them, in turns."""

import asyncio
import gc
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.flows import write_synthetic
from benchmarks.result import Result
from mandi.replay.run import replay

UNDERLYINGS = 100
ROWS = 60_000
ROUNDS = 30
TARGET = 1.1
_PRODUCTS = "deliverable_futures cash_futures options"


def measure_chains(scratch: Path) -> Iterator[Result]:
    """Chains cost so much a day, however many rows it has, so that is given too."""
    plain = write_synthetic(scratch / "plain", ROWS, symbols=UNDERLYINGS)
    chained = Path(shutil.copytree(plain, scratch / "chained"))
    header, *listings = (plain / "instruments.csv").read_text().splitlines()
    lines = [f"{header},derivatives", *(f"{each},{_PRODUCTS}" for each in listings)]
    (chained / "instruments.csv").write_text("\n".join(lines) + "\n")

    # The machine's speed wanders by more than the target, so each round is compared only with its own twin.
    rounds = []
    for number in range(ROUNDS):
        in_turn = (plain, chained) if number % 2 else (chained, plain)
        seconds = {each: _seconds(each, scratch / f"{each.name}-out") for each in in_turn}
        rounds.append((seconds[plain], seconds[chained] / seconds[plain]))
    without, ratio = map(median, zip(*rounds, strict=True))
    contracts = len((scratch / "chained-out" / "contracts.csv").read_text().splitlines()) - 1
    trades = {(scratch / f"{each.name}-out" / "trades.csv").read_bytes() for each in (plain, chained)}

    yield Result(f"{ROWS:,} rows in {UNDERLYINGS} shares", f"{without:.2f} s")
    yield Result("with chains", f"{ratio:.2f} x", f"{TARGET} x or less", ratio <= TARGET)
    yield Result("contracts", f"{contracts:,}", "over 4,000", contracts > 4000)
    yield Result("for each contract, a day", f"{without * (ratio - 1) / contracts * 1e6:.0f} us")
    yield Result("trades", "the same" if len(trades) == 1 else "different", "the same", len(trades) == 1)


def _seconds(folder: Path, out: Path) -> float:
    gc.collect()
    start = time.perf_counter()
    asyncio.run(replay(folder, out, warn=print))
    return time.perf_counter() - start
