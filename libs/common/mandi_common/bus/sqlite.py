"""The embedded bus: every partition and snapshot in one SQLite file, for one process.

All writes between two flushes are one transaction, so a crash leaves the log as it was at a flush,
and one sync to disk covers an order's whole path through the services.
"""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mandi_common.bus import BusError
from mandi_common.codec import FormatError
from mandi_common.contracts.batch import BATCH_CODEC, Batch
from mandi_common.database import open_database
from mandi_common.topology import Partition

_MAX_FRESH = 64
_SCHEMA_VERSION = 1
_SCHEMA = """
CREATE TABLE records (partition TEXT, offset INTEGER, body BLOB NOT NULL, PRIMARY KEY (partition, offset));
CREATE TABLE snapshots (
    partition TEXT PRIMARY KEY, offset INTEGER NOT NULL, checksum INTEGER NOT NULL
);
CREATE TABLE snapshot_parts (partition TEXT, part INTEGER, body BLOB NOT NULL, PRIMARY KEY (partition, part));
"""


class SqliteBus:
    def __init__(self, path: Path) -> None:
        self.identity = "embedded"
        self._database = open_database(path, _SCHEMA, _SCHEMA_VERSION)
        self._ends: dict[str, int] = dict(self._database.execute("SELECT partition, offset FROM snapshots"))
        self._ends.update(self._database.execute("SELECT partition, max(offset) + 1 FROM records GROUP BY 1"))
        self._fresh: dict[tuple[Partition, int], Batch] = {}  # Most are read at once, and need no decoding.

    async def write(self, partition: Partition, batch: Batch) -> None:
        offset = self.end(partition)
        self._execute("INSERT INTO records VALUES (?, ?, ?)", partition, offset, BATCH_CODEC.encode(batch))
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
            "SELECT body FROM records WHERE partition = ? AND offset >= ? AND offset < ? ORDER BY offset",
            partition,
            offset,
            until,
        )
        if len(rows) != until - offset:
            raise BusError(f"{partition} does not hold its records from offset {offset}")
        try:
            return [BATCH_CODEC.decode(body) for (body,) in rows], until
        except FormatError as error:
            raise BusError(f"a record of {partition} from offset {offset} cannot be read: {error}") from error

    def mark(self, partition: Partition) -> None:
        """It goes back in time only with the whole data folder."""

    async def resume(self, partition: Partition, offset: int, mark: int | None) -> None:
        """There is nothing to check."""

    def end(self, partition: Partition) -> int:
        return self._ends.get(partition, 0)

    async def save_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        self._execute("REPLACE INTO snapshots VALUES (?, ?, ?)", partition, offset, _checksum(parts))
        self._execute("DELETE FROM snapshot_parts WHERE partition = ?", partition)
        for number, part in enumerate(parts):
            self._execute("INSERT INTO snapshot_parts VALUES (?, ?, ?)", partition, number, part)
        self._execute("DELETE FROM records WHERE partition = ? AND offset < ?", partition, offset)
        self._fresh.clear()
        await self.flush()

    async def load_snapshot(self, partition: Partition) -> list[bytes]:
        rows = self._execute("SELECT body FROM snapshot_parts WHERE partition = ? ORDER BY part", partition)
        parts = [body for (body,) in rows]
        for (checksum,) in self._execute("SELECT checksum FROM snapshots WHERE partition = ?", partition):
            if checksum != _checksum(parts):
                raise BusError(f"the snapshot of {partition} is damaged: its checksum does not match")
        return parts

    async def close(self) -> None:
        self._database.close()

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
            raise BusError(f"the log has failed: {error}") from error


def _checksum(parts: list[bytes]) -> int:
    checksum = len(parts)
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return checksum
