"""The bus interface over a writer, and a reader for each partition that is asked for."""

import asyncio
from collections.abc import Iterator, Sequence

import structlog
from aiokafka import ConsumerRecord, TopicPartition

from mandi_common.bus import BusError
from mandi_common.bus.kafka.cluster import MAX_RECORD_BYTES, Cluster
from mandi_common.bus.kafka.reader import Reader
from mandi_common.bus.kafka.snapshots import Snapshots
from mandi_common.bus.kafka.writer import Record, Writer
from mandi_common.codec import FormatError, LaterFormatError
from mandi_common.contracts.batch import BATCH_CODEC, Batch
from mandi_common.topology import Partition

log = structlog.get_logger()

SET_ASIDE = "set-aside"

_SPLIT_BYTES = 500_000
_ENVELOPE_BYTES = 10_000  # Room for Kafka's framing, and for headers.


class KafkaBus:
    def __init__(self, cluster: Cluster, identity: str = "") -> None:
        self.cluster = cluster
        self.identity = identity
        self.writer = Writer(cluster)
        self.readers: dict[Partition, Reader] = {}
        self.set_aside = 0
        self.rest_seconds = 0.0  # For its readers.
        self._snapshots: dict[Partition, Snapshots] = {}
        self._snapshot_writer = Writer(cluster)  # Or orders would queue behind megabytes.
        self._arrival = asyncio.Event()

    @property
    def write_failures(self) -> int:
        return self.writer.failures + self._snapshot_writer.failures

    async def write(self, partition: Partition, batch: Batch) -> None:
        destination = self.cluster.log_of(partition)
        for value in _encode(batch):
            await self.writer.put(Record(destination, value))

    async def fence(self) -> None:
        await self.writer.flush()

    async def flush(self) -> None:
        await self.writer.flush()

    async def read(self, partition: Partition, offset: int, limit: int) -> tuple[Sequence[Batch], int]:
        self.writer.check()
        if partition not in self.readers or self.readers[partition].offset != offset:
            await self.resume(partition, offset, None)
        reader, batches = self.readers[partition], []
        for record in reader.take(limit):
            try:
                batches.append(BATCH_CODEC.decode(record.value or b""))
            except LaterFormatError as error:
                raise BusError(f"{partition} cannot be read at offset {record.offset}: {error}") from error
            except FormatError as error:
                await self._set_aside(record, str(error))
        return batches, reader.offset

    def mark(self, partition: Partition) -> int | None:
        reader = self.readers.get(partition)
        return reader.mark if reader else None

    async def resume(self, partition: Partition, offset: int, mark: int | None) -> None:
        if partition in self.readers:
            await self.readers[partition].close()
        self.readers[partition] = Reader(
            self.cluster, self.cluster.log_of(partition), offset, mark, self._arrival, self.rest_seconds
        )

    async def wait(self, seconds: float) -> None:
        """Until a partition that has been read has more, or for that long."""
        if any(reader.has_news for reader in self.readers.values()):
            return
        self._arrival.clear()
        alarm = asyncio.get_running_loop().call_later(seconds, self._arrival.set)
        try:
            await self._arrival.wait()
        finally:
            alarm.cancel()

    def end(self, partition: Partition) -> int:
        reader = self.readers.get(partition)
        return max(reader.end if reader else 0, self.writer.ends.get(self.cluster.log_of(partition), 0))

    async def save_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        """The log is left to its retention, since a standby may still be reading what this covers."""
        await self._snapshots_of(partition).save(parts, offset)

    async def load_snapshot(self, partition: Partition) -> list[bytes]:
        return await self._snapshots_of(partition).load()

    async def close(self) -> None:
        parts: list[Writer | Reader | Snapshots] = [
            self.writer,
            self._snapshot_writer,
            *self.readers.values(),
            *self._snapshots.values(),
        ]
        await asyncio.gather(*(part.close() for part in parts))

    def _snapshots_of(self, partition: Partition) -> Snapshots:
        if partition not in self._snapshots:
            self._snapshots[partition] = Snapshots(
                self.cluster, self._snapshot_writer, self.cluster.snapshots_of(partition)
            )
        return self._snapshots[partition]

    async def _set_aside(self, record: ConsumerRecord, cause: str) -> None:
        """Every copy of the shard fails on the same bytes, so all of them stay in step."""
        self.set_aside += 1
        origin = {
            "topic": record.topic,
            "partition": record.partition,
            "offset": record.offset,
            "cause": cause[:500],
        }
        log.error("record set aside", **origin)
        headers = [(name, str(value).encode()) for name, value in origin.items()]
        copy = (record.value or b"")[: MAX_RECORD_BYTES - _ENVELOPE_BYTES]
        await self.writer.put(Record(TopicPartition(self.cluster.internal(SET_ASIDE), 0), copy, headers))


def _encode(batch: Batch) -> Iterator[bytes]:
    """Messages are numbered, not batches, so a large batch can go as several."""
    value, count = BATCH_CODEC.encode(batch), len(batch.messages)
    if len(value) > _SPLIT_BYTES and count > 1:
        yield from _encode(Batch(batch.messages[: count // 2], batch.source, batch.first))
        yield from _encode(Batch(batch.messages[count // 2 :], batch.source, batch.first + count // 2))
    elif len(value) > MAX_RECORD_BYTES - _ENVELOPE_BYTES:
        raise BusError(f"a {type(batch.messages[0]).__name__} of {len(value):,} bytes is too large for Kafka")
    else:
        yield value
