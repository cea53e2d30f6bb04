"""Where a table comes from: a path, or bytes that were sent and never touch the disk."""

import io
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO


class Sent(NamedTuple):
    name: str
    content: bytes

    def __str__(self) -> str:
        return self.name


Source = Path | Sent


def open_bytes(source: Source) -> BinaryIO:
    return io.BytesIO(source.content) if isinstance(source, Sent) else source.open("rb")


def open_as(source: Source, encoding: str) -> TextIO:
    """Line ends are left as they are."""
    return io.TextIOWrapper(open_bytes(source), encoding=encoding, newline="")
