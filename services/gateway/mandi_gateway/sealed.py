"""The archive's bodies, each behind a checksum, since SQLite would not notice damage within one."""

from typing import TypeVar
from zlib import crc32

from mandi_common.codec import Codec, FormatError

T = TypeVar("T")

_SEAL_BYTES = 4


class SealedCodec(Codec[T]):
    def encode(self, value: T) -> bytes:
        return _sealed(super().encode(value))

    def decode(self, data: bytes) -> T:
        """Damage can also change a column's type."""
        if not isinstance(data, bytes) or data != _sealed(data[_SEAL_BYTES:]):
            raise FormatError("archive.db is damaged: an entry does not match its checksum; restore a backup")
        return super().decode(data[_SEAL_BYTES:])


def _sealed(body: bytes) -> bytes:
    return crc32(body).to_bytes(_SEAL_BYTES) + body
