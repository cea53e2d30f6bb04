"""`mandi run` under load, with no room for one of its files after another. It needs Linux.

A limit on the size of files holds for all of them. So the one that is to fail is first given a write-ahead
log longer than the limit, while the others' start again from their beginning before they reach it.
"""

import os
import random
import resource
import shutil
import signal
import sqlite3
import sys
from contextlib import closing, contextmanager
from itertools import count

import pytest

from tests.cli.command import MANDI, running
from tests.cli.test_run import (
    check_nothing_lost_or_doubled,
    connect,
    everything,
    open_market,
    trade_until_gone,
)

pytestmark = pytest.mark.system

LIMIT_BYTES = 6_000_000
ANSWERS_WITH_ROOM = 40
EAGER_MANDI = f"""#!{sys.executable}
from mandi.main import app
from mandi_common import runner
runner.SNAPSHOT_AFTER_MESSAGES = 1
runner.SNAPSHOT_BYTES_PER_MESSAGE = 100
app()
"""


def pad(database):
    database.executescript(
        "PRAGMA wal_autocheckpoint = 0;"
        f" CREATE TABLE padding AS SELECT zeroblob({LIMIT_BYTES}); DROP TABLE padding"
    )


def pad_while_stopped(path):
    """As a crash leaves it: closing the file would empty its write-ahead log."""
    files = [path, path.with_name(f"{path.name}-wal")]
    with closing(sqlite3.connect(path)) as database:
        pad(database)
        copies = [shutil.copy(file, f"{file}.copy") for file in files]
    for copy, file in zip(copies, files, strict=True):
        shutil.move(copy, file)


def limit_files(process, size):
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, size))


@contextmanager
def no_room_for_the_log(data):
    yield lambda process: limit_files(process, (data / "log.db-wal").stat().st_size)


@contextmanager
def no_room_for_the_archive(data):
    pad_while_stopped(data / "archive.db")
    yield lambda process: limit_files(process, LIMIT_BYTES)


@contextmanager
def no_room_for_the_records(data):
    """An open query keeps the write-ahead log from starting again."""
    with closing(sqlite3.connect(data / "clearing.db")) as database:
        pad(database)
        database.executescript("BEGIN; SELECT count(*) FROM trades")
        yield lambda process: limit_files(process, LIMIT_BYTES)


@contextmanager
def no_room_for_a_snapshot(data):
    """Whichever of risk's two is written next."""
    files = [data / f"snapshots/risk.0.{each}" for each in "ab"]

    def swap(process):
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        for file in files:
            file.rename(f"{file}.aside")
            file.symlink_to("/dev/full")
        process.send_signal(signal.SIGCONT)

    yield swap
    for file in files:
        shutil.move(f"{file}.aside", file)


CASES = {
    no_room_for_the_log: "log.db has failed",
    no_room_for_the_archive: "archive.db has failed",
    no_room_for_the_records: "clearing's database has failed",
    no_room_for_a_snapshot: "cannot be written: No space left on device",
}
AT_A_SNAPSHOT = (no_room_for_the_archive, no_room_for_a_snapshot)


def on_call(number, act, *arguments):
    calls = count(1)
    return lambda: next(calls) == number and act(*arguments)


async def test_it_stops_with_the_cause_and_then_has_every_answered_order_and_each_trade_once(tmp_path):
    folder, log, eager = open_market(tmp_path / "exchange"), tmp_path / "log", tmp_path / "eager"
    eager.write_text(EAGER_MANDI)
    eager.chmod(0o700)
    rng, sent, answers, keys = random.Random(1), {}, {}, {}

    for no_room, cause in CASES.items():
        command = eager if no_room in AT_A_SNAPSHOT else MANDI
        with no_room(folder / "data") as fill, running(log, folder, command=command) as process:
            keys = keys or process.keys
            async with connect(process, keys["M01"]) as m01, connect(process, keys["M02"]) as m02:
                clients = {"M01": m01, "M02": m02}
                await trade_until_gone(clients, sent, answers, rng, on_call(ANSWERS_WITH_ROOM, fill, process))
            assert process.wait(30) == 1
        output = log.read_text()
        assert cause in output.splitlines()[-1], output
        assert "make room and start again" in output.splitlines()[-1]
        assert "Traceback" not in output

    assert len(answers) >= len(CASES) * ANSWERS_WITH_ROOM
    with running(log, folder) as process:
        async with connect(process, keys["M01"]) as m01, connect(process, keys["M02"]) as m02:
            await check_nothing_lost_or_doubled({"M01": m01, "M02": m02}, sent, answers)
            tape = await everything(m01, "/instruments/OGDC/trades")
        process.terminate()
        assert process.wait(30) == 0
    with closing(sqlite3.connect(folder / "data/clearing.db")) as database:
        recorded = database.execute("SELECT trade_id, quantity FROM trades").fetchall()
    assert sorted(recorded) == sorted((trade["trade_id"], trade["quantity"]) for trade in tape)
