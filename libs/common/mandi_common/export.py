"""Exactly once outside the bus: output and the position in the log go into one transaction."""

import asyncio
import random
import time
from collections.abc import Callable
from typing import Protocol, get_args

import structlog

from mandi_common.bus import Bus
from mandi_common.contracts.base import Message
from mandi_common.contracts.batch import AnyMessage
from mandi_common.outage import OutageLog
from mandi_common.runner import Runner
from mandi_common.service import Service
from mandi_common.topology import Partition, Topic

log = structlog.get_logger()

MAX_PENDING = 5_000
PATIENCE_SECONDS = 3.0
_MAX_PATIENCE_SECONDS = 15.0
_COMMIT_EVERY_SECONDS = 0.2  # A transaction costs about the same however much is in it.
_LOOK_EVERY_SECONDS = 0.5


class SinkError(Exception):
    """It failed, or its outcome is unknown. What the sink has stored says where to go on from."""


class DisplacedError(SinkError):
    """Another copy has taken over."""


class Sink(Protocol):
    kinds: tuple[type[Message], ...]  # The messages that it wants.

    async def position(self) -> int:
        """The offset that was last committed. It disturbs no other copy."""

    async def claim(self) -> bytes | None:
        """Take over, and return the checkpoint that was last committed."""

    async def commit(self, messages: list[Message], checkpoint: bytes, offset: int) -> None:
        """All of it or none, and none if another copy has committed since this one last did."""

    async def close(self) -> None: ...


class Exporter(Service):
    """A service whose snapshot is a commit to its sink, with all that it has read since the last."""

    def __init__(self, name: str, topic: Topic, sink: Sink, bus: Bus, max_pending: int = MAX_PENDING) -> None:
        super().__init__(topic)
        self.name = f"{name}.0"
        self.is_exporting = False
        self.is_committing = False
        self.is_failing = False
        self.failures = 0
        self.committed = 0
        self._outage = OutageLog("export")
        self._sink = sink
        self._bus = bus
        self._max_pending = max_pending
        self._pending: list[Message] = []
        self.handlers = {
            kind: self._pending.append if kind in sink.kinds else _pass_over for kind in get_args(AnyMessage)
        }
        self.runner = Runner(self, bus, store=self)

    def snapshot(self) -> list[bytes]:
        return []

    def restore(self, parts: list[bytes]) -> None:
        """It has no state but its place."""

    async def load_snapshot(self, partition: Partition) -> list[bytes]:
        self._pending.clear()
        checkpoint = await self._sink.claim()
        return [] if checkpoint is None else [checkpoint]

    async def save_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        self.is_committing = True
        try:
            await self._sink.commit(self._pending, parts[0], offset)
        finally:
            self.is_committing = False
        self._pending.clear()
        self.committed = offset

    async def claim(self) -> None:
        await self.runner.recover()
        self.committed = self.runner.offset

    async def export(self) -> bool:
        """Commit what is waiting, up to a limit. Returns whether that may have left more."""
        while len(self._pending) < self._max_pending and await self.runner.step():
            await asyncio.sleep(0)
        is_full = len(self._pending) >= self._max_pending
        if self.runner.offset != self.committed:
            await self.runner.snapshot()
        return is_full

    async def run(self, on_standby: Callable[[], None]) -> None:
        """Work until that fails, then stand by until no other copy is working.

        `on_standby` is called whenever the other copy is seen to keep up.
        """
        patience = PATIENCE_SECONDS
        while True:
            try:
                await self.claim()
                self.is_exporting, self.is_failing = True, False
                log.info("exporting", offset=self.committed)
                while True:
                    before = self.committed
                    if not await self.export():
                        await asyncio.sleep(_COMMIT_EVERY_SECONDS)
                    if self.committed != before:
                        patience = PATIENCE_SECONDS
            except DisplacedError:
                log.info("standing by: another copy has taken over")
            except SinkError as error:
                self._fail(error)
            self.is_exporting = False
            await self._stand_by(patience * random.uniform(1, 1.3), on_standby)
            # Two copies that are slow to start must not keep displacing each other.
            patience = min(2 * patience, _MAX_PATIENCE_SECONDS)

    async def _stand_by(self, patience: float, on_standby: Callable[[], None]) -> None:
        last, calm_at = None, time.monotonic()
        while time.monotonic() - calm_at < patience:
            await asyncio.sleep(_LOOK_EVERY_SECONDS)
            try:
                position = await self._sink.position()
            except SinkError as error:
                self._fail(error)
                continue
            self.is_failing = False
            if position == last:
                await self._bus.read(
                    self.partition, position, 0
                )  # So that the bus learns where the log ends.
            if last is not None and (position != last or position >= self._bus.end(self.partition)):
                calm_at = time.monotonic()
                on_standby()
            last = self.committed = position

    def _fail(self, error: SinkError) -> None:
        self.failures += 1
        self.is_failing = True
        self._outage.warn(str(error))


def _pass_over(message: Message) -> None:
    """The sink has no use for it."""
