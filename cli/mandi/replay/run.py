"""A replay from its folder in to its folder out."""

import gc
import heapq
import shutil
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack, ExitStack
from datetime import date, datetime
from operator import attrgetter
from pathlib import Path
from tempfile import SpooledTemporaryFile, TemporaryDirectory

from mandi.files.errors import InputError, Warn
from mandi.files.folder import check_file_names
from mandi.files.locked_in import read_locked_in
from mandi.files.operations import read_operations
from mandi.files.orders import OrderFile
from mandi.files.reference import read_reference
from mandi.files.rulebook import read_rulebook
from mandi.replay.driver import WINDOW_ROWS, Driver, Row
from mandi.replay.local import Connect, in_memory
from mandi.replay.page.page import FILE_NAME, Page
from mandi.replay.recorder import Recorder, Totals
from mandi.replay.results import Results
from mandi_common.instants import to_datetime

_SPOOL_BYTES = 1 << 22  # Of candles, before they go to disk.


async def replay(
    folder: Path,
    out: Path,
    *,
    warn: Warn,
    until: date | None = None,
    progress: Callable[[int, datetime], None] = lambda rows, now: None,
    window_rows: int = WINDOW_ROWS,
    connect: Connect = in_memory,
) -> Totals:
    """Rows are read as they are needed, so results wait in a scratch folder until all are understood."""
    check_file_names(folder, warn)
    if out.exists() and not out.is_dir():
        raise InputError(out, None, "this is a file; --out takes a folder")
    rulebook = read_rulebook(folder)
    reference = read_reference(folder, warn)
    if connect is not in_memory:  # A bad row found halfway would leave the topics spent.
        deque(OrderFile(folder, rulebook.zone, lambda _: None), maxlen=0)
        deque(read_locked_in(folder, rulebook.zone, lambda _: None), maxlen=0)
    rows: Iterator[Row] = OrderFile(folder, rulebook.zone, warn)
    if (folder / "locked_in.csv").exists():
        rows = iter(heapq.merge(read_locked_in(folder, rulebook.zone, warn), rows, key=attrgetter("time")))
    if operations := read_operations(folder, rulebook.zone):
        # At one instant, operations come first.
        rows = iter(heapq.merge(operations, rows, key=attrgetter("time")))

    with TemporaryDirectory(prefix="mandi-replay-") as scratch, SpooledTemporaryFile(_SPOOL_BYTES) as spool:
        async with AsyncExitStack() as stack:
            stack.callback(gc.set_threshold, *gc.get_threshold())
            # A window's rows are then gone before the collector searches them, and the rest is hardly ever
            # garbage.
            gc.set_threshold(50_000, 20, 100)
            page, files = Page(rulebook.zone, spool), stack.enter_context(ExitStack())
            recorder = Recorder(Results(Path(scratch), rulebook.zone, files), page)
            driver = Driver(
                await stack.enter_async_context(connect(recorder)), reference, recorder, window_rows
            )
            await driver.begin(rulebook)
            await driver.run(rows, until, lambda count, now: progress(count, to_datetime(now, rulebook.zone)))
            recorder.finish()
            page.write(Path(scratch), recorder.totals)
        if recorder.totals.is_cut_short:
            warn(f"the rows after {until} were not run")
        out.mkdir(parents=True, exist_ok=True)
        for result in Path(scratch).iterdir():
            # A report with no lines is left out, and an earlier run's must not pass for it.
            (out / result.name).unlink(missing_ok=True)
            if result.stat().st_size:
                shutil.move(result, out / result.name)
    return recorder.totals


def summarise(totals: Totals, out: Path) -> str:
    lines = [
        f"{_count(totals.rows, 'row')} over {_count(totals.days, 'trading day')}",
        f"{_count(totals.trades, 'trade')} for {_count(totals.volume, 'share')}"
        + (f" and {_count(totals.contracts, 'contract')}" if totals.contracts else "")
        + (f", {totals.cancelled_trades:,} cancelled" if totals.cancelled_trades else "")
        + (f", settled by {totals.settled_through}" if totals.settled_through else ""),
        *([_count(totals.cfs_tickets, "CFS ticket")] if totals.cfs_tickets else []),
        _count(totals.alerts, "alert"),
        _count(totals.rejections.total(), "rejection"),
        *(f"  {count:>7,}  {reason}" for reason, count in totals.rejections.most_common()),
        f"Results are in {out}; open {out / FILE_NAME} in a browser",
    ]
    return "\n".join(lines)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
