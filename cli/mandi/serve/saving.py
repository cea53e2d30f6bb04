"""When a running shard takes a snapshot, and how it goes on meanwhile."""

import asyncio
import time
from collections.abc import Callable

import structlog

from mandi.serve.forking import Child, ForkError, has_room_to_fork
from mandi_common.runner import Runner

log = structlog.get_logger()

SNAPSHOT_AFTER_SECONDS = 300
PACK_AFTER_MESSAGES = 4096
REST_SECONDS = 5.0  # Between two, however busy it is. A restart reads that much again in less.
SMALL_BYTES = 2_000_000  # After a fork, its first write to each page would cost more than encoding this.


class Saver:
    def __init__(self, runner: Runner, encode: Callable[[], list[bytes]]) -> None:
        self._runner = runner
        self._encode = encode
        self._saving: asyncio.Task[None] | None = None
        self._rests_until = 0.0
        self._pack_at = PACK_AFTER_MESSAGES
        self._prefers_child = True

    async def attend(self) -> None:
        """To be called between steps. It raises whatever the last snapshot has."""
        if self._saving is not None and self._saving.done():
            self._saving.result()
            self._saving = None
        runner = self._runner
        if runner.handled >= self._pack_at:  # What a child packs is lost with it.
            runner.service.pack()
            self._pack_at = runner.handled + PACK_AFTER_MESSAGES
        is_due = runner.is_snapshot_due() or runner.snapshot_age() > SNAPSHOT_AFTER_SECONDS
        if is_due and self._saving is None and time.monotonic() >= self._rests_until:
            self._saving = asyncio.create_task(self._save())
            await asyncio.sleep(0)  # It takes the state before the next step.

    async def give_up(self) -> None:
        """Half a snapshot is never taken for a whole."""
        if self._saving is not None and self._saving.cancel():
            await asyncio.wait([self._saving])

    async def _save(self) -> None:
        checkpoint, may_fork = self._runner.checkpoint(), self._prefers_child and has_room_to_fork()
        try:
            state = await Child(self._encode).parts() if may_fork else self._encode()
        except ForkError as error:
            log.warning("the next snapshot will hold the shard up", cause=str(error))
            self._prefers_child = False
            return
        await self._runner.save(checkpoint, state)
        self._prefers_child = sum(map(len, state)) > SMALL_BYTES
        self._rests_until = time.monotonic() + REST_SECONDS
