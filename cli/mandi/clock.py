"""The real time."""

import time


def real_time() -> int:
    return time.time_ns() // 1000
