"""History that the API serves. It is on disk so that the gateway's memory does not grow with it.

Every write can be repeated, so after a crash the view simply writes again from its snapshot.
"""

import sqlite3
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mandi_common.codec import Codec
from mandi_common.contracts.published import PublicTrade
from mandi_common.contracts.reports import Report
from mandi_common.database import open_database
from mandi_common.topology import Partition
from mandi_gateway import charts, fix_store, shelf
from mandi_gateway.order_status import Status
from mandi_gateway.slices import Cursor, Slice, Span, slice_of
from mandi_gateway.streams import Stream
from mandi_gateway.unwritten import REPORTS, Unwritten

T = TypeVar("T")
Wanted = str | tuple[str, ...] | None  # One value, any of several, or any at all.

_SCHEMA_VERSION = 5
_SCHEMA = """
CREATE TABLE reports (
    member TEXT, position INTEGER, order_id TEXT NOT NULL, kind TEXT NOT NULL, body BLOB NOT NULL,
    PRIMARY KEY (member, position)
) WITHOUT ROWID;
CREATE INDEX reports_by_order ON reports (member, order_id, position);
CREATE TABLE orders (
    member TEXT, order_id TEXT, position INTEGER NOT NULL, symbol TEXT NOT NULL, status TEXT NOT NULL,
    latest INTEGER NOT NULL, PRIMARY KEY (member, position)
) WITHOUT ROWID;
CREATE INDEX orders_by_id ON orders (member, order_id, position);
CREATE INDEX orders_by_status ON orders (member, status, position);
CREATE TABLE entries (
    stream TEXT, position INTEGER, subject TEXT NOT NULL, body BLOB NOT NULL,
    key TEXT, kind TEXT, status TEXT, symbol TEXT, date TEXT, PRIMARY KEY (stream, position)
) WITHOUT ROWID;
CREATE INDEX entries_by_subject ON entries (stream, subject, position);
CREATE INDEX entries_by_key ON entries (stream, key) WHERE key IS NOT NULL;
CREATE TABLE snapshot_parts (part INTEGER PRIMARY KEY, body BLOB NOT NULL);
"""
_LATEST_REPORTS = (
    "(SELECT orders.*, body FROM orders {index}"
    " CROSS JOIN reports ON reports.member = orders.member AND reports.position = latest)"
)
_CACHE_KIB = 8000  # Each member has pages of its own to write to, and the default soon spills them.
_PAGE_BYTES = 16_384  # These tables keep whole rows in their inner pages too.
_LAST_SEQUENCE = 2**63 - 1
_ALL = Span()

MAX_FILLS = 1000  # Shown with one order; a member's reports have them all.


class Labels(NamedTuple):
    """What else an entry can be found by."""

    key: str | None = None
    kind: str | None = None
    status: str | None = None
    symbol: str = ""
    date: str = ""


class OrderHistory(NamedTuple):
    entry: Report
    fills: list[Report]
    latest: Report


class Archive:
    def __init__(self, path: Path) -> None:
        self._database = open_database(
            path, _SCHEMA + shelf.SCHEMA + fix_store.SCHEMA + charts.SCHEMA, _SCHEMA_VERSION, _PAGE_BYTES
        )
        self._database.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        self._unwritten = Unwritten(self._database)
        self.shelf = shelf.Shelf(self._database)
        self.fix = fix_store.FixStore(self._database)
        self.charts = charts.Charts(self._database)

    def add_report(self, report: Report) -> None:
        self._unwritten.add_report(report)
        self.fix.note_change(report)

    def add(self, stream: Stream[T], position: int, subject: str, entry: T, labels: Labels) -> None:
        row = (stream.name, position, subject, stream.codec.encode(entry), *labels)
        self._unwritten.add_entry(row)

    def set_status(self, stream: Stream[T], key: str, status: str) -> None:
        update = "UPDATE entries INDEXED BY entries_by_key SET status = ? WHERE stream = ? AND key = ?"
        self._execute(update, (status, stream.name, key))

    def position(self, stream: Stream[T], key: str) -> int | None:
        row = self._keyed(stream, key)
        return None if row is None else int(row[0])

    def entry(self, stream: Stream[T], key: str) -> T | None:
        row = self._keyed(stream, key)
        return None if row is None else stream.codec.decode(row[1])

    def report(self, member: str, order_id: str, through: int) -> Report:
        """The order's last report up to a sequence number."""
        (body,) = self._execute(
            "SELECT body FROM reports INDEXED BY reports_by_order"
            " WHERE member = ? AND order_id = ? AND position <= ? ORDER BY position DESC LIMIT 1",
            (member, order_id, through),
        ).fetchone()
        return REPORTS.decode(body)

    def order(self, member: str, order_id: str, through: int | None = None) -> OrderHistory | None:
        """An order as it is now, or as it was at a sequence number."""
        row = self._entry(member, order_id, _LAST_SEQUENCE if through is None else through)
        if row is None:
            return None
        latest = self.report(member, order_id, row[1] if through is None else through)
        fills = self._execute(
            "SELECT body FROM reports INDEXED BY reports_by_order WHERE member = ? AND order_id = ?"
            " AND position BETWEEN ? AND ? AND kind = 'trade' ORDER BY position LIMIT ?",
            (member, order_id, row[0], latest.sequence, MAX_FILLS),
        )
        return OrderHistory(
            self.report(member, order_id, row[0]), [REPORTS.decode(body) for (body,) in fills], latest
        )

    def orders(self, member: str, symbol: str | None, status: Status | None, cursor: Cursor) -> Slice[Report]:
        """Each order's latest report, in order of entry."""
        table = _LATEST_REPORTS.format(index="INDEXED BY orders_by_status" if status else "")
        return self._slice(table, {"member": member, "symbol": symbol, "status": status}, cursor, REPORTS)

    def reports(self, member: str, cursor: Cursor, order_id: str | None = None) -> Slice[Report]:
        if order_id is None and cursor.after is not None and not cursor.newest_first:
            news = self._unwritten.reports_after(member, cursor.after, cursor.limit + 1)
            if news is not None:
                page = news[: cursor.limit]
                return Slice(page, page[-1].sequence, len(news) > cursor.limit)
        table = "reports" if order_id is None else "reports INDEXED BY reports_by_order"
        return self._slice(table, {"member": member, "order_id": order_id}, cursor, REPORTS)

    def entries(
        self, stream: Stream[T], subject: Wanted, cursor: Cursor, span: Span = _ALL, **labels: Wanted
    ) -> Slice[T]:
        table = "entries INDEXED BY entries_by_subject" if isinstance(subject, str) else "entries"
        wanted = {"stream": stream.name, "subject": subject, **labels}
        return self._slice(table, wanted, cursor, stream.codec, span)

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
        (last,) = self._execute("SELECT max(position) FROM reports WHERE member = ?", (member,)).fetchone()
        return last or 0

    def symbol_of(self, member: str, order_id: str) -> str | None:
        row = self._entry(member, order_id, _LAST_SEQUENCE)
        return None if row is None else str(row[2])

    async def save_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        """Replicas each have their own history, so each keeps its own snapshot with it."""
        self._execute("DELETE FROM snapshot_parts")
        self._database.executemany("INSERT INTO snapshot_parts VALUES (?, ?)", enumerate(parts))
        self._database.commit()

    async def load_snapshot(self, partition: Partition) -> list[bytes]:
        return [body for (body,) in self._execute("SELECT body FROM snapshot_parts ORDER BY part")]

    def commit(self) -> None:
        self._unwritten.write()
        self.charts.write()
        self._database.commit()

    def close(self) -> None:
        self._database.close()

    def _execute(self, statement: str, values: Sequence[object] = ()) -> sqlite3.Cursor:
        self._unwritten.write()
        return self._database.execute(statement, values)

    def _keyed(self, stream: Stream[T], key: str) -> Any:
        query = "SELECT position, body FROM entries INDEXED BY entries_by_key WHERE stream = ? AND key = ?"
        return self._execute(query, (stream.name, key)).fetchone()

    def _entry(self, member: str, order_id: str, through: int) -> Any:
        """The first and latest positions, and the symbol, of the last order to have the id."""
        return self._execute(
            "SELECT position, latest, symbol FROM orders INDEXED BY orders_by_id"
            " WHERE member = ? AND order_id = ? AND position <= ? ORDER BY position DESC LIMIT 1",
            (member, order_id, through),
        ).fetchone()

    def _slice(
        self, table: str, wanted: Mapping[str, Wanted], cursor: Cursor, codec: Codec[T], span: Span = _ALL
    ) -> Slice[T]:
        conditions: dict[str, tuple[str | int, ...]] = {}
        for column, value in wanted.items():
            if value is not None:
                values = value if isinstance(value, tuple) else (value,)
                conditions[f"{column} IN ({', '.join('?' * len(values))})"] = values
        conditions["position BETWEEN ? AND ?"] = cursor.within(span)
        rows = self._execute(
            f"SELECT position, body FROM {table} WHERE {' AND '.join(conditions)}"
            f" ORDER BY position {cursor.direction} LIMIT ?",
            (*chain(*conditions.values()), cursor.limit + 1),
        )
        return slice_of(rows.fetchall(), cursor, codec)
