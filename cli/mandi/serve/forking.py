"""A snapshot encoded by a child process, which has the state of one instant while the shard goes on."""

import asyncio
import gc
import os
import signal
import socket
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn

DEADLINE_SECONDS = 240

_LENGTH = struct.Struct("!q")
_END = -1  # In a length's place.
_NICENESS = 10
_OWN_CGROUPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


class ForkError(Exception):
    """The child could not be made, or did not finish."""


def has_room_to_fork() -> bool:
    """Reading an object writes its count of references, so the child may come to copy every page.

    Only Linux says how much that is.
    """
    try:
        resident_pages = int(Path("/proc/self/statm").read_text().split()[1])
        memory = dict(line.split()[:2] for line in Path("/proc/meminfo").read_text().splitlines())
    except OSError:
        return False
    resident, room = resident_pages * os.sysconf("SC_PAGE_SIZE"), int(memory["MemAvailable:"]) * 1024
    for limit in _limit_files():
        with suppress(OSError, ValueError):  # It is missing, or says "max".
            room = min(room, int(limit.read_text()) - resident)
    return room > 2 * resident  # The parts are held twice over as well, on their way.


def _limit_files() -> Iterator[Path]:
    """Of its cgroups and all above them, in both versions. In a container its own is mounted as the root."""
    groups = {Path("/")}
    with suppress(OSError):
        groups.update(Path(line.split(":", 2)[2]) for line in _OWN_CGROUPS.read_text().splitlines())
    for group in {each.relative_to("/") for own in groups for each in (own, *own.parents)}:
        yield from (_CGROUPS / group / "memory.max", _CGROUPS / "memory" / group / "memory.limit_in_bytes")


class Child:
    """It forks at once. `encode` may only read memory, since the child has no other thread and no file."""

    def __init__(self, encode: Callable[[], list[bytes]]) -> None:
        try:
            self._line, far_end = socket.socketpair()
            with (
                far_end,
                warnings.catch_warnings(action="ignore", category=DeprecationWarning),
            ):  # Of threads.
                self._pid = os.fork()
                if not self._pid:
                    _send(encode, far_end)
        except OSError as error:
            raise ForkError(str(error)) from error

    async def parts(self) -> list[bytes]:
        """However this ends, so does the child."""
        parts = []
        try:
            reader, writer = await asyncio.open_unix_connection(sock=self._line)
            with closing(writer):
                async with asyncio.timeout(DEADLINE_SECONDS):
                    while (length := _LENGTH.unpack(await reader.readexactly(_LENGTH.size))[0]) != _END:
                        parts.append(await reader.readexactly(length))
        except asyncio.IncompleteReadError:
            raise ForkError("the child died halfway") from None
        except TimeoutError:
            raise ForkError(f"the child had not finished in {DEADLINE_SECONDS} s") from None
        finally:
            os.kill(self._pid, signal.SIGKILL)
            await asyncio.to_thread(os.waitpid, self._pid, 0)
        return parts


def _send(encode: Callable[[], list[bytes]], line: socket.socket) -> NoReturn:
    """It keeps no port and no lock, or a parent that was killed could not start again until it had ended."""
    try:
        gc.disable()
        signal.set_wakeup_fd(-1)
        os.closerange(0, line.fileno())
        os.closerange(line.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        os.nice(_NICENESS)
        with line.makefile("wb", buffering=1 << 16) as out:
            for part in encode():
                out.writelines((_LENGTH.pack(len(part)), part))
            out.write(_LENGTH.pack(_END))
    finally:
        os._exit(0)
