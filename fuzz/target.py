"""What is fuzzed."""

from collections.abc import Callable
from random import Random
from typing import NamedTuple


class Target(NamedTuple):
    """`check` raises only if mandi is at fault. Bad input that gets a clear error is no fault."""

    check: Callable[[bytes], None]
    seeds: Callable[[], list[bytes]]
    mutate: Callable[[bytes, Random], bytes]
