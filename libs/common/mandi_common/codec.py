"""Bytes for records and snapshots: a format version, an encoding, then the value."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Generic, TypeVar

import msgspec

T = TypeVar("T")

FORMAT_VERSION = 1

_MESSAGEPACK = bytes([FORMAT_VERSION]) + b"M"
_JSON = bytes([FORMAT_VERSION]) + b"J"
_HEADER_SIZE = 2
_LATER_VERSIONS = range(FORMAT_VERSION + 1, 32)  # No text begins with one of these.
_PAGE_LENGTH = 1000


class FormatError(Exception):
    """Stored bytes cannot be read."""


class LaterFormatError(FormatError):
    """They are sound, and a later version would act on them, so they must never be passed over."""


class Codec(Generic[T]):
    def __init__(self, kind: type[T]) -> None:
        self._encoder = msgspec.msgpack.Encoder()
        self._from_messagepack = msgspec.msgpack.Decoder(kind)
        self._from_json = msgspec.json.Decoder(kind)

    def encode(self, value: T) -> bytes:
        try:
            return _MESSAGEPACK + self._encoder.encode(value)
        except OverflowError:  # A sum of money can outgrow MessagePack's 64 bits; JSON has no such limit.
            return _JSON + msgspec.json.encode(value)

    def decode(self, data: bytes) -> T:
        header, body = data[:_HEADER_SIZE], memoryview(data)[_HEADER_SIZE:]
        if header not in (_MESSAGEPACK, _JSON):
            if header[1:] in (b"M", b"J") and header[0] in _LATER_VERSIONS:
                raise LaterFormatError(
                    f"it has format {header[0]}, and this mandi reads format {FORMAT_VERSION}"
                )
            raise FormatError(f"it begins with {header!r}, which is none of mandi's formats")
        try:
            return (self._from_json if header == _JSON else self._from_messagepack).decode(body)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            raise FormatError(str(error)) from error


def pages(items: Iterable[T], length: int = _PAGE_LENGTH) -> Iterator[list[T]]:
    """Short lists, such as the parts of a snapshot. Each is read only when it is asked for."""
    remaining = iter(items)
    while page := list(islice(remaining, length)):
        yield page
