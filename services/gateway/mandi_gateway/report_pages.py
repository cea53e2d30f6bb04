"""Members' reports in the archive: a page to a row, and a short row for each by which its order finds it."""

from mandi_common.codec import Codec, FormatError
from mandi_common.contracts.reports import Report, ReportKind
from mandi_gateway.archive_file import ArchiveFile
from mandi_gateway.order_status import Status, status_of
from mandi_gateway.sealed import SealedCodec

SCHEMA = """
CREATE TABLE report_pages (member TEXT, page INTEGER, body BLOB NOT NULL, PRIMARY KEY (member, page));
CREATE TABLE orders (
    member TEXT, order_id TEXT, position INTEGER, symbol TEXT NOT NULL, status TEXT NOT NULL,
    latest INTEGER NOT NULL, PRIMARY KEY (member, order_id, position)
) WITHOUT ROWID;
CREATE INDEX orders_by_status ON orders (member, status, position);
CREATE TABLE later_reports (
    member TEXT, order_id TEXT, position INTEGER, is_fill INTEGER NOT NULL,
    PRIMARY KEY (member, order_id, position)
) WITHOUT ROWID;
"""
PAGE_LENGTH = 64

Row = tuple[object, ...]

_UPDATE_ORDER = (
    "UPDATE orders SET status = ?1, latest = ?2 WHERE member = ?3 AND order_id = ?4 AND position = ("
    "SELECT max(position) FROM orders WHERE member = ?3 AND order_id = ?4 AND position <= ?2)"
)
_REPORT = Codec(Report)
_PAGE = SealedCodec(list[bytes])  # So that one report can be read without the rest.
_TRADE, _ACCEPTED, _OPEN = ReportKind.TRADE, ReportKind.ACCEPTED, Status.OPEN.value


class Tail:
    """A member's last reports, from the start of a page, and the rows that the unwritten ones need.

    Each is encoded as it comes, while it is in the processor's cache.
    """

    def __init__(self, before: int, bodies: list[bytes]) -> None:
        self.before = before
        self.bodies = bodies
        self.order_ids: list[str] = []  # Of the last few, which are not yet written.
        self.later: list[Row] = []
        self.entered: dict[int, Row] = {}
        self.changed: dict[str, Row] = {}  # Orders that have a row already.
        self.positions: dict[str, int] = {}  # Of those that have none.

    def add(self, report: Report) -> None:
        """An order's row is written once, as the last of these reports leaves it."""
        member, order_id, sequence, order = report.member, report.order_id, report.sequence, report.order
        self.bodies.append(_REPORT.encode(report))
        self.order_ids.append(order_id)
        if order is not None and (report.kind is _ACCEPTED or (report.rejection and report.enters_order)):
            self.positions[order_id] = sequence
        else:
            self.later.append((member, order_id, sequence, 1 if report.kind is _TRADE else 0))
            if order is None or report.rejection:
                return
        status = _OPEN if report.leaves else str(status_of(report))
        if position := self.positions.get(order_id):
            self.entered[position] = (member, order_id, position, order.symbol, status, sequence)
        else:
            self.changed[order_id] = (status, sequence, member, order_id)


class ReportPages:
    """A member's reports are written when they fill a page, so the work comes in small, even pieces."""

    def __init__(self, file: ArchiveFile) -> None:
        self._file = file
        self._tails: dict[str, Tail] = {}

    def add(self, report: Report) -> None:
        tail = self._tail(report.member)
        if report.sequence != tail.before + len(tail.bodies) + 1:
            self._check_repeat(report)
            return
        tail.add(report)
        if (len(tail.bodies) >= PAGE_LENGTH and not self._file.is_busy) or self._file.is_broken:
            self.write(report.member)

    def last(self, member: str) -> int:
        tail = self._tail(member)
        return tail.before + len(tail.bodies)

    def unwritten(self, member: str, order_id: str) -> list[Report]:
        tail = self._tail(member)
        ids, written = tail.order_ids, len(tail.bodies) - len(tail.order_ids)
        return [_REPORT.decode(tail.bodies[written + at]) for at, each in enumerate(ids) if each == order_id]

    def at(self, member: str, sequences: list[int] | range) -> list[Report]:
        tail, reports = self._tail(member), []
        number, page = -1, []
        for sequence in sequences:
            if sequence > tail.before:
                reports.append(_REPORT.decode(tail.bodies[sequence - tail.before - 1]))
                continue
            if (sequence - 1) // PAGE_LENGTH != number:
                number = (sequence - 1) // PAGE_LENGTH
                query = "SELECT body FROM report_pages WHERE member = ? AND page = ?"
                page = _PAGE.decode(self._file.execute(query, (member, number)).fetchone()[0])
            reports.append(_REPORT.decode(page[(sequence - 1) % PAGE_LENGTH]))
        return reports

    def members(self) -> list[str]:
        return list(self._tails)

    def write(self, member: str) -> None:
        """A page that is not yet full is written again when it has more."""
        tail = self._tail(member)
        if not tail.order_ids:
            return
        bodies, file = tail.bodies, self._file
        pages = [
            (member, (tail.before + start) // PAGE_LENGTH, _PAGE.encode(bodies[start : start + PAGE_LENGTH]))
            for start in range(0, len(bodies), PAGE_LENGTH)
        ]
        with file.writing():
            file.executemany("REPLACE INTO report_pages VALUES (?, ?, ?)", pages)
            file.executemany("INSERT INTO later_reports VALUES (?, ?, ?, ?)", tail.later)
            file.executemany("INSERT INTO orders VALUES (?, ?, ?, ?, ?, ?)", tail.entered.values())
            for order_id, row in tail.changed.items():
                if file.execute(_UPDATE_ORDER, row).rowcount != 1:
                    raise FormatError(
                        f"the archive lacks order {order_id} of {member}; it is older than the log"
                    )
        whole = len(bodies) - len(bodies) % PAGE_LENGTH
        self._tails[member] = Tail(tail.before + whole, bodies[whole:])

    def _tail(self, member: str) -> Tail:
        tail = self._tails.get(member)
        if tail is None:
            query = "SELECT page, body FROM report_pages WHERE member = ? ORDER BY page DESC LIMIT 1"
            row = self._file.execute(query, (member,)).fetchone()
            tail = self._tails[member] = (
                Tail(row[0] * PAGE_LENGTH, _PAGE.decode(row[1])) if row else Tail(0, [])
            )
        return tail

    def _check_repeat(self, report: Report) -> None:
        """After a crash the archive may be ahead of the view."""
        member, sequence = report.member, report.sequence
        if sequence > self.last(member):
            raise FormatError(f"the archive lacks reports of {member}; it is older than the log, or missing")
        if self.at(member, [sequence]) != [report]:
            raise FormatError(
                f"the archive has another report {sequence} of {member}; it is from another log"
            )
