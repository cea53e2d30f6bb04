"""Finding a table's header, and with it the delimiter, among the first lines of a file."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from mandi.files.errors import InputError, Warn, closest, quoted
from mandi.files.source import Source
from mandi.files.text import open_text

_DELIMITERS = ",;\t|"
_LINES_SEARCHED = 100


class Columns(NamedTuple):
    required: Sequence[str]
    optional: Sequence[str] = ()
    numbers: Sequence[str] = ()
    dates: Sequence[str] = ()

    def known(self) -> list[str]:
        return [*self.required, *self.optional]


class Header(NamedTuple):
    line: int
    delimiter: str
    titles: list[str]
    positions: dict[str, int]
    encoding: str = ""


def find_header(path: Source, columns: Columns, warn: Warn) -> Header:
    """The first line that names every required column; any title or comment above it is passed over."""
    names = {_squeeze(name): name for name in columns.known()}
    with open_text(path) as file:
        if file.encoding == "cp1252":
            warn(f"{path.name}: it is not UTF-8, so it is read as cp1252")
        lines = [line[:10_000] for line in islice(file, _LINES_SEARCHED)]
    candidates = (
        _as_header(number, line, delimiter, names)
        for number, line in enumerate(lines, start=1)
        if not line.lstrip('"').startswith("# ")
        for delimiter in _DELIMITERS
    )
    header = _fullest(candidates, columns.required)
    if header is None or not header.positions:
        raise InputError(
            path, 1, f"there is no header; begin with a line that names {', '.join(columns.required)}"
        )
    _check(path, header, columns, warn)
    return header._replace(encoding=file.encoding)


def _fullest(candidates: Iterable[Header], required: Sequence[str]) -> Header | None:
    """The first of those that name the most required columns."""
    fullest, most = None, -1
    for candidate in candidates:
        named = len(candidate.positions.keys() & required)
        if named == len(required):
            return candidate
        if named > most:
            fullest, most = candidate, named
    return fullest


def _as_header(number: int, line: str, delimiter: str, names: dict[str, str]) -> Header:
    titles = [
        title.strip() for title in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    ]
    positions = {names[key]: index for index, title in enumerate(titles) if (key := _squeeze(title)) in names}
    return Header(number, delimiter, titles, positions)


def _check(path: Source, header: Header, columns: Columns, warn: Warn) -> None:
    absent = [name for name in columns.known() if name not in header.positions]
    found = {_squeeze(name) for name in header.positions}
    notes = []
    for index, title in enumerate(header.titles):
        if not title or index in header.positions.values():
            continue
        if _squeeze(title) in found:
            raise InputError(path, header.line, f"the column {quoted(title)} is there twice")
        if meant := closest(title.lower(), absent, cutoff=0.75):
            raise InputError(path, header.line, f"there is no column {quoted(title)}; did you mean {meant}?")
        notes.append(quoted(title))
    if missing := [name for name in columns.required if name in absent]:
        raise InputError(path, header.line, f"the header lacks {', '.join(missing)}")
    if notes:
        warn(f"{path.name}: nothing reads {', '.join(notes)}")


def _squeeze(title: str) -> str:
    return re.sub(r"[\W_]", "", title).lower()
