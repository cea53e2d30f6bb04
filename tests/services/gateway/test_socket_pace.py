"""Market data's share of the event loop, on a clock that the test moves."""

from types import SimpleNamespace

import pytest

from mandi_gateway.sockets import pace


class Loop:
    def __init__(self, orders_seconds):
        """Orders take that long whenever they are given a turn."""
        self.now, self.turns, self._orders_seconds = 0.0, [0.0], orders_seconds

    async def sleep(self, seconds):
        self.now += max(seconds, self._orders_seconds)
        self.turns.append(0.0)

    def work(self, seconds):
        self.now += seconds
        self.turns[-1] += seconds


@pytest.mark.parametrize(("orders_seconds", "longest_turn"), [(0, 0.0003), (0.1, 0.025)])
async def test_it_takes_a_fifth_of_the_time_however_busy_the_loop_is(
    monkeypatch, orders_seconds, longest_turn
):
    loop = Loop(orders_seconds)
    monkeypatch.setattr(pace, "time", SimpleNamespace(perf_counter=lambda: loop.now))
    monkeypatch.setattr(pace, "asyncio", loop)
    pacer = pace.Pace()

    for _ in range(50_000):
        loop.work(0.000_02)
        await pacer.rest_if_due()

    assert sum(loop.turns) / loop.now == pytest.approx(0.2, abs=0.02)
    assert max(loop.turns) <= longest_turn
