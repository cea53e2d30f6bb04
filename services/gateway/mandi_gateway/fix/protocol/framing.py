"""From bytes to messages and back."""

import re
import zlib
from collections.abc import Iterator
from functools import lru_cache

from mandi_gateway.fix.protocol import tags
from mandi_gateway.fix.protocol.message import SOH, Message, read_count

MAX_BODY_BYTES = 16 * 1024

_OPENING = re.compile(rb"8=FIX[^\x01]{0,8}\x019=(\d{1,20})\x01")
_LONGEST_OPENING = 37
_TRAILER = re.compile(rb"\x0110=([^\x01]{0,8})\x01")
_TAG = re.compile(r"-?\d{1,9}", re.ASCII)
_CHECKSUMS = [b"%03d" % each for each in range(256)]
_NOT_MARKS = bytes(byte for byte in range(256) if byte not in b"=\x01")
# A data field may hold any byte, and follows the field that gives its length.
_DATA_AFTER = {93: 89} | {length: length + 1 for length in (90, 95, 212, *range(348, 365, 2), 445, 618, 621)}


class GarbledError(Exception):
    """Some bytes were no message, and have been passed over."""


class TooLargeError(Exception):
    """Nothing after it can be read."""


class Framer:
    """What it finds does not depend on how the bytes were split between reads."""

    def __init__(self) -> None:
        self._buffer = b""
        self._position = 0

    def feed(self, data: bytes) -> None:
        self._buffer, self._position = self._buffer[self._position :] + data, 0

    def next_message(self) -> Message | None:
        """None if it needs more bytes."""
        buffer = self._buffer
        opening = _OPENING.search(buffer, self._position)
        start = len(buffer) - _LONGEST_OPENING if opening is None else opening.start()
        if start > self._position:
            self._position = start
            raise GarbledError("it does not begin with BeginString and BodyLength")
        if opening is None:
            return None
        if (length := int(opening[1])) > MAX_BODY_BYTES:
            raise TooLargeError(f"BodyLength is {length}; a message may have at most {MAX_BODY_BYTES} bytes")
        end, furthest = opening.end() + length, start + 2 * MAX_BODY_BYTES
        trailer = _TRAILER.search(buffer, end - 1, furthest)
        if trailer is None and len(buffer) < furthest:
            return None
        self._position = furthest if trailer is None else trailer.end()
        if trailer is None or trailer.start() != end - 1:
            raise GarbledError("its BodyLength is wrong")
        frame = buffer[start:end]
        if trailer[1] != _checksum(frame):
            raise GarbledError("its CheckSum is wrong")
        return _parse(frame)


def seal(version: str, text: str) -> bytes:
    """A whole message, from its fields after BodyLength and before CheckSum."""
    body = text.encode()
    frame = b"8=%b\x019=%d\x01%b" % (version.encode(), len(body), body)
    return b"%b10=%b\x01" % (frame, _checksum(frame))


def _checksum(frame: bytes) -> bytes:
    """The low half of Adler-32 is one more than the sum, while that is small, and is far quicker."""
    is_small = len(frame) <= 500 and frame.isascii()
    return _CHECKSUMS[(zlib.adler32(frame) - 1 if is_small else sum(frame)) % 256]


def _parse(frame: bytes) -> Message:
    """Most messages are ASCII with one equals sign to a field, and have a shape that has been seen before."""
    marks = frame.translate(None, _NOT_MARKS)
    if frame.isascii() and marks.count(b"=\x01") * 2 == len(marks):
        pieces = frame.decode().replace(SOH, "=").split("=")
        if (shape := _plain_shape(tuple(pieces[:-1:2]))) is not None:
            return Message(shape, pieces[1::2])
    return _parse_any(frame)


@lru_cache(maxsize=256)
def _plain_shape(names: tuple[str, ...]) -> tuple[int, ...] | None:
    is_plain = names[2:3] == ("35",) and all(
        _TAG.fullmatch(name) and int(name) not in _DATA_AFTER for name in names
    )
    return tuple(map(int, names)) if is_plain else None


def _parse_any(frame: bytes) -> Message:
    """Latin-1 keeps one character to a byte while lengths matter. Text is then read as UTF-8."""
    fields = iter(frame[:-1].decode("latin-1").split(SOH))
    pairs = []
    for field in fields:
        name, equals, value = field.partition("=")
        if not (equals and _TAG.fullmatch(name)):
            raise GarbledError("a field has no tag number")
        pairs.append((int(name), value))
        if int(name) in _DATA_AFTER:
            pairs.append(_read_data(fields, _DATA_AFTER[int(name)], read_count(value)))
    if len(pairs) < 3 or pairs[2][0] != tags.MSG_TYPE:
        raise GarbledError("its third field is not MsgType")
    values = [value.encode("latin-1").decode(errors="replace") for _, value in pairs]
    return Message(tuple(tag for tag, _ in pairs), values)


def _read_data(fields: Iterator[str], tag: int, length: int | None) -> tuple[int, str]:
    name, _, first = next(fields, "").partition("=")
    pieces, size = [first], len(first)
    while length is not None and size < length and (piece := next(fields, None)) is not None:
        pieces.append(piece)
        size += 1 + len(piece)
    if name != str(tag) or size != length:
        raise GarbledError(f"field {tag} does not follow its length, or has another")
    return tag, SOH.join(pieces)
