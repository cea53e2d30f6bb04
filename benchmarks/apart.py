"""Runs a measurement in a process of its own, whose peak memory is then all its doing."""

import asyncio
import gc
import resource
import sys
from collections.abc import Callable, Coroutine
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from mandi_common.telemetry import configure_logging

T = TypeVar("T")


def in_a_process(work: Callable[..., Coroutine[None, None, T]], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_quietly, work, *arguments).result()


def peak_bytes() -> int:
    """On Linux `ru_maxrss` begins at the parent's peak, and would hide any that is lower."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _quietly(work: Callable[..., Coroutine[None, None, T]], *arguments: Any) -> T:
    configure_logging("error", as_json=False)
    gc.set_threshold(20_000)  # As in `mandi run`.
    return asyncio.run(work(*arguments))
