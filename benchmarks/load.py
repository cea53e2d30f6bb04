"""Two ways to load whatever answers orders: at a set rate, and as fast as it will go."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

Send = Callable[[int], Sequence[asyncio.Future[Any]]]  # Sends that many orders, and returns their answers.

BATCH, BATCHES_IN_FLIGHT = 256, 16


async def steadily(send: Send, rate: float, orders: int) -> list[float]:
    """Each order's wait, from the instant that it was due: a sender that is held up cannot hide a pause."""
    waits: list[float] = []
    finished = asyncio.get_running_loop().create_future()

    def note(due: float, answer: asyncio.Future[Any]) -> None:
        waits.append(time.perf_counter() - due)
        if not finished.done() and (answer.exception() or len(waits) == orders):
            finished.set_result(answer)

    start, sent = time.perf_counter(), 0
    while sent < orders:
        await asyncio.sleep(max(start + sent / rate - time.perf_counter(), 0.001))
        overdue = min(int((time.perf_counter() - start) * rate) + 1, orders) - sent
        for number in range(sent, sent + overdue):
            for answer in send(1):
                answer.add_done_callback(partial(note, start + number / rate))
        sent += overdue
    (await finished).result()
    return waits


async def flat_out(send: Send, orders: int, batch: int = BATCH) -> None:
    in_flight: deque[Sequence[asyncio.Future[Any]]] = deque()
    for first in range(0, orders, batch):
        if len(in_flight) == BATCHES_IN_FLIGHT:
            await _all_of(in_flight.popleft())
        in_flight.append(send(min(batch, orders - first)))
    for answers in in_flight:
        await _all_of(answers)


async def _all_of(answers: Sequence[asyncio.Future[Any]]) -> None:
    for answer in answers:
        await answer
