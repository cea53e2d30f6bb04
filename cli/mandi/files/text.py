"""Finding a file's encoding."""

import codecs
from typing import TextIO

from mandi.files.errors import InputError
from mandi.files.source import Source, open_as, open_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_text(path: Source) -> TextIO:
    """Open a file in an encoding that all of it decodes in. Line ends are left as they are."""
    try:
        candidates = _likely_encodings(path)
        for encoding in candidates:
            if _decodes(path, encoding):
                return open_as(path, encoding)
        line = _first_bad_line(path, candidates[-1])
    except OSError as error:
        raise InputError(path, None, error.strerror or str(error)) from error
    raise InputError(path, line, f"this is not {' or '.join(candidates)} text; save the file as UTF-8")


def _likely_encodings(path: Source) -> list[str]:
    with open_bytes(path) as file:
        start = file.read(4096)
    if start.startswith(_WORKBOOK_MARKS):
        raise InputError(path, None, "this is a workbook or an archive; save it as CSV")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return [encoding]
    if start.count(0) > len(start) // 4:  # In UTF-16, every other byte of plain text is zero.
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def _decodes(path: Source, encoding: str) -> bool:
    with open_as(path, encoding) as file:
        try:
            while file.read(1 << 16):
                pass
        except UnicodeDecodeError:
            return False
    return True


def _first_bad_line(path: Source, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    with open_bytes(path) as file:
        try:
            while chunk := file.read(1 << 20):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].count(b"\n")
    return None
