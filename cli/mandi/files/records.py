"""A delimited file as lists of trimmed cells."""

import csv
from collections.abc import Iterable, Iterator
from io import StringIO
from itertools import chain
from typing import TextIO

from mandi.files.errors import InputError
from mandi.files.header import Header
from mandi.files.source import Source, open_as

BLOCK_CHARACTERS = 1 << 14

_SPACES = " \t\v\f\x1c\x1d\x1e\x1f"  # All that `strip` takes from a line of ASCII.


def read_records(path: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Each record below the header, and the line that it begins on."""
    with open_as(path, header.encoding) as file:
        _pass_header(file, header)
        for number, cells, _ in _records(file, file, header.line + 1, path, header):
            yield number, cells


def read_blocks(path: Source, header: Header) -> Iterator[tuple[int, list[str], int]]:
    """The same, many records at a time where that is quicker: a line, cells, and how many records they are.

    A count of 0 is one record as it stands. Otherwise each is one line, has a cell for each title, and is
    followed by an empty cell.
    """
    number, stride = header.line + 1, len(header.titles) + 1
    with open_as(path, header.encoding) as file:
        _pass_header(file, header)
        while text := file.read(BLOCK_CHARACTERS) + file.readline():
            if cells := _split_evenly(text, header.delimiter, stride):
                yield number, cells, len(cells) // stride
                number += len(cells) // stride
                continue
            lines = StringIO(text, newline="")
            for first, cells, length in _records(lines, chain(lines, file), number, path, header):
                yield first, cells, 0
                number += length


def _pass_header(file: TextIO, header: Header) -> None:
    for _ in range(header.line):
        file.readline()


def _split_evenly(text: str, delimiter: str, stride: int) -> list[str]:
    """No cells unless every line is whole, has no quote, and is as wide as the header."""
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if '"' in text or "\r" in text or not text.endswith("\n"):
        return []
    marked = text.replace("\n", f"{delimiter}\n{delimiter}")
    cells, count = marked.split(delimiter), (len(marked) - len(text)) // 2
    cells.pop()
    if len(cells) != count * stride or cells[stride - 1 :: stride] != ["\n"] * count:
        return []
    if not text.isascii() or any(space != delimiter and space in text for space in _SPACES):
        return list(map(str.strip, cells))
    cells[stride - 1 :: stride] = [""] * count
    return cells


def _records(
    lines: Iterable[str], onward: Iterator[str], number: int, path: Source, header: Header
) -> Iterator[tuple[int, list[str], int]]:
    """Each that begins in `lines`, with its first line and how many it took. A quoted one reads `onward`."""
    for line in lines:
        if '"' in line:
            cells, length = _read_quoted(chain([line], onward), path, number, header)
        else:
            cells, length = list(map(str.strip, line.split(header.delimiter))), 1
        yield number, cells, length
        number += length


def _read_quoted(lines: Iterator[str], path: Source, number: int, header: Header) -> tuple[list[str], int]:
    """One record, and how many lines it took. A cell may run over lines, but not take in a whole row."""
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error as error:
        raise InputError(path, number, f"{error}; is a quote left open?") from error
    for cell in cells:
        if any(part.count(header.delimiter) >= len(header.titles) - 1 for part in cell.splitlines()[1:]):
            raise InputError(path, number, "a quote is left open, and takes in the lines below")
    return list(map(str.strip, cells)), reader.line_num
