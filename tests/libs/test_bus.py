"""One suite for every bus, and then what only a durable one promises."""

import asyncio
import random
import sqlite3
from contextlib import closing

import pytest

from mandi_common.bus import BusError
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.bus.memory import MemoryBus
from mandi_common.bus.sqlite import SqliteBus
from mandi_common.contracts.batch import BATCH_CODEC, Batch
from mandi_common.contracts.reports import MarginChanged
from mandi_common.contracts.schedule import Tick
from mandi_common.database import DatabaseError
from mandi_common.topology import Topology


@pytest.fixture(params=["memory", "sqlite", pytest.param("kafka", marks=pytest.mark.system)])
def open_bus(request, tmp_path):
    if request.param == "kafka":
        deployment = request.getfixturevalue("deployment")
        deployment.create_topics(Topology(risk_shards=2))
        return lambda: KafkaBus(deployment.cluster)
    return MemoryBus if request.param == "memory" else lambda: SqliteBus(tmp_path / "log.db")


@pytest.fixture
async def bus(open_bus):
    bus = open_bus()
    yield bus
    await bus.close()


def batch(number):
    return Batch([Tick(number)], "source", number)


async def write(bus, partition, numbers):
    for number in numbers:
        await bus.write(partition, batch(number))
    await bus.flush()


async def read_batches(bus, partition, offset, limit=10_000):
    """Reading does not wait, so this does, for what is known to be there."""
    found, until = [], min(offset + limit, bus.end(partition))
    async with asyncio.timeout(30):
        while True:
            batches, offset = await bus.read(partition, offset, limit - len(found))
            found += batches
            if offset >= until:
                return found, offset
            await asyncio.sleep(0.01)


async def read(bus, partition, offset, limit=100):
    batches, following = await read_batches(bus, partition, offset, limit)
    return [each.first for each in batches], following


async def test_each_partition_is_read_in_order_from_any_offset(bus):
    await write(bus, "risk.0", [10, 11, 12])
    await write(bus, "risk.1", [20])

    assert await read_batches(bus, "risk.1", 0) == ([batch(20)], 1)
    assert await read(bus, "risk.0", 0, limit=2) == ([10, 11], 2)
    assert await read(bus, "risk.0", 2) == ([12], 3)
    assert await read(bus, "risk.0", 3) == ([], 3)
    assert (bus.end("risk.0"), bus.end("matching.0")) == (3, 0)


async def test_a_sum_beyond_64_bits_arrives_exactly(bus):
    await bus.write("risk.0", Batch([MarginChanged("M01", 10**30 + 1)]))
    await bus.flush()

    (only,), _ = await read_batches(bus, "risk.0", 0)
    assert only.messages == [MarginChanged("M01", 10**30 + 1)]


async def test_a_snapshot_replaces_the_last_and_keeps_what_it_does_not_cover(bus):
    await write(bus, "risk.0", [10, 11, 12])
    assert await bus.load_snapshot("risk.0") == []
    await bus.save_snapshot("risk.0", [b"one", b"two", b"three"], 1)
    await bus.save_snapshot("risk.0", [b"four", b"five"], 2)

    assert await bus.load_snapshot("risk.0") == [b"four", b"five"]
    assert await read(bus, "risk.0", 2) == ([12], 3)
    assert await bus.load_snapshot("risk.1") == []


async def test_a_snapshot_and_a_batch_far_over_a_megabyte_arrive_whole(bus):
    parts = [b"", random.Random(1).randbytes(9_000_000), b"last"]
    messages = [MarginChanged(f"{number:>10000}", number) for number in range(1000)]
    await bus.save_snapshot("risk.0", parts, 0)
    await bus.write("risk.0", Batch(messages, "source", 7))
    await bus.flush()

    batches, _ = await read_batches(bus, "risk.0", 0)
    assert [each for batch in batches for each in enumerate(batch.messages, batch.first)] == list(
        enumerate(messages, 7)
    )
    assert await bus.load_snapshot("risk.0") == parts


@pytest.mark.parametrize("open_bus", ["memory", "sqlite"], indirect=True)
async def test_what_two_snapshots_cover_is_freed(bus):
    await write(bus, "risk.0", [10, 11])
    await bus.save_snapshot("risk.0", [b"one"], 1)
    await bus.save_snapshot("risk.0", [b"two"], 2)

    with pytest.raises(BusError, match=r"risk\.0"):
        await bus.read("risk.0", 0, 5)


@pytest.mark.parametrize(
    "open_bus", ["sqlite", pytest.param("kafka", marks=pytest.mark.system)], indirect=True
)
async def test_reopening_keeps_what_was_flushed_and_never_reuses_an_offset(open_bus):
    bus = open_bus()
    await write(bus, "risk.0", [10, 11])
    await write(bus, "risk.1", [20])
    await bus.save_snapshot("risk.1", [b"all of it"], 1)
    await bus.close()

    bus = open_bus()
    await write(bus, "risk.0", [12])
    await write(bus, "risk.1", [21])
    assert await read(bus, "risk.0", 0) == ([10, 11, 12], 3)
    assert await read(bus, "risk.1", 1) == ([21], 2)
    assert await bus.load_snapshot("risk.1") == [b"all of it"]
    await bus.close()


async def test_what_the_embedded_bus_has_not_flushed_is_lost_together(tmp_path):
    bus = SqliteBus(tmp_path / "log.db")
    await write(bus, "risk.0", [10])
    await bus.write("risk.0", batch(11))
    await bus.write("risk.1", batch(20))
    await bus.close()

    bus = SqliteBus(tmp_path / "log.db")
    assert (bus.end("risk.0"), bus.end("risk.1")) == (1, 0)
    await bus.close()


async def test_a_second_process_cannot_open_the_log(tmp_path):
    bus = SqliteBus(tmp_path / "log.db")
    with pytest.raises(DatabaseError, match="another mandi is running"):
        SqliteBus(tmp_path / "log.db")
    await bus.close()


async def tampered(path, statement):
    bus = SqliteBus(path)
    await write(bus, "risk.0", [10, 11])
    await bus.save_snapshot("risk.0", [b"one", b"two"], 1)
    await bus.close()
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)
    return SqliteBus(path)


async def test_a_record_from_a_later_version_is_named_as_such(tmp_path, monkeypatch):
    bus = SqliteBus(tmp_path / "log.db")
    with monkeypatch.context() as patch:
        patch.setattr(BATCH_CODEC, "encode", lambda _: b"\x02M\x90")
        await write(bus, "risk.0", [10, 11])
    await bus.close()

    bus = SqliteBus(tmp_path / "log.db")
    with pytest.raises(BusError, match="reads format 1"):
        await bus.read("risk.0", 1, 1)
    await bus.close()


async def test_a_file_from_a_later_version_is_refused(tmp_path):
    with pytest.raises(DatabaseError, match="has format 9"):
        await tampered(tmp_path / "log.db", "PRAGMA user_version = 9")


async def logged(path):
    """The bytes of a log whose risk.0 has 10, 11 and 12, and whose risk.1 has 20."""
    bus = SqliteBus(path)
    await write(bus, "risk.0", [10, 11, 12])
    await write(bus, "risk.1", [20])
    await bus.close()
    return path.read_bytes()


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


async def test_a_record_with_any_byte_damaged_is_named_at_the_start(tmp_path):
    path, body = tmp_path / "log.db", BATCH_CODEC.encode(batch(11))
    sound = await logged(path)

    for at in range(sound.index(body), sound.index(body) + len(body)):
        path.write_bytes(flipped(sound, at))
        with pytest.raises(BusError, match=r"log\.db is damaged: the record of risk\.0 at offset 1 "):
            SqliteBus(path)


async def test_damage_to_what_lists_the_records_never_loses_or_moves_one_unseen(tmp_path):
    """The table and its index are the second and third pages, each with its list first and its rows last."""
    path, refusals = tmp_path / "log.db", 0
    sound = await logged(path)

    for at in (page * 4096 + each for page in (1, 2) for each in (*range(16), *range(3900, 4096))):
        path.write_bytes(flipped(sound, at))
        try:
            bus = SqliteBus(path)
        except BusError:
            refusals += 1
            continue
        assert await read_batches(bus, "risk.0", 0) == ([batch(10), batch(11), batch(12)], 3), at
        assert await read_batches(bus, "risk.1", 0) == ([batch(20)], 1), at
        await bus.close()
    assert refusals > 100


async def test_a_log_that_ends_before_what_was_read_of_it_is_not_resumed(tmp_path):
    bus = await tampered(tmp_path / "log.db", "DELETE FROM records WHERE offset = 1")
    await bus.resume("risk.0", 1, None)

    with pytest.raises(BusError, match=r"risk\.0 ends at offset 1, and was read up to 2"):
        await bus.resume("risk.0", 2, None)
    await bus.close()


async def test_a_record_that_is_damaged_after_the_start_is_not_read(tmp_path):
    await logged(tmp_path / "log.db")
    bus = SqliteBus(tmp_path / "log.db")
    bus._execute("UPDATE records SET body = ? WHERE offset = 2", BATCH_CODEC.encode(batch(13)))

    with pytest.raises(BusError, match=r"the record of risk\.0 at offset 2 "):
        await bus.read("risk.0", 0, 5)
    await bus.close()
