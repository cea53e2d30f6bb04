"""What only the Kafka bus must do. The suite that it shares with the others is in tests/libs."""

import asyncio
import signal
import time
from importlib.metadata import version
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete
from aiokafka.admin.config_resource import ConfigResource
from structlog.testing import capture_logs

from mandi_common.bus import BusError
from mandi_common.bus.kafka import snapshots, writer
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.bus.kafka.reader import scan, span
from mandi_common.bus.kafka.snapshots import Piece
from mandi_common.bus.kafka.writer import Record
from mandi_common.codec import Codec
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.reports import MarginChanged
from tests.libs.test_bus import batch, read, read_batches, write

pytestmark = pytest.mark.system


@pytest.fixture
async def bus(deployment):
    deployment.create_topics()
    bus = KafkaBus(deployment.cluster)
    yield bus
    await bus.close()


async def write_bytes(bus, destination, *values):
    for value in values:
        await bus.writer.put(Record(destination, value))
    await bus.flush()


async def records_in(cluster, source):
    async with cluster.consumer(source) as consumer:
        return [record async for record in scan(consumer, source, await span(consumer, source))]


async def test_undecodable_records_are_set_aside_and_reading_goes_on(bus):
    junk = [
        b"not a batch",
        b"",
        b"\x01M\xc1",
        b"\x01J" + b"[" * 100_000,
        b"AM I LATER?",
        b"\x01M\x93\x91\x91\xa1X\xc0\x00",
    ]
    await write(bus, "risk.0", [10])
    await write_bytes(bus, bus.cluster.log_of("risk.0"), *junk)
    await write(bus, "risk.0", [11])

    assert await read(bus, "risk.0", 0) == ([10, 11], 8)
    assert bus.set_aside == len(junk)
    await bus.flush()
    copies = await records_in(bus.cluster, TopicPartition(bus.cluster.internal("set-aside"), 0))
    assert [(dict(each.headers)["offset"], each.value) for each in copies] == [
        (b"%d" % offset, value) for offset, value in enumerate(junk, 1)
    ]


async def test_a_record_from_a_later_version_stops_the_reader(bus):
    """A newer standby would act on it, and the two would no longer agree."""
    await write_bytes(bus, bus.cluster.log_of("risk.0"), b"\x02M\x90")

    with pytest.raises(BusError, match="it has format 2"):
        await read(bus, "risk.0", 0)


async def test_records_that_have_passed_their_retention_are_not_skipped(bus):
    await write(bus, "risk.0", [10, 11])
    async with bus.cluster.admin() as admin:
        await admin.delete_records({bus.cluster.log_of("risk.0"): RecordsToDelete(1)})

    with pytest.raises(BusError, match="does not hold offset 0"):
        await read(bus, "risk.0", 0)


async def test_the_furthest_whole_snapshot_is_used_and_never_half_of_one(bus):
    await bus.save_snapshot("risk.0", [b"further", b"on"], 20)
    await bus.save_snapshot("risk.0", [b"from a slow standby"], 10)
    half = Codec(Piece).encode(Piece("dead", 30, 2, 0, True, b"half", version("mandi")))
    await write_bytes(bus, bus.cluster.snapshots_of("risk.0"), half, half, b"junk")

    assert await bus.load_snapshot("risk.0") == [b"further", b"on"]


async def damage_latest(bus, broker, monkeypatch, by_version):
    """Snapshots at offsets 1 and 2 of the log, and then a byte of the second changes on the broker's disk."""
    await write(bus, "risk.0", [10, 11])
    await bus.save_snapshot("risk.0", [b"at", b"one"], 1)
    with monkeypatch.context() as patch:
        patch.setattr(snapshots, "_VERSION", by_version)
        await bus.save_snapshot("risk.0", [b"at", b"two, which rots", b"and more"], 2)
    (segment,) = broker._folder.glob(f"broker-0/{bus.cluster.snapshots_of('risk.0').topic}-0/*.log")
    with segment.open("r+b") as file:
        file.seek(file.read().index(b"which rots"))
        file.write(b"W")


async def test_a_damaged_snapshot_gives_way_to_the_one_before_and_with_none_the_remedy_is_named(
    bus, broker, monkeypatch
):
    await damage_latest(bus, broker, monkeypatch, version("mandi"))

    with capture_logs() as logs:
        assert await bus.load_snapshot("risk.0") == [b"at", b"one"]
    assert (logs[-1]["event"], logs[-1]["offset"]) == ("falling back to an earlier snapshot", 1)
    assert await read(bus, "risk.0", 1) == ([11], 2)

    async with bus.cluster.admin() as admin:
        await admin.delete_records({bus.cluster.snapshots_of("risk.0"): RecordsToDelete(1)})
    with pytest.raises(BusError, match=r"no whole snapshot left.*restore Kafka"):
        await bus.load_snapshot("risk.0")


async def test_a_new_version_never_falls_back_over_what_the_old_one_decided(bus, broker, monkeypatch):
    await damage_latest(bus, broker, monkeypatch, "0.0.1")

    with pytest.raises(BusError, match=r"must not decide again what 0\.0\.1 did\. Start that version"):
        await bus.load_snapshot("risk.0")
    await bus.save_snapshot("risk.0", [b"at", b"two"], 2)
    assert await bus.load_snapshot("risk.0") == [b"at", b"two"]


async def test_old_snapshots_are_deleted(bus):
    for number in range(5):
        await bus.save_snapshot("risk.0", [b"%d" % number], number)
        await asyncio.sleep(0.5)

    assert len(await records_in(bus.cluster, bus.cluster.snapshots_of("risk.0"))) == 2
    assert await bus.load_snapshot("risk.0") == [b"4"]


async def test_one_message_too_large_for_any_record_is_refused_in_words(bus):
    with pytest.raises(BusError, match=r"a MarginChanged of 8,000,0.. bytes is too large"):
        await bus.write("risk.0", Batch([MarginChanged("x" * 8_000_000, 0)]))


async def test_a_hung_broker_fills_the_queue_only_to_its_bound_and_then_gets_everything(
    bus, broker, monkeypatch
):
    monkeypatch.setattr(writer, "MAX_QUEUED_BYTES", 1000)
    await write(bus, "risk.0", [0])
    await read(bus, "risk.0", 0)

    broker.processes[0].send(signal.SIGSTOP)
    try:
        writing = asyncio.create_task(write(bus, "risk.0", range(1, 500)))
        await asyncio.sleep(8)
        assert bus.writer.is_failing
        assert not bus.readers["risk.0"].is_connected
        assert 0 < bus.writer.unacknowledged < 100
    finally:
        broker.processes[0].send(signal.SIGCONT)
    await asyncio.wait_for(writing, 60)

    batches, _ = await read_batches(bus, "risk.0", 1)
    assert list({each.first: each for each in batches}.values()) == [
        batch(number) for number in range(1, 500)
    ]


async def test_what_a_fast_clock_has_stamped_stays_out_when_the_clock_is_set_right(bus, monkeypatch):
    with monkeypatch.context() as fast:
        fast.setattr(writer, "time", SimpleNamespace(time_ns=lambda: time.time_ns() + 60 * 10**9))
        await bus.write("control.0", batch(0))

    for use in (bus.flush(), bus.read("control.0", 0, 1)):
        with pytest.raises(BusError, match="clock is over 10 s ahead"):
            await use
    assert await records_in(bus.cluster, bus.cluster.log_of("control.0")) == []


async def test_a_topic_that_refuses_writes_holds_up_a_flush_and_fills_no_other_with_repeats(bus):
    async def limit_clearing(size):
        settings = {"max.message.bytes": str(size)}
        async with bus.cluster.admin() as admin:
            await admin.alter_configs([ConfigResource("topic", bus.cluster.internal("clearing"), settings)])
        await asyncio.sleep(0.5)

    await limit_clearing(10)
    for number in range(3):
        await bus.write("clearing.0", batch(number))
    flushing = asyncio.create_task(bus.flush())
    for number in range(5):
        await asyncio.sleep(0.3)
        await bus.write("risk.0", batch(number))
    await asyncio.sleep(1)
    assert bus.writer.failures > 2
    assert not flushing.done()

    await limit_clearing(1000)
    await asyncio.wait_for(flushing, 30)
    assert (await read(bus, "risk.0", 0))[0] == [0, 1, 2, 3, 4]
    assert (await read(bus, "clearing.0", 0))[0] == [0, 1, 2]


@pytest.mark.parametrize("codec", ["gzip", "lz4", "snappy", "zstd"])
async def test_records_that_a_broker_has_compressed_are_read(bus, codec):
    topic = ConfigResource("topic", bus.cluster.internal("risk"), {"compression.type": codec})
    async with bus.cluster.admin() as admin:
        await admin.alter_configs([topic])
    await asyncio.sleep(0.2)
    await write(bus, "risk.0", [10, 11])

    assert await read(bus, "risk.0", 0) == ([10, 11], 2)
