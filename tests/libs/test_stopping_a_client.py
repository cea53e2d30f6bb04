"""aiokafka's `stop` and `close` await one future, which is cancelled for both if `stop` is given up."""

import asyncio

import pytest

from mandi_common.bus.kafka import cluster


class SlowToHangUp:
    def __init__(self):
        self.closed, self.calls = asyncio.get_running_loop().create_future(), 0

    async def close(self):
        self.calls += 1
        await asyncio.gather(self.closed)

    stop = close


async def test_giving_up_on_a_slow_stop_does_not_cancel_the_caller(monkeypatch):
    monkeypatch.setattr(cluster, "_STOP_SECONDS", 0.01)
    client = SlowToHangUp()
    stopping = asyncio.create_task(cluster._stop(client, client))
    await asyncio.wait([stopping])

    assert (stopping.cancelled(), client.calls) == (False, 2)


async def test_a_caller_that_is_cancelled_still_is_and_its_connections_are_closed():
    client = SlowToHangUp()
    stopping = asyncio.create_task(cluster._stop(client, client))
    await asyncio.sleep(0.01)
    stopping.cancel()

    with pytest.raises(asyncio.CancelledError):
        await stopping
    assert client.calls == 2
