"""A broker that was paused still takes itself for the leader, and says that the log ends where it did."""

import asyncio
from contextlib import asynccontextmanager
from itertools import count, repeat
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition

from mandi_common.bus import BusError
from mandi_common.bus.kafka import cluster, reader

SOURCE = TopicPartition("gateway", 0)
PLACE, STALE_END = 100, 90


class Brokers:
    """Each connection is told the next of `ends`, or gets no answer if that is None."""

    def __init__(self, ends):
        self._ends = iter(ends)
        self.sought = asyncio.get_running_loop().create_future()

    @asynccontextmanager
    async def consumer(self, source, **options):
        yield self

    async def beginning_offsets(self, sources):
        return {SOURCE: 0}

    async def end_offsets(self, sources):
        if (end := next(self._ends)) is None:
            raise TimeoutError
        return {SOURCE: end}

    def seek(self, source, offset):
        self.sought.set_result(offset)

    def resume(self, source):
        """Nothing is paused."""

    async def getmany(self, timeout_ms):
        await asyncio.Event().wait()


async def place_read_from(ends):
    brokers, arrival = Brokers(ends), asyncio.Event()
    following = reader.Reader(brokers, SOURCE, PLACE, None, arrival)
    giving_up = asyncio.ensure_future(arrival.wait())
    try:
        await asyncio.wait([brokers.sought, giving_up], return_when=asyncio.FIRST_COMPLETED)
        following.take(1)
        return brokers.sought.result()
    finally:
        giving_up.cancel()
        await following.close()


@pytest.fixture(autouse=True)
def _starved_process(monkeypatch):
    """Ten seconds pass between any two looks at the clock."""
    monkeypatch.setattr(reader, "time", SimpleNamespace(monotonic=count(10, 10).__next__))
    monkeypatch.setattr(cluster, "_RETRY_SECONDS", 0)


@pytest.mark.parametrize("ends", [[STALE_END, STALE_END], [STALE_END, *[None] * 50, STALE_END]])
async def test_two_stale_answers_however_far_apart_do_not_stop_a_reader(ends):
    assert await place_read_from([*ends, PLACE]) == PLACE


async def test_a_log_that_stays_short_does():
    with pytest.raises(BusError, match="no longer holds what was read up to offset 100"):
        await place_read_from(repeat(STALE_END))
