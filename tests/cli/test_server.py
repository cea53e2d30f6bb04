"""The order in which a server stops."""

import asyncio
import signal

import pytest
from prometheus_client import CollectorRegistry

from mandi.server import listen, serve_http
from mandi_common.probes import Probes


class Healthy:
    why_stuck = why_not_ready = staticmethod(lambda: None)


@pytest.fixture(autouse=True)
def signals_restored():
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


async def test_jobs_run_until_another_listener_has_stopped():
    events, asked, answered = [], asyncio.Event(), asyncio.Event()

    async def job():
        await asked.wait()
        answered.set()
        await asyncio.Event().wait()

    async def stop():
        asked.set()
        await asyncio.wait_for(answered.wait(), 30)
        events.append("stopped listening")

    await serve_http(
        Probes(Healthy(), CollectorRegistry()),
        listen("127.0.0.1", 0),
        [job],
        lambda: signal.raise_signal(signal.SIGTERM),
        lambda: events.append("turned away"),
        [stop],
    )

    assert events == ["stopped listening", "turned away"]
