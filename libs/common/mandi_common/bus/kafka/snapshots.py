"""Snapshots in a Kafka partition, which a shard shares with its standbys.

Each piece says which snapshot it is from and how many there are, so copies can write at the same time,
and one that dies halfway leaves nothing that could be taken for a whole.
"""

import asyncio
import uuid
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import suppress
from importlib.metadata import version
from typing import NamedTuple

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.admin import RecordsToDelete
from aiokafka.errors import CorruptRecordException

from mandi_common.bus import BusError
from mandi_common.bus.kafka.cluster import Cluster, describe, persistently
from mandi_common.bus.kafka.reader import span
from mandi_common.bus.kafka.writer import Record, Writer
from mandi_common.codec import Codec, FormatError, LaterFormatError
from mandi_common.contracts.base import Value

log = structlog.get_logger()

PIECE_BYTES = 500_000
_PIECE_SECONDS = 5.0


class Piece(Value, frozen=True):
    snapshot_id: str
    log_offset: int
    pieces: int
    number: int
    ends_part: bool
    data: bytes
    version: str = ""  # Of mandi.


class _Whole(NamedTuple):
    log_offset: int
    start: int
    pieces: dict[int, Piece]


_CODEC = Codec(Piece)
_VERSION = version("mandi")


class Snapshots:
    """A copy deletes only what lies before a snapshot that it knows to be whole, so one always is."""

    def __init__(self, cluster: Cluster, writer: Writer, place: TopicPartition) -> None:
        self._cluster = cluster
        self._writer = writer
        self._place = place
        self._last_start = 0
        self._trimming: asyncio.Task[None] | None = None

    async def save(self, parts: list[bytes], log_offset: int) -> None:
        cuts = [(part, at) for part in parts for at in range(0, len(part) or 1, PIECE_BYTES)]
        snapshot_id, start = uuid.uuid4().hex, 0
        for number, (part, at) in enumerate(cuts):
            until = at + PIECE_BYTES
            ends_part, data = until >= len(part), part[at:until]
            piece = Piece(snapshot_id, log_offset, len(cuts), number, ends_part, data, _VERSION)
            await self._writer.put(Record(self._place, _CODEC.encode(piece)))
            if number == 0:
                await self._writer.flush()
                start = self._writer.ends[self._place] - 1
        await self._writer.flush()
        if self._last_start and (self._trimming is None or self._trimming.done()):
            self._trimming = asyncio.create_task(self._trim(self._last_start))
        self._last_start = start

    async def load(self) -> list[bytes]:
        best = await persistently(f"read {self._place.topic}", self._find_furthest)
        if best is None:
            return []
        self._last_start = best.start
        parts, pending = [], []
        for number in range(len(best.pieces)):
            piece = best.pieces.pop(number)
            pending.append(piece.data)
            if piece.ends_part:
                parts.append(b"".join(pending))
                pending = []
        return parts

    async def close(self) -> None:
        if self._trimming is not None:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._trimming, 1)

    async def _find_furthest(self) -> _Whole | None:
        best: _Whole | None = None
        unfinished: defaultdict[str, dict[int, Piece]] = defaultdict(dict)
        starts: dict[str, int] = {}
        async with self._cluster.consumer(self._place) as consumer:
            offsets = await span(consumer, self._place)
            async for record in self._sound_records(consumer, offsets):
                if (piece := self._decode(record.value, record.offset)) is None:
                    continue
                start = starts.setdefault(piece.snapshot_id, record.offset)
                pieces = unfinished[piece.snapshot_id]
                pieces[piece.number] = piece
                if len(pieces) == piece.pieces:
                    del unfinished[piece.snapshot_id]
                    if best is None or piece.log_offset >= best.log_offset:
                        best = _Whole(piece.log_offset, start, pieces)
        name, reached = (
            f"partition {self._place.partition} of {self._place.topic}",
            best.log_offset if best else 0,
        )
        if best is None and offsets.start:
            raise BusError(
                f"{name} has no whole snapshot left. Keep any standby running until it has written"
                " another; with none, restore Kafka from a backup"
            )
        for pieces in unfinished.values():
            _check_fall_back(name, next(iter(pieces.values())), reached)
        return best

    async def _sound_records(
        self, consumer: AIOKafkaConsumer, offsets: range
    ) -> AsyncIterator[ConsumerRecord]:
        """One at a time, or a batch that has rotted on a broker's disk would take its neighbours with it."""
        consumer.seek(self._place, offsets.start)
        while (offset := await consumer.position(self._place)) < offsets.stop:
            try:
                yield await asyncio.wait_for(consumer.getone(), _PIECE_SECONDS)
            except CorruptRecordException as error:
                log.error("passing over a record", topic=self._place.topic, offset=offset, cause=str(error))
                consumer.seek(self._place, offset + 1)

    def _decode(self, value: bytes | None, offset: int) -> Piece | None:
        try:
            return _CODEC.decode(value or b"")
        except LaterFormatError as error:
            raise BusError(f"a snapshot in {self._place.topic} cannot be read: {error}") from error
        except FormatError as error:
            log.error("passing over a record", topic=self._place.topic, offset=offset, cause=str(error))
            return None

    async def _trim(self, before: int) -> None:
        try:
            async with self._cluster.admin() as admin:
                await admin.delete_records({self._place: RecordsToDelete(before)})
        except Exception as error:  # The next snapshot tries again.
            log.warning("cannot delete old snapshots", topic=self._place.topic, cause=describe(error))


def _check_fall_back(name: str, stray: Piece, reached: int) -> None:
    """`stray` is from a snapshot that is not whole. Only its own version may decide its input again."""
    if stray.log_offset <= reached:
        return
    if stray.version != _VERSION:
        raise BusError(
            f"the latest snapshot in {name} is not whole, and mandi {_VERSION} must not decide again what"
            f" {stray.version} did. Start that version, wait for /readyz and stop it, and then upgrade"
        )
    cause = f"the latest in {name} is damaged, or unfinished"
    log.warning("falling back to an earlier snapshot", offset=reached, cause=cause)
