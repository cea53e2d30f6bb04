"""The lines of risk's and clearing's reports, in the archive.

A line's position is its date and then the number under which it was first heard. So a range of dates is a
range of positions, and hearing the same lines again after a crash puts each where it was.
"""

import sqlite3
from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import NamedTuple

import msgspec
from msgspec.structs import astuple

from mandi_common.contracts.derivative_lines import ExpiryLine, PositionLine
from mandi_common.contracts.lines import Line, name_of
from mandi_common.contracts.sheets import Void
from mandi_common.symbols import underlying_of
from mandi_gateway.sealed import SealedCodec
from mandi_gateway.slices import Cursor, Slice, Span, slice_of

SCHEMA = """
CREATE TABLE lines (
    report TEXT, position INTEGER, key BLOB NOT NULL, body BLOB NOT NULL,
    member TEXT, other_member TEXT, bank TEXT, other_bank TEXT, symbol TEXT, open INTEGER,
    PRIMARY KEY (report, position)
) WITHOUT ROWID;
CREATE UNIQUE INDEX lines_by_key ON lines (report, key);
CREATE INDEX lines_by_member ON lines (report, member, position) WHERE member != '';
CREATE INDEX lines_by_other_member ON lines (report, other_member, position) WHERE other_member != '';
CREATE INDEX open_lines ON lines (report, position) WHERE open > 0;
"""
_UPSERT = """
INSERT INTO lines VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (report, key) DO UPDATE SET
    body = excluded.body, member = excluded.member, other_member = excluded.other_member,
    bank = excluded.bank, other_bank = excluded.other_bank, symbol = excluded.symbol, open = excluded.open
"""
_MEMBER_COLUMNS = ("member", "other_member")
_OF_CONTRACTS = (PositionLine, ExpiryLine)  # Their lines are found by the underlying's symbol too.
_FIRST_DAY = date(1970, 1, 1).toordinal()
_POSITIONS_A_DAY = 10**11  # Which keeps a position exact as a JSON number until 2216.
_encode_key = msgspec.msgpack.Encoder().encode


class Search(NamedTuple):
    first: date = date.min
    last: date = date.max
    member: str | None = None
    bank: str | None = None
    symbol: str | None = None
    open: bool | None = None


@cache
def searched_fields(kind: type[Line]) -> dict[str, tuple[str, ...]]:
    """Where a report names a member, a bank, a symbol and a quantity that is open, if it does."""

    def own(name: str) -> tuple[str, ...]:
        return (name,) if name in kind.__struct_fields__ else ()

    return {
        "member": kind.member_fields or own("member"),
        "bank": kind.bank_fields or own("bank"),
        "symbol": own("symbol"),
        "open": own("open"),
    }


class _Layout:
    def __init__(self, kind: type[Line]) -> None:
        self.name = name_of(kind)
        self.codec = SealedCodec(kind)
        places = [
            [kind.__struct_fields__.index(name) for name in names] for names in searched_fields(kind).values()
        ]
        *texts, opens = places  # For a field that it lacks, `row` puts 0 at -2 and "" at -1.
        members, banks, symbols = ([*each, -1, -1] for each in texts)
        self._places = (*members[:2], *banks[:2], symbols[0], opens[0] if opens else -2)

    def row(self, line: Line, number: int) -> tuple[object, ...]:
        """sqlite3 looks for an adapter for each None and bytes, which would be a third of the work."""
        values = (*astuple(line), 0, "")
        key, body = bytearray(_encode_key(values[: line.key_length])), bytearray(self.codec.encode(line))
        return self.name, _start_of(line.date) + number, key, body, *[values[each] for each in self._places]


_layout_of = cache(_Layout)


class Shelf:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.create_function("underlying_of", 1, underlying_of, deterministic=True)

    def file(self, lines: Iterable[Line], first_number: int) -> None:
        rows = (_layout_of(type(line)).row(line, number) for number, line in enumerate(lines, first_number))
        self._database.executemany(_UPSERT, rows)

    def withdraw(self, void: Void) -> None:
        terms = {"report": void.report, "member": void.member, **_span_of(void.date, void.date)._asdict()}
        for source in _sources(Search(member=void.member)):
            self._database.execute(f"DELETE FROM {source} AND position BETWEEN :first AND :last", terms)

    def find(self, kind: type[Line], search: Search, cursor: Cursor) -> Slice[Line]:
        layout, span = _layout_of(kind), cursor.within(_span_of(search.first, search.last))
        symbols = "symbol, underlying_of(symbol)" if kind in _OF_CONTRACTS else "symbol"
        selects = [
            f"SELECT position, body FROM {source} AND position BETWEEN :first AND :last"
            " AND (:bank IS NULL OR :bank IN (bank, other_bank))"
            f" AND (:symbol IS NULL OR :symbol IN ({symbols}))"
            " AND (:open IS NULL OR :open = (open > 0 IS TRUE))"
            for source in _sources(search)
        ]
        rows = self._database.execute(
            f"{' UNION '.join(selects)} ORDER BY position {cursor.direction} LIMIT :limit",
            {**search._asdict(), **span._asdict(), "report": layout.name, "limit": cursor.limit + 1},
        )
        return slice_of(rows.fetchall(), cursor, layout.codec)


def _sources(search: Search) -> list[str]:
    """Left to itself, SQLite would walk every member's lines to find one's."""
    if search.member is None and search.open:
        return ["lines INDEXED BY open_lines WHERE report = :report AND open > 0"]
    if search.member is None:
        return ["lines WHERE report = :report"]
    return [
        f"lines INDEXED BY lines_by_{column} WHERE report = :report AND {column} = :member AND {column} != ''"
        for column in _MEMBER_COLUMNS
    ]


def _start_of(day: date) -> int:
    return (day.toordinal() - _FIRST_DAY) * _POSITIONS_A_DAY


def _span_of(first: date, last: date) -> Span:
    return Span(_start_of(first), _start_of(last) + _POSITIONS_A_DAY - 1)
