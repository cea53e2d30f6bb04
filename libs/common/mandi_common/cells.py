"""Values, and the lines of reports, as cells. The csv module would take a tenth of a replay's time."""

import re
from collections.abc import Callable
from datetime import date, tzinfo
from enum import StrEnum
from functools import cache
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from msgspec.structs import astuple

from mandi_common.contracts.lines import Amount, Instant, Line
from mandi_common.instants import MINUTE, to_datetime
from mandi_common.money import format_units

_TEXTS_REMEMBERED = 1 << 12
# Some spreadsheets also begin a cell after a semicolon or a tab, whatever the quotes say.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')


def text_cell(text: str) -> str:
    """A user's text, with an apostrophe before anything that a spreadsheet would take for a formula."""
    text = str(text)  # It may be an enum's member.
    if _is_safe(text):
        return text
    return '"' + _FORMULA_START.sub("'", text).replace('"', '""') + '"'


def _is_safe(text: str) -> bool:
    for character in text:
        if character in '",;\t\r\n':
            return False
    return not text or text[0].isalnum() or text[0] == "_"


class TimeCells:
    """Exchange-local, to the microsecond. Times come in order, so the last text and its minute are kept."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._instant = self._minute = -MINUTE
        self._text = self._minute_text = ""

    def cell(self, instant: int) -> str:
        if instant == self._instant:
            return self._text
        microseconds = instant - self._minute
        if not 0 <= microseconds < 60_000_000:
            self._minute = instant - instant % MINUTE
            self._minute_text = to_datetime(instant, self._zone).isoformat()[: len("2026-03-02T09:30:")]
            microseconds = instant - self._minute
        self._instant = instant
        self._text = f"{self._minute_text}{microseconds // 1_000_000:02d}.{microseconds % 1_000_000:06d}"
        return self._text


class ColumnType(StrEnum):
    TEXT = "text"
    INTEGER = "integer"
    DECIMAL = "decimal"
    BOOLEAN = "boolean"
    DATE = "date"
    TIME = "time"


_INTEGER, _DECIMAL, _BOOLEAN, _TIME = (
    ColumnType.INTEGER,
    ColumnType.DECIMAL,
    ColumnType.BOOLEAN,
    ColumnType.TIME,
)


class Column(NamedTuple):
    name: str
    type: ColumnType


_COLUMN_TYPES: dict[object, ColumnType] = {
    Amount: ColumnType.DECIMAL,
    Instant: ColumnType.TIME,
    int: ColumnType.INTEGER,
    bool: ColumnType.BOOLEAN,
    date: ColumnType.DATE,
}


@cache
def columns_of(kind: type[Line]) -> tuple[Column, ...]:
    hints = get_type_hints(kind, include_extras=True)
    return tuple([Column(name, _column_type(hints[name])) for name in kind.__struct_fields__])


def _column_type(hint: Any) -> ColumnType:
    if get_origin(hint) in (Union, UnionType):
        (hint,) = [each for each in get_args(hint) if each is not NoneType]
    if isinstance(hint, type) and issubclass(hint, str):
        return ColumnType.TEXT
    return _COLUMN_TYPES[hint]


class LineCells:
    """Shows the lines of one report."""

    def __init__(self, kind: type[Line], zone: tzinfo) -> None:
        as_value: dict[ColumnType, Callable[[Any], object]] = {
            ColumnType.DECIMAL: format_units,
            ColumnType.TIME: lambda instant: to_datetime(instant, zone),
        }
        self.names = kind.__struct_fields__
        self._types = [column.type for column in columns_of(kind)]
        self._times = TimeCells(zone)
        self._texts: dict[object, str] = {}  # Of the names and dates in the latest lines.
        self._as_values = [as_value.get(column.type) for column in columns_of(kind)]

    def cells(self, line: Line) -> list[str]:
        """For CSV, ready to be joined with commas. An unknown value is empty."""
        return [self._cell(self._types[place], value) for place, value in enumerate(astuple(line))]

    def values(self, line: Line) -> dict[str, object]:
        """For JSON, where a decimal is text and a time has its offset."""
        return {
            name: value if show is None or value is None else show(value)
            for name, show, value in zip(self.names, self._as_values, astuple(line), strict=True)
        }

    def _cell(self, kind: ColumnType, value: Any) -> str:
        if value is None:
            return ""
        if kind is _INTEGER:
            return f"{value}"
        if kind is _DECIMAL:
            return format_units(value)
        if kind is _TIME:
            return self._times.cell(value)
        if kind is _BOOLEAN:
            return "true" if value else "false"
        text = self._texts.get(value)
        if text is None:
            if len(self._texts) >= _TEXTS_REMEMBERED:
                self._texts.clear()
            text = self._texts[value] = text_cell(str(value))
        return text
