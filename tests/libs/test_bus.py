"""One suite for every bus, and then what only a durable one promises."""

import sqlite3
from contextlib import closing

import pytest

from mandi_common.bus import BusError
from mandi_common.bus.memory import MemoryBus
from mandi_common.bus.sqlite import SqliteBus
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.reports import MarginChanged
from mandi_common.contracts.schedule import Tick
from mandi_common.database import DatabaseError


@pytest.fixture(params=["memory", "sqlite"])
async def bus(request, tmp_path):
    bus = MemoryBus() if request.param == "memory" else SqliteBus(tmp_path / "log.db")
    yield bus
    await bus.close()


def batch(number):
    return Batch([Tick(number)], "source", number)


async def write(bus, partition, numbers):
    for number in numbers:
        await bus.write(partition, batch(number))
    await bus.flush()


async def read(bus, partition, offset, limit=100):
    batches, following = await bus.read(partition, offset, limit)
    return [each.first for each in batches], following


async def test_each_partition_is_read_in_order_from_any_offset(bus):
    await write(bus, "a.0", [10, 11, 12])
    await write(bus, "b.0", [20])

    assert await bus.read("b.0", 0, 5) == ([batch(20)], 1)
    assert await read(bus, "a.0", 0, limit=2) == ([10, 11], 2)
    assert await read(bus, "a.0", 2) == ([12], 3)
    assert await read(bus, "a.0", 3) == ([], 3)
    assert (bus.end("a.0"), bus.end("c.0")) == (3, 0)


async def test_a_sum_beyond_64_bits_arrives_exactly(bus):
    await bus.write("a.0", Batch([MarginChanged("M01", 10**30 + 1)]))
    await bus.flush()

    (only,), _ = await bus.read("a.0", 0, 1)
    assert only.messages == [MarginChanged("M01", 10**30 + 1)]


async def test_a_snapshot_replaces_the_last_and_frees_only_what_it_covers(bus):
    await write(bus, "a.0", [10, 11, 12])
    assert await bus.load_snapshot("a.0") == []
    await bus.save_snapshot("a.0", [b"one", b"two", b"three"], 1)
    await bus.save_snapshot("a.0", [b"four", b"five"], 2)

    assert await bus.load_snapshot("a.0") == [b"four", b"five"]
    assert await read(bus, "a.0", 2) == ([12], 3)
    with pytest.raises(BusError, match=r"a\.0"):
        await bus.read("a.0", 0, 5)


async def test_reopening_keeps_what_was_flushed_and_never_reuses_an_offset(tmp_path):
    bus = SqliteBus(tmp_path / "log.db")
    await write(bus, "a.0", [10, 11])
    await write(bus, "b.0", [20])
    await bus.save_snapshot("b.0", [b"all of it"], 1)
    await bus.write("a.0", batch(12))
    await bus.close()

    bus = SqliteBus(tmp_path / "log.db")
    await write(bus, "b.0", [21])
    assert await read(bus, "a.0", 0) == ([10, 11], 2)
    assert await read(bus, "b.0", 1) == ([21], 2)
    await bus.close()


async def test_a_second_process_cannot_open_the_log(tmp_path):
    bus = SqliteBus(tmp_path / "log.db")
    with pytest.raises(DatabaseError, match="another mandi is running"):
        SqliteBus(tmp_path / "log.db")
    await bus.close()


async def tampered(path, statement):
    bus = SqliteBus(path)
    await write(bus, "a.0", [10, 11])
    await bus.save_snapshot("a.0", [b"one", b"two"], 1)
    await bus.close()
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)
    return SqliteBus(path)


@pytest.mark.parametrize("damage", ["UPDATE snapshot_parts SET body = x'00'", "DELETE FROM snapshot_parts"])
async def test_a_damaged_snapshot_is_never_used(tmp_path, damage):
    bus = await tampered(tmp_path / "log.db", damage)
    with pytest.raises(BusError, match="damaged"):
        await bus.load_snapshot("a.0")
    await bus.close()


async def test_a_record_from_a_later_version_is_named_as_such(tmp_path):
    bus = await tampered(tmp_path / "log.db", "UPDATE records SET body = x'024d90'")
    with pytest.raises(BusError, match="reads format 1"):
        await bus.read("a.0", 1, 1)
    await bus.close()


async def test_a_file_from_a_later_version_is_refused(tmp_path):
    with pytest.raises(DatabaseError, match="has format 2"):
        await tampered(tmp_path / "log.db", "PRAGMA user_version = 2")
