"""What the embedded bus does when a snapshot is damaged, or cannot be written."""

import os
import resource
from contextlib import suppress
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from mandi_common.bus import BusError
from mandi_common.bus.sqlite import SqliteBus
from tests.libs.test_bus import read, write

DAMAGE = {
    "a changed byte": lambda path: path.write_bytes(path.read_bytes()[:-1] + b"?"),
    "a wild length": lambda path: path.write_bytes(b"\xff" * 8 + path.read_bytes()[8:]),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-2]),
    "a tail": lambda path: path.write_bytes(path.read_bytes() + bytes(8)),
    "emptied": lambda path: path.write_bytes(b""),
    "deleted": Path.unlink,
}


@pytest.fixture
async def bus(tmp_path):
    """Its snapshots are at offsets 1 and 3 of four batches."""
    bus = SqliteBus(tmp_path / "log.db")
    await write(bus, "risk.0", [10, 11, 12, 13])
    await bus.save_snapshot("risk.0", [b"at", b"one"], 1)
    await bus.save_snapshot("risk.0", [b"at", b"three"], 3)
    yield bus
    await bus.close()


@pytest.fixture
def files(tmp_path):
    return {"older": tmp_path / "snapshots/risk.0.a", "latest": tmp_path / "snapshots/risk.0.b"}


@pytest.mark.parametrize("damage", DAMAGE)
async def test_a_damaged_snapshot_gives_way_to_the_one_before_and_the_log_since(bus, files, damage):
    DAMAGE[damage](files["latest"])

    with capture_logs() as logs:
        assert await bus.load_snapshot("risk.0") == [b"at", b"one"]
    assert await read(bus, "risk.0", 1) == ([11, 12, 13], 4)
    (line,) = logs
    assert (line["event"], line["offset"]) == ("falling back to an earlier snapshot", 1)
    assert line["cause"].startswith(str(files["latest"]))


async def test_after_a_fall_back_the_sound_snapshot_outlives_the_next(bus, files):
    files["latest"].unlink()
    await bus.load_snapshot("risk.0")
    await bus.save_snapshot("risk.0", [b"at", b"four"], 4)
    assert await bus.load_snapshot("risk.0") == [b"at", b"four"]

    files["latest"].unlink()
    assert await bus.load_snapshot("risk.0") == [b"at", b"one"]
    assert await read(bus, "risk.0", 1) == ([11, 12, 13], 4)


async def test_a_first_snapshot_gives_way_to_the_whole_log(bus, tmp_path):
    await write(bus, "clearing.0", [20, 21])
    await bus.save_snapshot("clearing.0", [b"first"], 2)
    (tmp_path / "snapshots/clearing.0.a").unlink()

    assert await bus.load_snapshot("clearing.0") == []
    assert await read(bus, "clearing.0", 0) == ([20, 21], 2)


async def test_with_both_damaged_it_names_them_and_the_remedy_and_changes_nothing(bus, files):
    sound = files["latest"].read_bytes()
    for file in files.values():
        DAMAGE["a changed byte"](file)

    with pytest.raises(BusError, match=r"risk.0.b is damaged.*risk.0.a is damaged.*restore the whole data"):
        await bus.load_snapshot("risk.0")
    files["latest"].write_bytes(sound)
    assert await bus.load_snapshot("risk.0") == [b"at", b"three"]


@pytest.mark.parametrize("which", ["older", "latest"])
async def test_once_sealed_no_fall_back_goes_over_old_input(bus, files, which):
    await bus.seal()
    files[which].unlink()

    assert await bus.load_snapshot("risk.0") == [b"at", b"three"]


async def test_a_snapshot_that_cannot_be_written_leaves_the_last(bus, files):
    files["older"].unlink()
    files["older"].mkdir()

    with pytest.raises(BusError, match=r"risk.0.a cannot be written"):
        await bus.save_snapshot("risk.0", [b"at", b"four"], 4)
    assert await bus.load_snapshot("risk.0") == [b"at", b"three"]
    assert await read(bus, "risk.0", 3) == ([13], 4)


async def test_a_snapshot_is_taken_though_callers_hold_every_descriptor(bus):
    limits, taken = resource.getrlimit(resource.RLIMIT_NOFILE), []
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        for offset in (3, 4):
            with suppress(OSError):
                taken.extend(os.dup(2) for _ in range(256))
            await bus.save_snapshot("risk.0", [b"%d" % offset], offset)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        for descriptor in taken:
            os.close(descriptor)

    assert await bus.load_snapshot("risk.0") == [b"4"]
