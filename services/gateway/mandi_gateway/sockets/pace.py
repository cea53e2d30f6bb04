"""Keeps market data to a share of the event loop's time, in slices that an order hardly notices."""

import asyncio
import time

_SLICE_SECONDS = 0.000_25
_REST_FOR_WORK = 4
_MAX_REST_SECONDS = 0.01


class Pace:
    def __init__(self) -> None:
        self._began = time.perf_counter()
        self._allowed = _SLICE_SECONDS

    async def rest_if_due(self, unseen_seconds: float = 0) -> None:
        """`unseen_seconds` is work that has been caused, and that the loop will do later.

        A rest that runs over, because orders fill the loop, earns a longer slice; or data would starve.
        """
        self._began -= unseen_seconds
        now = time.perf_counter()
        if (worked := now - self._began) < self._allowed:
            return
        rest = min(worked * _REST_FOR_WORK, _MAX_REST_SECONDS)
        await asyncio.sleep(rest)
        self._began = time.perf_counter()
        self._allowed = max(_SLICE_SECONDS, (self._began - now - rest) / _REST_FOR_WORK)
