"""Snapshots that a shard does not wait for."""

import asyncio
import os
import signal
import socket
import time

import pytest

from mandi.serve import forking, saving
from mandi.serve.forking import Child, ForkError
from mandi.serve.saving import Saver
from mandi_common.bus.memory import MemoryBus
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.schedule import Tick
from mandi_common.runner import Runner
from mandi_common.service import Service
from mandi_common.topology import Topic


class Times(Service):
    """It keeps each time, and passes it on."""

    def __init__(self):
        super().__init__(Topic.RISK)
        self.times = []
        self.handlers = {Tick: self.hear}

    def hear(self, tick):
        self.times.append(tick.time)
        self.outbox.to(Topic.GATEWAY).append(tick)

    def snapshot(self):
        return [bytes(self.times)]

    def restore(self, parts):
        self.times = list(parts[0])


class Shard:
    def __init__(self):
        self.bus, self.saved = MemoryBus(), []
        self.runner = Runner(Times(), self.bus, store=self)

    async def save_snapshot(self, partition, parts, offset):
        self.saved.append(parts)

    async def load_snapshot(self, partition):
        return self.saved[-1]

    async def hear(self, time):
        await self.bus.write("risk.0", Batch([Tick(time)]))
        await self.runner.step()

    async def until_saved(self, saver):
        async with asyncio.timeout(30):
            while not self.saved:
                await saver.attend()
                await asyncio.sleep(0.01)


@pytest.fixture
def shard(monkeypatch):
    monkeypatch.setattr(saving, "SNAPSHOT_AFTER_SECONDS", 0)
    monkeypatch.setattr(forking, "_NICENESS", 0)
    return Shard()


@pytest.mark.parametrize("has_room", [True, False])
async def test_a_snapshot_holds_one_instant_though_the_shard_goes_on(shard, monkeypatch, has_room):
    monkeypatch.setattr(saving, "has_room_to_fork", lambda: has_room)
    saver = Saver(shard.runner, shard.runner.service.snapshot)
    await shard.hear(1)
    await saver.attend()
    await shard.hear(2)
    await shard.until_saved(saver)

    restarted = Runner(Times(), shard.bus, store=shard)
    await restarted.recover()
    assert (restarted.service.times, restarted.offset, restarted.sent) == ([1], 1, {"gateway.0": 1})
    assert shard.runner.snapshot_age() > 0


async def test_if_the_child_is_killed_the_shard_takes_the_snapshot_itself(shard):
    parent = os.getpid()
    saver = Saver(
        shard.runner, lambda: [b"own"] if os.getpid() == parent else os.kill(os.getpid(), signal.SIGKILL)
    )
    await shard.hear(1)
    await shard.until_saved(saver)

    assert shard.saved[0][1:] == [b"own"]


@pytest.mark.parametrize(("size", "is_forked"), [(2_000_000, False), (2_000_001, True)])
async def test_only_a_large_state_is_worth_another_fork(shard, monkeypatch, size, is_forked):
    monkeypatch.setattr(saving, "REST_SECONDS", 0)
    monkeypatch.setattr(saving, "has_room_to_fork", lambda: True)
    saver = Saver(shard.runner, lambda: [str(os.getpid()).encode().ljust(size)])
    by_child = []
    for tick in range(2):
        await shard.hear(tick)
        await shard.until_saved(saver)
        by_child.append(int(shard.saved.pop()[1]) != os.getpid())

    assert by_child == [True, is_forked]


async def test_a_snapshot_that_cannot_be_stored_stops_the_shard(shard):
    shard.saved = ()  # It has no `append`.
    await shard.hear(1)

    with pytest.raises(AttributeError):
        await shard.until_saved(Saver(shard.runner, shard.runner.service.snapshot))


@pytest.mark.usefixtures("shard")
async def test_parts_of_any_size_come_back_as_they_were():
    parts = [b"", os.urandom(3_000_000), b"", b"last"]

    assert await Child(lambda: parts).parts() == parts


@pytest.mark.usefixtures("shard")
async def test_a_child_that_hangs_holds_no_socket_and_is_ended(monkeypatch):
    monkeypatch.setattr(forking, "DEADLINE_SECONDS", 0.05)
    ours, theirs = socket.socketpair()
    with ours, theirs:
        child = Child(lambda: time.sleep(60))
        theirs.close()
        ours.settimeout(20)
        assert ours.recv(1) == b""

    with pytest.raises(ForkError, match="had not finished"):
        await child.parts()
    with pytest.raises(ProcessLookupError):
        os.kill(child._pid, 0)


@pytest.mark.parametrize(("limit", "has_room"), [("max", True), (str(1 << 40), True), (str(1 << 20), False)])
def test_it_does_not_fork_near_its_containers_limit(monkeypatch, tmp_path, limit, has_room):
    (tmp_path / "memory.max").write_text(limit)
    monkeypatch.setattr(forking, "_CGROUPS", tmp_path)

    assert forking.has_room_to_fork() == has_room


async def test_a_shard_packs_its_own_state_since_a_child_cannot(monkeypatch):
    monkeypatch.setattr(saving, "PACK_AFTER_MESSAGES", 3)
    shard, packed_at = Shard(), []
    service = shard.runner.service
    service.pack = lambda: packed_at.append(len(service.times))
    saver = Saver(shard.runner, service.snapshot)
    for tick in range(7):
        await shard.hear(tick)
        await saver.attend()

    assert packed_at == [3, 6]


@pytest.mark.skipif(not forking.has_room_to_fork(), reason="it needs Linux, and memory to spare")
@pytest.mark.parametrize(
    "limit", ["memory.max", "slice/memory.max", "slice/unit/memory.max", "memory/slice/memory.limit_in_bytes"]
)
def test_it_does_not_fork_under_a_tight_limit_on_its_cgroup_or_one_above(monkeypatch, tmp_path, limit):
    monkeypatch.setattr(forking, "_CGROUPS", tmp_path)
    monkeypatch.setattr(forking, "_OWN_CGROUPS", tmp_path / "own")
    (tmp_path / "own").write_text("0::/slice/unit\n")
    (tmp_path / limit).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / limit).write_text("max\n")
    assert forking.has_room_to_fork()

    (tmp_path / limit).write_text("1000000\n")
    assert not forking.has_room_to_fork()
