"""What is fuzzed."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random
from typing import NamedTuple

HANG_SECONDS = 5  # Of the process's own time, so that a busy machine finds no hangs.


class HangError(Exception):
    """An input has taken too long."""


class Target(NamedTuple):
    """`check` raises only if mandi is at fault. Bad input that gets a clear error is no fault."""

    check: Callable[[bytes], None]
    seeds: Callable[[], list[bytes]]
    mutate: Callable[[bytes, Random], bytes]


@contextmanager
def time_limit(seconds: float = HANG_SECONDS) -> Iterator[None]:
    def interrupt(*_: object) -> None:
        raise HangError(f"it has worked for {seconds} s")

    signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
