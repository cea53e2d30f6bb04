"""The archive's tables for FIX: what each session was sent, and the ids that it gave to changes."""

import sqlite3
from collections.abc import Iterator

from mandi_common.contracts.fix import FixSaved, Sent, request_of
from mandi_common.contracts.reports import Report
from mandi_gateway.sealed import SealedCodec

SCHEMA = """
CREATE TABLE fix_sent (
    member TEXT, session TEXT, last INTEGER, body BLOB NOT NULL, PRIMARY KEY (member, session, last)
);
CREATE TABLE fix_changes (
    member TEXT, session TEXT, cl_ord_id TEXT, order_id TEXT NOT NULL,
    PRIMARY KEY (member, session, cl_ord_id)
) WITHOUT ROWID;
"""
_SENT = SealedCodec(list[Sent])


class FixStore:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._execute = database.execute
        self._greatest: dict[tuple[str, str], str] = {}  # Of a session's ids in fix_changes, once asked for.

    def keep(self, saved: FixSaved) -> None:
        names = (saved.session.member, saved.session.name)
        self._execute(
            "DELETE FROM fix_sent WHERE member = ? AND session = ? AND last >= ?", (*names, saved.first)
        )
        if saved.sent:
            row = (*names, saved.sent[-1].number, _SENT.encode(saved.sent))
            self._execute("INSERT INTO fix_sent VALUES (?, ?, ?, ?)", row)

    def sent(self, member: str, session: str, first: int, last: int) -> Iterator[Sent]:
        """It holds no query open between one message and the next, so its reader may take its time."""
        query = "SELECT last, body FROM fix_sent WHERE member = ? AND session = ? AND last >= ?"
        query += " ORDER BY last LIMIT 1"
        while first <= last and (rows := self._execute(query, (member, session, first)).fetchall()):
            yield from (sent for sent in _SENT.decode(rows[0][1]) if first <= sent.number <= last)
            first = rows[0][0] + 1

    def note_change(self, report: Report) -> None:
        if (request := request_of(report.request_id)) and request.names_order and not report.rejection:
            row = (report.member, request.session, request.cl_ord_id, report.order_id)
            self._execute("REPLACE INTO fix_changes VALUES (?, ?, ?, ?)", row)
            if (names := (report.member, request.session)) in self._greatest:
                self._greatest[names] = max(self._greatest[names], request.cl_ord_id)

    def change(self, member: str, session: str, cl_ord_id: str) -> str | None:
        """The order that was last changed under that id. Most engines' ids rise, and so need no search."""
        if (names := (member, session)) not in self._greatest:
            query = "SELECT max(cl_ord_id) FROM fix_changes WHERE member = ? AND session = ?"
            self._greatest[names] = self._execute(query, names).fetchone()[0] or ""
        if cl_ord_id > self._greatest[names]:
            return None
        row = self._execute(
            "SELECT order_id FROM fix_changes WHERE member = ? AND session = ? AND cl_ord_id = ?",
            (member, session, cl_ord_id),
        ).fetchone()
        return None if row is None else str(row[0])
