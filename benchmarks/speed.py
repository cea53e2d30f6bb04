"""liquibook, the matching shard and the whole replay, in turns, on the same rows."""

import asyncio
import gc
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.baseline import run_liquibook
from benchmarks.flows import copy_as_continuous, copy_with_margins, write_whole_market
from benchmarks.result import Result
from benchmarks.shard import OpenShard, Timing
from mandi.files.orders import OrderFile
from mandi.files.reference import read_reference
from mandi.files.rulebook import read_rulebook
from mandi.replay.run import replay
from mandi_common.calendar import Calendar
from mandi_common.contracts.orders import Command

MARKET_ROWS = 1_000_000
ROUNDS, FEWEST_ROUNDS = 7, 3  # The fewer are for a long flow.
SHARD_TARGET = 3
REPLAY_TARGET = 0.25


def measure_market(scratch: Path) -> Iterator[Result]:
    return measure_speed(write_whole_market(scratch / "market", MARKET_ROWS), scratch)


def measure_speed(source: Path, scratch: Path) -> Iterator[Result]:
    folder = copy_as_continuous(source, scratch / "continuous")
    calendar = Calendar(read_rulebook(folder))
    instruments = read_reference(folder, print).registry.instruments

    def commands() -> Iterator[Command]:
        return (row for row in OrderFile(folder, calendar.rulebook.zone, print) if isinstance(row, Command))

    members, day = Counter(each.member for each in commands()), calendar.date_of(next(commands()).time)
    margined, rows = copy_with_margins(source, scratch / "margined", members), members.total()
    contestants: dict[str, tuple[Callable[[], Timing], float | None]] = {
        "liquibook": (lambda: run_liquibook(instruments, commands()), None),
        "matching shard": (
            lambda: OpenShard(instruments.values(), calendar, day).run(commands()),
            SHARD_TARGET,
        ),
        "whole replay": (lambda: _run_replay(folder, scratch / "out"), REPLAY_TARGET),
        "whole replay, with auctions and margins": (lambda: _run_replay(margined, scratch / "out"), None),
    }
    timings: dict[str, list[Timing]] = {name: [] for name in contestants}
    for _ in range(ROUNDS if rows < MARKET_ROWS else FEWEST_ROUNDS):
        for name, (run, _target) in contestants.items():
            gc.collect()
            gc.freeze()  # So that nobody is charged for the collector walking what is imported.
            timings[name].append(run())
            gc.unfreeze()

    # Other work on the machine only ever adds time, so each is judged by its best round.
    rates = {name: rows / min(each.seconds for each in rounds) for name, rounds in timings.items()}
    for name, (_, target) in contestants.items():
        rate, ratio = rates[name], rates[name] / rates["liquibook"]
        figure = f"{rate:>9,.0f} rows/s  {ratio:5.2f} x"
        yield (
            Result(name, figure)
            if target is None
            else Result(name, figure, f"{target} x or more", ratio >= target)
        )
    volumes = {each.volume for name in list(contestants)[:3] for each in timings[name]}
    figure = ", ".join(f"{volume:,}" for volume in volumes)
    yield Result(
        "shares traded by the first three", figure, "the same", len(volumes) == 1 and 0 not in volumes
    )


def _run_replay(folder: Path, out: Path) -> Timing:
    start = time.perf_counter()
    totals = asyncio.run(replay(folder, out, warn=print))
    return Timing(time.perf_counter() - start, totals.volume)
