"""A delimited file as lists of trimmed cells."""

import csv
from collections.abc import Iterator
from itertools import chain

from mandi.files.errors import InputError
from mandi.files.header import Header
from mandi.files.source import Source, open_as


def read_records(path: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    """Each record below the header, and the line that it begins on."""
    delimiter, number = header.delimiter, 0
    with open_as(path, header.encoding) as file:
        for line in file:
            number += 1
            if number <= header.line:
                continue
            if '"' in line:
                cells, lines = _read_quoted(chain([line], file), path, number, header)
                yield number, cells
                number += lines - 1
            elif delimiter != "\t" and len(words := line.split()) == 1:  # Most lines: nothing to trim.
                yield number, words[0].split(delimiter)
            else:
                yield number, list(map(str.strip, line.split(delimiter)))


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
