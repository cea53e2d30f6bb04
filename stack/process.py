"""A child process that can be killed, paused and started again."""

import os
import random
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

HOST = "127.0.0.1"

# Tests that run side by side draw from different ports, or one could take that of another's killed server.
_LANES = 8
_LANE = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw")) % _LANES

_taken: set[int] = set()


class Process:
    def __init__(self, name: str, command: Sequence[object], log: Path, **options: Any) -> None:
        self.name = name
        self.log = log
        self._command = [str(part) for part in command]
        self._options = options
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def status(self) -> int | None:
        """None while it runs."""
        return self._child.poll() if self._child else -1

    @property
    def pid(self) -> int:
        assert self._child is not None
        return self._child.pid

    def cpu_seconds(self) -> float:
        return cpu_seconds(self.pid)

    def start(self) -> None:
        with self.log.open("ab") as log:
            self._child = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self._options
            )

    def send(self, number: signal.Signals) -> None:
        if self._child is not None:
            self._child.send_signal(number)

    def kill(self) -> None:
        self.stop(signal.SIGKILL)

    def stop(self, number: signal.Signals = signal.SIGTERM) -> int:
        self.send(number)
        return self._child.wait(60) if self._child else -1

    def wait_until(self, is_up: Callable[[], object], seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        while not is_up():
            if self.status is not None or time.monotonic() > deadline:
                raise RuntimeError(
                    f"{self.name} has not come up; its log ends:\n{self.log.read_text()[-3000:]}"
                )
            time.sleep(0.1)


def cpu_seconds(pid: int) -> float:
    """What a process has used so far, with its threads and its children, living or not. Only on Linux."""
    ticks = 0
    for file in Path("/proc").glob("[0-9]*/stat"):
        with suppress(FileNotFoundError, ProcessLookupError):
            fields = file.read_text().rpartition(")")[2].split()
            if pid in (int(file.parent.name), int(fields[1])):
                ticks += sum(map(int, fields[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def free_port() -> int:
    """It is below the range that clients are given, so it is still free when its server comes back."""
    while True:
        port = random.SystemRandom().randrange(20_000 + _LANE, 32_000, _LANES)
        if port not in _taken and is_free(port):
            _taken.add(port)
            return port


def is_free(port: int) -> bool:
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        return False
    return True
