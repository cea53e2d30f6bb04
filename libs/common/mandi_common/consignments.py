"""A statement or a trade file on its way to clearing, as operations of a bounded size."""

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import Any, Final, NamedTuple

from mandi_common.contracts.operations.clearing import MAX_ITEMS

MAX_FILE_BYTES: Final = 8 * 1024 * 1024


class FileKind(StrEnum):
    BANK_STATEMENT = "bank-statement"
    DEPOSITORY_STATEMENT = "depository-statement"
    LOCKED_IN = "locked-in"


class Rows(NamedTuple):
    items: list[tuple[int, Any]]  # Each after the number of its line.
    warnings: list[str]


class Entry(NamedTuple):
    """An item of an operation, and the lines of the file that it stands for."""

    item: Any
    lines: Sequence[int]


def consignments(rows: Iterable[tuple[int, Any]]) -> Iterator[list[Entry]]:
    """The items of each operation, from a file's line numbers and items.

    Clearing can tell a row that is twice in one file from a file that is sent twice only if both copies are
    in one operation. So the second goes beside the first, and stands for any later ones too.
    """
    lines_of: dict[Any, list[int]] = {}
    for line, item in rows:
        lines_of.setdefault(item, []).append(line)
    entries: list[Entry] = []
    for item, lines in lines_of.items():
        copies = [Entry(item, some) for some in (lines[:1], lines[1:]) if some]
        if len(entries) + len(copies) > MAX_ITEMS:
            yield entries
            entries = []
        entries += copies
    if entries:
        yield entries
