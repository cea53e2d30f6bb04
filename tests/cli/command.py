"""Running `mandi` as a user does."""

import asyncio
import csv
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from typer import testing

from mandi.main import app
from mandi.replay.local import in_memory
from mandi.replay.run import replay

EXAMPLE = Path(__file__).parents[2] / "examples" / "two-days"
BAD_DAY = EXAMPLE.with_name("bad-day")
TWO_DEFAULTS = EXAMPLE.with_name("two-defaults")
DERIVATIVES = EXAMPLE.with_name("derivatives")
FINANCING = EXAMPLE.with_name("financing")
REAL_DAYS = Path(os.environ.get("MANDI_REAL_DAYS", EXAMPLE.parents[2] / "shared" / "real-days"))
MANDI = Path(sys.executable).with_name("mandi")

testing._get_command = cache(testing._get_command)  # Or each call would read every command's signature again.


def mandi(*arguments):
    return testing.CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)


def replayed(folder, out, *options):
    """Each result file's bytes, from a replay that must succeed."""
    result = mandi("replay", folder, "--out", out, *options)
    assert result.exit_code == 0, result.output
    return contents(out)


def heard_in_replay(folder, out):
    """All that a gateway would have heard of it."""
    heard = []

    def connect(recorder):
        for kind, handler in recorder.handlers.items():
            recorder.handlers[kind] = lambda message, handler=handler: (
                heard.append(message),
                handler(message),
            )
        return in_memory(recorder)

    asyncio.run(replay(folder, out, warn=print, connect=connect))
    return heard


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def rows(path, columns):
    with path.open(encoding="utf-8", newline="") as file:
        return [" ".join(row[name] for name in columns.split()) for row in csv.DictReader(file)]


@contextmanager
def running(log, *arguments, command=MANDI):
    """`mandi run` on a free loopback port, once it has printed its banner."""
    with log.open("w") as file:
        process = subprocess.Popen(
            [command, "run", "--port=0", *arguments], stdout=file, stderr=file, cwd=log.parent
        )
    try:
        process.address = wait_for(log, r"listening on (\S+)", process)[1]
        process.keys = dict(re.findall(r"(\S+) +(mandi_\w+)$", log.read_text(), re.MULTILINE))
        yield process
    finally:
        process.kill()
        process.wait()


def wait_for(log, pattern, process):
    deadline = time.monotonic() + 90
    while not (match := re.search(pattern, log.read_text(), re.DOTALL)):
        assert process.poll() is None, log.read_text()
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.05)
    return match


def printed_curl(log):
    """Run the demo's first curl line in a shell, and return what it prints."""
    line = re.search(r"^ *(curl .*/v1/orders .*)$", log.read_text(), re.MULTILINE)[1]
    return subprocess.run(["bash", "-c", f"{line} --noproxy '*'"], capture_output=True, check=True).stdout
