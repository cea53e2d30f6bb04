"""A CSV file as rows of named cells, with errors that name the line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from operator import itemgetter
from typing import TypeVar

from mandi.files.dates import YEARS, date_part, date_readings, split_clock
from mandi.files.errors import InputError, Warn, either, quoted
from mandi.files.header import Columns, find_header
from mandi.files.numbers import POINT, number_readings
from mandi.files.records import read_blocks, read_records
from mandi.files.source import Source
from mandi.files.spelling import Conventions, SpellingError
from mandi_common.iso_times import read_iso_time
from mandi_common.refusal import RefusalError

T = TypeVar("T")

FLAGS = {"": False, "true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}

_END_OF_FILE = "\x1a"  # Some Windows programs still write it.
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # How a spreadsheet is told to keep leading zeros.
_ROUNDED_ID = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_FIRST_YEAR, _LAST_YEAR = YEARS[0], YEARS[-1]
_SHORTEST_TIME = len("2026-03-02T09:30")


class Table:
    def __init__(self, path: Source, columns: Columns, warn: Warn) -> None:
        self.path = path
        self.line = 0
        self._columns = columns
        self._warn = warn
        self._has_short_rows = False
        self._header = find_header(path, columns, warn)
        self.stride = len(self._header.titles) + 1
        self._untitled = [index for index, title in enumerate(self._header.titles) if not title]
        # A file that needs the comma between its cells is taken to use the point in its numbers.
        default_mark = POINT if self._header.delimiter == "," else None
        self._numbers = Conventions(number_readings, lambda: self._cells(columns.numbers), default_mark)
        self._dates = Conventions(date_readings, lambda: map(date_part, self._cells(columns.dates)))

    def rows(self, *, skips_comments: bool = False) -> Iterator[tuple[str, ...]]:
        """Each row's required and then optional cells, trimmed. An absent column reads as empty."""
        pick = itemgetter(*map(self.place_of, self._columns.known()))
        for line, cells in read_records(self.path, self._header):
            self.line = line
            if not (skips_comments and cells[0].startswith("#")) and any(row := pick(self._fit(cells))):
                yield row

    def blocks(self) -> Iterator[list[str]]:
        """For a long file, whole rows end to end, each `stride` cells long. Empty rows are among them.

        `line` is that of a block's first row, and each row after it is on the next.
        """
        for line, cells, count in read_blocks(self.path, self._header):
            self.line = line
            if not count:
                yield self._fit(cells)
            elif not any(any(cells[index :: self.stride]) for index in self._untitled):
                yield cells
            else:
                for row in range(count):
                    self.line = line + row
                    yield self._fit(cells[row * self.stride : (row + 1) * self.stride - 1])

    def place_of(self, column: str) -> int:
        """Within a row. An absent column's is that of the empty cell that ends each."""
        return self._header.positions.get(column, self.stride - 1)

    def error(self, cause: str) -> InputError:
        return InputError(self.path, self.line, cause)

    @contextmanager
    def refusals_as_errors(self) -> Iterator[None]:
        try:
            yield
        except RefusalError as refusal:
            raise self.error(refusal.detail) from refusal

    def name(self, column: str, text: str) -> str:
        """An id or a code, kept exactly as it is written."""
        if not text:
            raise self.error(f"{column} is empty")
        if "E+" in text and _ROUNDED_ID.fullmatch(text):
            raise self._bad(column, text, "a spreadsheet has rounded it: format the column as text")
        kept = _KEPT_AS_TEXT.fullmatch(text) if text.startswith("=") else None
        return kept[1] if kept else text

    def choice(self, column: str, text: str, choices: Mapping[str, T]) -> T:
        key = text if text in choices else re.sub(r"[\s-]+", "_", text.lower())
        if key not in choices:
            raise self._bad(column, text, f"use {either(filter(None, choices))}")
        return choices[key]

    def number(self, column: str, text: str) -> Decimal:
        try:
            return self._numbers.read(
                text.removesuffix("%").rstrip() if column.endswith("percent") else text,
                unreadable="use a number such as 1234.50",
                ambiguous="write it with no thousands separator, and not with three decimals",
            )
        except SpellingError as error:
            raise self._bad(column, text, str(error)) from None

    def whole(self, column: str, text: str) -> int:
        number = self.number(column, text)
        if not (number.is_finite() and abs(number) < 10**18 and number == int(number)):
            raise self._bad(column, text, "use a whole number")
        return int(number)

    def day(self, column: str, text: str) -> date:
        try:
            day, clock = split_clock(text)
            if clock not in (None, time.min):
                raise SpellingError("use a date with no time of day")
            return self._read_date(day, "use a date such as 2026-03-02")
        except SpellingError as error:
            raise self._bad(column, text, str(error)) from None

    def moment(self, column: str, text: str) -> datetime:
        try:
            moment = read_iso_time(text)
        except ValueError:
            moment = self._spelt_moment(column, text)
        else:
            if len(text) < _SHORTEST_TIME and "T" not in text:  # It may be a date alone.
                moment = self._spelt_moment(column, text)
        if not _FIRST_YEAR <= moment.year <= _LAST_YEAR:
            raise self._bad(column, text, f"use a year from {_FIRST_YEAR} to {_LAST_YEAR}")
        return moment

    def _spelt_moment(self, column: str, text: str) -> datetime:
        advice = "use a date and a time, such as 2026-03-02T09:30:00"
        try:
            day, clock = split_clock(text)
            if clock is None:
                raise SpellingError(advice)
            return datetime.combine(self._read_date(day, advice), clock)
        except SpellingError as error:
            raise self._bad(column, text, str(error)) from None

    def _read_date(self, text: str, advice: str) -> date:
        return self._dates.read(text, unreadable=advice, ambiguous="write the year first, then the month")

    def _bad(self, column: str, text: str, advice: str) -> InputError:
        return self.error(f"{column} is {quoted(text) if text else 'empty'}; {advice}")

    def _fit(self, cells: list[str]) -> list[str]:
        """A row at the header's width and then an empty cell, if nothing in it would be lost."""
        width = len(self._header.titles)
        if len(cells) == width and not self._untitled:
            return [*cells, ""]
        cells = [] if cells == [_END_OF_FILE] else cells
        if any(cells) and any(self._header.titles[len(cells) :]) and not self._has_short_rows:
            self._has_short_rows = True  # Excel may drop empty cells at the end, but so does a cut-off file.
            self._warn(
                f"{self.path.name} line {self.line}: the row ends early; its last cells are taken as empty"
            )
        cells = cells + [""] * width
        for index in (*self._untitled, *range(width, len(cells))):
            if cells[index]:
                cause = f"{quoted(cells[index])} is under no column"
                raise self.error(f"{cause}; put quotes round a value that holds {self._header.delimiter!r}")
        return [*cells[:width], ""]

    def _cells(self, columns: Sequence[str]) -> Iterator[str]:
        indexes = [self._header.positions[name] for name in columns if name in self._header.positions]
        for _, cells in read_records(self.path, self._header):
            yield from (cells[index] for index in indexes if index < len(cells))
