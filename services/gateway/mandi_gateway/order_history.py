"""Finding a member's orders and reports in the archive."""

from typing import Any, NamedTuple

from mandi_common.contracts.reports import Report, ReportKind
from mandi_gateway.archive_file import ArchiveFile
from mandi_gateway.order_status import Status
from mandi_gateway.report_pages import ReportPages
from mandi_gateway.slices import Cursor, Slice, Span

MAX_FILLS = 1000  # Shown with one order; a member's reports have them all.

_LAST_SEQUENCE = Span().last
_OF_ORDER = "WHERE member = :member AND order_id = :order_id AND position BETWEEN :first AND :last"


class OrderHistory(NamedTuple):
    entry: Report
    fills: list[Report]
    latest: Report


class Orders:
    """Most questions are about an order that has just been sent, and are answered from memory."""

    def __init__(self, file: ArchiveFile, pages: ReportPages) -> None:
        self._file = file
        self._pages = pages

    def report(self, member: str, order_id: str, through: int) -> Report:
        """The order's last report up to a sequence number."""
        (report,) = self.reports(member, Cursor(through + 1, 1, newest_first=True), order_id).items
        return report

    def order(self, member: str, order_id: str, through: int | None = None) -> OrderHistory | None:
        """An order as it is now, or as it was at a sequence number."""
        last = _LAST_SEQUENCE if through is None else through
        unwritten = self._unwritten_reports(member, order_id, Span(0, last))
        if entries := [place for place, report in enumerate(unwritten) if report.enters_order]:
            entry, *later = unwritten[entries[-1] :]
            changes = [each for each in later if through is not None or (each.order and not each.rejection)]
            fills = [each for each in later if each.kind is ReportKind.TRADE]
            return OrderHistory(entry, fills[:MAX_FILLS], changes[-1] if changes else entry)
        if unwritten:
            self._pages.write(member)
        if (row := self._entry(member, order_id, last)) is None:
            return None
        entered, changed, _ = row
        if through is not None:
            changed = self._positions(member, order_id, Span(entered, through), "DESC", 1)[0]
        rows = self._file.execute(
            f"SELECT position FROM later_reports {_OF_ORDER} AND is_fill ORDER BY position LIMIT {MAX_FILLS}",
            {"member": member, "order_id": order_id, "first": entered, "last": changed},
        )
        entry, *fills, latest = self._pages.at(member, [entered, *(each for (each,) in rows), changed])
        return OrderHistory(entry, fills, latest)

    def orders(self, member: str, symbol: str | None, status: Status | None, cursor: Cursor) -> Slice[Report]:
        """Each order's latest report, in order of entry."""
        self._pages.write(member)
        selects = [
            "SELECT position, latest FROM orders INDEXED BY orders_by_status"
            f" WHERE member = :member AND status = '{each.value}' AND position BETWEEN :first AND :last"
            " AND (:symbol IS NULL OR symbol = :symbol)"
            for each in ([status] if status else Status)
        ]
        rows = self._file.execute(
            f"{' UNION ALL '.join(selects)} ORDER BY position {cursor.direction} LIMIT :limit",
            {
                "member": member,
                "symbol": symbol,
                "limit": cursor.limit + 1,
                **cursor.within(Span())._asdict(),
            },
        ).fetchall()
        page = rows[: cursor.limit]
        reports = self._pages.at(member, [latest for _, latest in page])
        return Slice(reports, page[-1][0] if page else cursor.after, len(rows) > cursor.limit)

    def reports(self, member: str, cursor: Cursor, order_id: str | None = None) -> Slice[Report]:
        first, last = span = cursor.within(Span(1, self._pages.last(member)))
        sequences: list[int] | range
        if order_id is None:
            sequences = range(last, first - 1, -1) if cursor.newest_first else range(first, last + 1)
        else:
            stored = self._positions(member, order_id, span, cursor.direction, cursor.limit + 1)
            unwritten = [report.sequence for report in self._unwritten_reports(member, order_id, span)]
            sequences = sorted({*stored, *unwritten}, reverse=cursor.newest_first)
        page = sequences[: cursor.limit]
        return Slice(self._pages.at(member, page), page[-1] if page else cursor.after, page != sequences)

    def symbol_of(self, member: str, order_id: str) -> str | None:
        for report in reversed(self._unwritten_reports(member, order_id, Span())):
            if report.order is not None and report.enters_order:
                return report.order.symbol
        row = self._entry(member, order_id, _LAST_SEQUENCE)
        return None if row is None else str(row[2])

    def _unwritten_reports(self, member: str, order_id: str, span: Span) -> list[Report]:
        return [
            each
            for each in self._pages.unwritten(member, order_id)
            if span.first <= each.sequence <= span.last
        ]

    def _positions(self, member: str, order_id: str, span: Span, direction: str, limit: int) -> list[int]:
        """Of the written reports under an id."""
        rows = self._file.execute(
            f"SELECT position FROM orders {_OF_ORDER}"
            f" UNION ALL SELECT position FROM later_reports {_OF_ORDER}"
            f" ORDER BY position {direction} LIMIT :limit",
            {"member": member, "order_id": order_id, "first": span.first, "last": span.last, "limit": limit},
        )
        return [position for (position,) in rows]

    def _entry(self, member: str, order_id: str, through: int) -> Any:
        """The first and latest positions, and the symbol, of the last written order to have the id."""
        return self._file.execute(
            "SELECT position, latest, symbol FROM orders"
            " WHERE member = ? AND order_id = ? AND position <= ? ORDER BY position DESC LIMIT 1",
            (member, order_id, through),
        ).fetchone()
