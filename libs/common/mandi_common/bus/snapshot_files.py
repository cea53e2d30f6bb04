"""The embedded bus's snapshots: a file for each, with every part behind its length."""

import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mandi_common.bus import BusError

_LENGTH = struct.Struct("<Q")


class DamageError(BusError):
    """The file does not hold what was written to it."""


class SnapshotFiles:
    """It keeps one descriptor in reserve, so that callers who take all the others cannot stop a snapshot."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        if not folder.exists():
            folder.mkdir()
            _sync_folder(folder.parent)
        self._spare = Path(os.devnull).open("rb")  # noqa: SIM115

    def write(self, name: str, parts: list[bytes]) -> int:
        """Durably, and over whatever was there. Returns their checksum."""
        path = self._folder / name
        try:
            with self._spare_descriptor():
                with path.open("wb") as file:
                    for part in parts:
                        file.write(_LENGTH.pack(len(part)))
                        file.write(part)
                    file.flush()
                    os.fsync(file.fileno())
                _sync_folder(self._folder)
        except OSError as error:
            raise BusError(f"{path} cannot be written: {error.strerror}") from error
        return checksum_of(parts)

    def read(self, name: str, checksum: int) -> list[bytes]:
        path, parts = self._folder / name, []
        try:
            with self._spare_descriptor(), path.open("rb") as file:
                size = path.stat().st_size
                while head := file.read(_LENGTH.size):
                    if len(head) < _LENGTH.size or (length := _LENGTH.unpack(head)[0]) > size:
                        raise DamageError(f"{path} is damaged: it ends within a part")
                    parts.append(file.read(length))
        except OSError as error:
            raise DamageError(f"{path} cannot be read: {error.strerror}") from error
        if checksum_of(parts) != checksum:
            raise DamageError(f"{path} is damaged: its checksum does not match")
        return parts

    def close(self) -> None:
        self._spare.close()

    @contextmanager
    def _spare_descriptor(self) -> Iterator[None]:
        self._spare.close()
        try:
            yield
        finally:
            self._spare = Path(os.devnull).open("rb")  # noqa: SIM115


def checksum_of(parts: list[bytes]) -> int:
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, zlib.crc32(_LENGTH.pack(len(part)), checksum))
    return checksum


def _sync_folder(folder: Path) -> None:
    """So that the names in it survive a power cut. Windows neither needs nor allows this."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
