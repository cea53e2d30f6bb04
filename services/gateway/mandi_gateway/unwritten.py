"""Reports and entries on their way into the archive, which takes them faster many at a time."""

import sqlite3
from collections import defaultdict

from mandi_common.codec import Codec, FormatError
from mandi_common.contracts.reports import Report, ReportKind
from mandi_common.database import store_unchanged
from mandi_gateway.order_status import Status, status_of

MAX_ROWS = 1000
MAX_RECENT = 20_000

REPORTS = Codec(Report)

_UPDATE_ORDER = (
    "UPDATE orders SET status = ?1, latest = ?2 WHERE member = ?3 AND position = ("
    "SELECT max(position) FROM orders INDEXED BY orders_by_id"
    " WHERE member = ?3 AND order_id = ?4 AND position <= ?2)"
)

store_unchanged(ReportKind, Status)


class Unwritten:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._reports: defaultdict[str, list[Report]] = defaultdict(list)  # By member, without gaps.
        self._recent: defaultdict[str, list[Report]] = defaultdict(list)  # Those, and some before them.
        self._recent_count = 0
        self._entries: list[tuple[object, ...]] = []
        self._count = 0

    def add_report(self, report: Report) -> None:
        self._reports[report.member].append(report)
        self._recent[report.member].append(report)
        self._recent_count += 1
        if self._recent_count > MAX_RECENT:
            self._forget_older_half()
        self._added()

    def add_entry(self, row: tuple[object, ...]) -> None:
        self._entries.append(row)
        self._added()

    def reports_after(self, member: str, sequence: int, limit: int) -> list[Report] | None:
        """None unless the first that is wanted is here."""
        held = self._recent.get(member)
        if not held or not held[0].sequence - 1 <= sequence < held[-1].sequence:
            return None
        start = sequence + 1 - held[0].sequence
        return held[start : start + limit]

    def write(self) -> None:
        """It may fail under a reader. The next addition then fails too, and so stops the gateway."""
        if not self._count:
            return
        try:
            self._database.executemany(
                "REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", self._entries
            )
            for member, reports in self._reports.items():
                self._write_reports(member, reports)
        except (sqlite3.Error, FormatError):
            self._database.close()
            self._count = MAX_ROWS
            raise
        self._reports.clear()
        self._entries.clear()
        self._count = 0

    def _forget_older_half(self) -> None:
        for held in self._recent.values():
            del held[: (len(held) + 1) // 2]
        self._recent_count = sum(map(len, self._recent.values()))

    def _added(self) -> None:
        self._count += 1
        if self._count >= MAX_ROWS:
            self.write()

    def _write_reports(self, member: str, reports: list[Report]) -> None:
        """An order's row is written once, as its last report leaves it."""
        rows, entered, changed = [], {}, {}
        positions: dict[str, int] = {}  # Of the orders that these reports enter.
        for report in reports:
            order_id, sequence = report.order_id, report.sequence
            rows.append((member, sequence, order_id, report.kind, REPORTS.encode(report)))
            if report.enters_order:
                positions[order_id] = sequence
            elif report.rejection:
                continue
            if report.order is None:
                continue
            status = status_of(report)
            if position := positions.get(order_id):
                entered[position] = (member, order_id, position, report.order.symbol, status, sequence)
            else:
                changed[order_id] = (status, sequence, member, order_id)
        self._database.executemany("REPLACE INTO reports VALUES (?, ?, ?, ?, ?)", rows)
        self._database.executemany("REPLACE INTO orders VALUES (?, ?, ?, ?, ?, ?)", entered.values())
        for order_id, row in changed.items():
            if self._database.execute(_UPDATE_ORDER, row).rowcount != 1:
                raise FormatError(f"the archive lacks order {order_id} of {member}; it is older than the log")
