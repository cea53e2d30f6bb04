"""History that the API serves. It is on disk so that the gateway's memory does not grow with it.

Every write can be repeated, so after a crash the view simply writes again from its snapshot.
"""

import asyncio
import sqlite3
import time
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mandi_common.bus.snapshot_files import checksum_of
from mandi_common.codec import FormatError
from mandi_common.contracts.published import PublicTrade
from mandi_common.contracts.reports import Report
from mandi_common.database import open_database
from mandi_common.topology import Partition
from mandi_gateway import charts, fix_store, report_pages, shelf
from mandi_gateway.archive_file import ArchiveFile
from mandi_gateway.order_history import OrderHistory as OrderHistory
from mandi_gateway.order_history import Orders
from mandi_gateway.slices import Cursor, Slice, Span, slice_of
from mandi_gateway.streams import Stream

T = TypeVar("T")
Wanted = str | tuple[str, ...] | None  # One value, any of several, or any at all.

_SCHEMA_VERSION = 7
_SCHEMA = """
CREATE TABLE entries (
    stream TEXT, position INTEGER, subject TEXT NOT NULL, body BLOB NOT NULL,
    key TEXT, kind TEXT, status TEXT, symbol TEXT, date TEXT, PRIMARY KEY (stream, position)
) WITHOUT ROWID;
CREATE INDEX entries_by_subject ON entries (stream, subject, position);
CREATE INDEX entries_by_key ON entries (stream, key) WHERE key IS NOT NULL;
CREATE TABLE snapshot_parts (part INTEGER PRIMARY KEY, body BLOB NOT NULL);
"""
_ADD_ENTRY = "REPLACE INTO entries VALUES (?, ?, ?, ?, nullif(?, ''), nullif(?, ''), nullif(?, ''), ?, ?)"
_CACHE_KIB = 16_000  # Each member has pages of its own to write to, and the default soon spills them.
_PAGE_BYTES = 4096
_MAX_UNWRITTEN = 200  # Entries.
_TURN_SECONDS, _PAUSE_SECONDS = 0.001, 0.002  # An order needs many turns of the event loop.
_ALL = Span()


class Labels(NamedTuple):
    """What else an entry can be found by."""

    key: str | None = None
    kind: str | None = None
    status: str | None = None
    symbol: str = ""
    date: str = ""


class Archive(Orders):
    def __init__(self, path: Path) -> None:
        schema = _SCHEMA + report_pages.SCHEMA + shelf.SCHEMA + fix_store.SCHEMA + charts.SCHEMA
        file = open_database(path, schema, _SCHEMA_VERSION, _PAGE_BYTES, ArchiveFile)
        assert isinstance(file, ArchiveFile)
        file.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        super().__init__(file, report_pages.ReportPages(file))
        self._unwritten_entries: list[tuple[object, ...]] = []
        self.shelf = shelf.Shelf(file)
        self.fix = fix_store.FixStore(file)
        self.charts = charts.Charts(file)

    def add_report(self, report: Report) -> None:
        self._pages.add(report)
        if report.request_id:
            self.fix.note_change(report)

    def add(self, stream: Stream[T], position: int, subject: str, entry: T, labels: Labels) -> None:
        """sqlite3 looks for an adapter for each None and bytes, which would be a third of the work."""
        key, kind, status, symbol, date = labels
        body = bytearray(stream.codec.encode(entry))
        self._unwritten_entries.append(
            (stream.name, position, subject, body, key or "", kind or "", status or "", symbol, date)
        )
        if not len(self._unwritten_entries) % _MAX_UNWRITTEN and not self._file.is_busy:
            self._write_entries(2 * _MAX_UNWRITTEN)  # So what gathered during a commit goes by degrees.

    def set_status(self, stream: Stream[T], key: str, status: str) -> None:
        update = "UPDATE entries INDEXED BY entries_by_key SET status = ? WHERE stream = ? AND key = ?"
        self._execute(update, (status, stream.name, key))

    def position(self, stream: Stream[T], key: str) -> int | None:
        row = self._keyed(stream, key)
        return None if row is None else int(row[0])

    def entry(self, stream: Stream[T], key: str) -> T | None:
        row = self._keyed(stream, key)
        return None if row is None else stream.codec.decode(row[1])

    def entries(
        self, stream: Stream[T], subject: Wanted, cursor: Cursor, span: Span = _ALL, **labels: Wanted
    ) -> Slice[T]:
        conditions: dict[str, tuple[str | int, ...]] = {}
        for column, value in {"stream": stream.name, "subject": subject, **labels}.items():
            if value is not None:
                values = value if isinstance(value, tuple) else (value,)
                conditions[f"{column} IN ({', '.join('?' * len(values))})"] = values
        conditions["position BETWEEN ? AND ?"] = cursor.within(span)
        table = "entries INDEXED BY entries_by_subject" if isinstance(subject, str) else "entries"
        rows = self._execute(
            f"SELECT position, body FROM {table} WHERE {' AND '.join(conditions)}"
            f" ORDER BY position {cursor.direction} LIMIT ?",
            (*chain(*conditions.values()), cursor.limit + 1),
        )
        return slice_of(rows.fetchall(), cursor, stream.codec)

    def during(self, stream: Stream[PublicTrade], subject: str, period: Span) -> Span:
        """Where a subject's entries between two instants are. They were added in order of time."""
        last = self.entries(stream, subject, Cursor(None, 1, newest_first=True)).last or 0

        def time_from(position: int) -> int:
            return self.entries(stream, subject, Cursor(position - 1, 1, newest_first=False)).items[0].time

        first, end = (
            bisect_left(range(last + 1), time, lo=1, key=time_from)
            for time in (period.first, period.last + 1)
        )
        return Span(first, end - 1)

    def last_sequence(self, member: str) -> int:
        return self._pages.last(member)

    async def save_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        """Replicas each have their own history, so each keeps its own snapshot with it.

        All that it covers goes into the same commit, a little at a time, while the view goes on.
        """
        paused_at = time.monotonic()
        for _ in self._write_out():
            if time.monotonic() - paused_at > _TURN_SECONDS:
                await asyncio.sleep(_PAUSE_SECONDS)
                paused_at = time.monotonic()
        self._execute("DELETE FROM snapshot_parts")
        self._file.executemany(
            "INSERT INTO snapshot_parts VALUES (?, ?)", enumerate([*parts, _seal_of(parts)])
        )
        await self._file.commit_aside()

    async def load_snapshot(self, partition: Partition) -> list[bytes]:
        parts = [body for (body,) in self._execute("SELECT body FROM snapshot_parts ORDER BY part")]
        if parts and parts.pop() != _seal_of(parts):
            raise FormatError(
                "the archive's snapshot is damaged; empty the folder, and the gateway rebuilds it"
            )
        return parts

    def commit(self) -> None:
        for _ in self._write_out():
            pass
        self._file.commit()

    def close(self) -> None:
        self._file.close()

    def _write_out(self) -> Iterator[None]:
        """All that is in memory now. It yields wherever more may be added."""
        for member in self._pages.members():
            self._pages.write(member)
            yield
        for symbol in self.charts.symbols_unwritten():
            self.charts.write(symbol)
            yield
        self._write_entries()

    def _write_entries(self, most: int | None = None) -> None:
        if self._unwritten_entries:
            with self._file.writing():
                self._file.executemany(_ADD_ENTRY, self._unwritten_entries[:most])
            del self._unwritten_entries[:most]

    def _execute(self, statement: str, values: Sequence[object] = ()) -> sqlite3.Cursor:
        self._write_entries()
        return self._file.execute(statement, values)

    def _keyed(self, stream: Stream[T], key: str) -> Any:
        query = "SELECT position, body FROM entries INDEXED BY entries_by_key WHERE stream = ? AND key = ?"
        return self._execute(query, (stream.name, key)).fetchone()


def _seal_of(parts: list[bytes]) -> bytes:
    return checksum_of(parts).to_bytes(4)
