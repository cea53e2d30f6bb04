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

_IS_PLAIN = re.compile(r'(?:\w[^",;\t\r\n]*)?').fullmatch
# Some spreadsheets also begin a cell after a semicolon or a tab, whatever the quotes say.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')


def text_cell(text: str) -> str:
    """A user's text, with an apostrophe before anything that a spreadsheet would take for a formula."""
    if text.isalnum() or _IS_PLAIN(text):
        return str(text)  # It may be an enum's member.
    return '"' + _FORMULA_START.sub("'", text).replace('"', '""') + '"'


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
        as_cell: dict[ColumnType, Callable[[Any], str]] = {
            ColumnType.TEXT: text_cell,
            ColumnType.DECIMAL: format_units,
            ColumnType.BOOLEAN: lambda flag: "true" if flag else "false",
            ColumnType.TIME: TimeCells(zone).cell,
        }
        as_value: dict[ColumnType, Callable[[Any], object]] = {
            ColumnType.DECIMAL: format_units,
            ColumnType.TIME: lambda instant: to_datetime(instant, zone),
        }
        self.names = kind.__struct_fields__
        self._as_cells = [as_cell.get(column.type, str) for column in columns_of(kind)]
        self._as_values = [as_value.get(column.type) for column in columns_of(kind)]

    def cells(self, line: Line) -> list[str]:
        """For CSV, ready to be joined with commas. An unknown value is empty."""
        pairs = zip(self._as_cells, astuple(line), strict=True)
        return ["" if value is None else show(value) for show, value in pairs]

    def values(self, line: Line) -> dict[str, object]:
        """For JSON, where a decimal is text and a time has its offset."""
        return {
            name: value if show is None or value is None else show(value)
            for name, show, value in zip(self.names, self._as_values, astuple(line), strict=True)
        }
