"""The embedded bus: every partition in one SQLite file, for one process, and snapshots in files beside it.

All writes between two flushes are one transaction, so a crash leaves the log as it was at a flush,
and one sync to disk covers an order's whole path through the services.

A partition has two snapshot files, written in turn, and keeps its log from the older one on. So either
can be damaged, or cut short by a crash or a full disk, and the other still leads to the same state.
A record has no such twin. SQLite would not notice damage within one, so each has a checksum.
"""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import structlog

from mandi_common.bus import BusError
from mandi_common.bus.snapshot_files import DamageError, SnapshotFiles
from mandi_common.codec import FormatError
from mandi_common.contracts.batch import BATCH_CODEC, Batch
from mandi_common.database import open_database
from mandi_common.topology import Partition

log = structlog.get_logger()

_MAX_FRESH = 64
_RECORDS = "SELECT partition, offset, checksum, body FROM records"
_SCHEMA_VERSION = 3
_SCHEMA = """
CREATE TABLE records (
    partition TEXT, offset INTEGER, checksum INTEGER NOT NULL, body BLOB NOT NULL,
    PRIMARY KEY (partition, offset)
);
CREATE TABLE starts (partition TEXT PRIMARY KEY, offset INTEGER CHECK (typeof(offset) = 'integer'));
CREATE TABLE snapshots (
    partition TEXT, number INTEGER, offset INTEGER NOT NULL, checksum INTEGER NOT NULL,
    PRIMARY KEY (partition, number)
);
"""


class _Snapshot(NamedTuple):
    number: int
    offset: int
    checksum: int


_NO_SNAPSHOT = _Snapshot(0, 0, 0)


class SqliteBus:
    def __init__(self, path: Path) -> None:
        self.identity = "embedded"
        self._database = open_database(path, _SCHEMA, _SCHEMA_VERSION)
        self._path = path
        self._files = SnapshotFiles(path.with_name("snapshots"))
        self._failure: sqlite3.Error | None = None
        try:
            self._check_file()
        except BusError:
            self._close()
            raise
        self._ends: dict[str, int] = dict(self._execute("SELECT partition, offset FROM starts"))
        self._ends.update(self._execute("SELECT partition, max(offset) + 1 FROM records GROUP BY 1"))
        self._fresh: dict[tuple[Partition, int], Batch] = {}  # Most are read at once, and need no decoding.

    async def write(self, partition: Partition, batch: Batch) -> None:
        offset, body = self.end(partition), BATCH_CODEC.encode(batch)
        checksum = _checksum(partition, offset, body)
        self._execute("INSERT INTO records VALUES (?, ?, ?, ?)", partition, offset, checksum, body)
        self._ends[partition] = offset + 1
        self._fresh[partition, offset] = batch
        if len(self._fresh) > _MAX_FRESH:
            del self._fresh[next(iter(self._fresh))]

    async def fence(self) -> None:
        """A write is in its partition at once."""

    async def flush(self) -> None:
        with self._closing_on_error():
            self._database.commit()

    async def read(self, partition: Partition, offset: int, limit: int) -> tuple[Sequence[Batch], int]:
        until = min(offset + limit, self.end(partition))
        if until == offset:
            return (), offset
        fresh = [self._fresh.pop((partition, each), None) for each in range(offset, until)]
        if len(batches := [batch for batch in fresh if batch is not None]) == len(fresh):
            return batches, until
        rows = self._execute(
            f"{_RECORDS} WHERE partition = ? AND offset >= ? AND offset < ? ORDER BY offset",
            partition,
            offset,
            until,
        )
        if len(rows) != until - offset:
            raise BusError(f"{partition} does not hold its records from offset {offset}")
        try:
            return [BATCH_CODEC.decode(self._sound_body(*row)) for row in rows], until
        except FormatError as error:
            raise BusError(f"a record of {partition} from offset {offset} cannot be read: {error}") from error

    def mark(self, partition: Partition) -> None:
        """It goes back in time only with the whole data folder."""

    async def resume(self, partition: Partition, offset: int, mark: int | None) -> None:
        """Or its reader would pass over the next records to be written."""
        if offset > (end := self.end(partition)):
            raise self._damage(f"{partition} ends at offset {end}, and was read up to {offset}")

    def end(self, partition: Partition) -> int:
        return self._ends.get(partition, 0)

    async def save_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        self._add_snapshot(partition, parts, offset)
        await self.flush()

    async def load_snapshot(self, partition: Partition) -> list[bytes]:
        """The latest that is sound. With none, the log must still be there from its beginning."""
        parts, sound, faults = [], _NO_SNAPSHOT, []
        for snapshot in self._snapshots(partition):
            try:
                parts, sound = self._read(partition, snapshot), snapshot
                break
            except DamageError as error:
                faults.append(str(error))
        if faults:
            self._fall_back(partition, sound, "; ".join(faults))
        return parts

    async def seal(self) -> None:
        """Make each older snapshot a copy of the latest, so that no fall back goes over old input again."""
        for (partition,) in self._execute("SELECT DISTINCT partition FROM snapshots"):
            latest, *older = self._snapshots(partition)
            if not older or older[0][1:] != latest[1:]:
                self._add_snapshot(partition, self._read(partition, latest), latest.offset)
        await self.flush()

    def discard(self, partition: Partition, offset: int) -> None:
        """Drop the batches before `offset`, with the next flush."""
        self._execute("REPLACE INTO starts VALUES (?, ?)", partition, offset)
        self._execute("DELETE FROM records WHERE partition = ? AND offset < ?", partition, offset)
        self._fresh.clear()

    async def close(self) -> None:
        self._close()

    def _close(self) -> None:
        self._database.close()
        self._files.close()

    def _check_file(self) -> None:
        """All of it, since a last record whose place is damaged would never be asked for, nor missed."""
        with self._closing_on_error():
            for row in self._database.execute(_RECORDS):
                self._sound_body(*row)
        ((verdict,),) = self._execute("PRAGMA integrity_check(1)")
        if verdict != "ok":
            raise self._damage(verdict.splitlines()[-1])

    def _sound_body(self, partition: str, offset: int, checksum: int, body: object) -> bytes:
        if isinstance(body, bytes) and checksum == _checksum(partition, offset, body):
            return body
        raise self._damage(f"the record of {partition} at offset {offset} does not match its checksum")

    def _damage(self, cause: str) -> BusError:
        return BusError(f"{self._path} is damaged: {cause}. Restore the whole data folder from a backup")

    def _add_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        """The one before it stays, with the log from there on."""
        last = next(iter(self._snapshots(partition)), _NO_SNAPSHOT)
        number = last.number + 1
        checksum = self._files.write(_file_name(partition, number), parts)
        self._execute("INSERT INTO snapshots VALUES (?, ?, ?, ?)", partition, number, offset, checksum)
        self._execute("DELETE FROM snapshots WHERE partition = ? AND number < ?", partition, last.number)
        self.discard(partition, last.offset)

    def _snapshots(self, partition: Partition) -> list[_Snapshot]:
        """The latest first."""
        query = "SELECT number, offset, checksum FROM snapshots WHERE partition = ? ORDER BY number DESC"
        return [_Snapshot(*row) for row in self._execute(query, partition)]

    def _read(self, partition: Partition, snapshot: _Snapshot) -> list[bytes]:
        return self._files.read(_file_name(partition, snapshot.number), snapshot.checksum)

    def _fall_back(self, partition: Partition, sound: _Snapshot, cause: str) -> None:
        """The damaged one is forgotten, so that the next is written over it and not over the sound one."""
        if self._execute("SELECT 1 FROM starts WHERE partition = ? AND offset > ?", partition, sound.offset):
            raise BusError(
                f"{partition} has no sound snapshot: {cause}. Put back either file as it was last"
                " written, or else restore the whole data folder from a backup"
            )
        log.error(
            "falling back to an earlier snapshot", partition=partition, offset=sound.offset, cause=cause
        )
        self._execute("DELETE FROM snapshots WHERE partition = ? AND number > ?", partition, sound.number)

    def _execute(self, statement: str, *values: object) -> list[Any]:
        with self._closing_on_error():
            return self._database.execute(statement, values).fetchall()

    @contextmanager
    def _closing_on_error(self) -> Iterator[None]:
        """SQLite may roll back by itself after an error. Nothing may then be built on what was lost."""
        try:
            yield
        except sqlite3.Error as error:
            self._database.close()
            self._failure = self._failure or error  # Later ones say only that it is closed.
            raise BusError(f"{self._path} has failed: {self._failure}") from self._failure


def _checksum(partition: str, offset: int, body: bytes) -> int:
    return zlib.crc32(body, zlib.crc32(f"{partition} {offset}".encode()))


def _file_name(partition: Partition, number: int) -> str:
    return f"{partition}.{'a' if number % 2 else 'b'}"
