"""Sends market data in rounds: each feed that has changed is encoded once, and then written to its readers.

Little queues for a reader. One that falls behind misses updates, and later gets a snapshot.
"""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import structlog
from msgspec import to_builtins

from mandi_common.contracts.base import Message
from mandi_common.contracts.derivatives import Chain
from mandi_common.contracts.published import PublicCancellation
from mandi_gateway.sockets.channels import Subscription, open_source
from mandi_gateway.sockets.metrics import SocketMetrics
from mandi_gateway.sockets.pace import Pace
from mandi_gateway.sockets.sources import START_AGAIN, Interest, Source
from mandi_gateway.sockets.wire import Close, Wire, frame
from mandi_gateway.view import View

log = structlog.get_logger()

ROUND_SECONDS = 0.01
OVERDRAFT_BYTES = 128 * 1024

_ROUND_BYTES = 1024 * 1024  # Past this, a reader's other snapshots wait for the next round.
_WRITE_SECONDS = 0.000_02  # About what a write to a socket costs.
_SNAPSHOT_REST = 10  # Times as long as it took, before a feed makes another: a large book's is slow.


class Feed:
    """One subscription, and all who hold it."""

    def __init__(self, subscription: Subscription, source: Source) -> None:
        self.source = source
        self.current: set[Reader] = set()
        self.waiting: set[Reader] = set()  # For a snapshot.
        self._heading: dict[str, Any] = to_builtins(subscription)
        self._sequence = 0
        self._snapshot: bytes | None = None
        self._next_snapshot_at = 0.0

    def update(self) -> bytes | None:
        changes = self.source.changes()
        if changes is None:
            return None
        self._sequence += 1
        self._snapshot = None
        if changes is START_AGAIN:
            self.waiting |= self.current
            self.current.clear()
        return self._frame("update", changes) if self.current else None

    def snapshot(self) -> bytes | None:
        """As of the last update. None if it is too soon to make another."""
        if self._snapshot is None and (began := time.monotonic()) >= self._next_snapshot_at:
            self._snapshot = self._frame("snapshot", self.source.snapshot())
            self._next_snapshot_at = began + (time.monotonic() - began) * _SNAPSHOT_REST
        return self._snapshot

    def _frame(self, kind: str, data: object) -> bytes:
        return frame({"type": kind, **self._heading, "sequence": self._sequence, "data": data})


class Reader:
    """One socket's subscriptions, and what this round has for it."""

    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.feeds: dict[Subscription, Feed] = {}
        self.due: list[tuple[Feed, bytes]] = []
        self.snapshot_bytes = 0
        self.overdraft_bytes = 0  # Written since its socket became full.

    @property
    def is_behind(self) -> bool:
        """A full socket is not enough: a large snapshot fills any, and would then only bring on another."""
        return self.overdraft_bytes >= OVERDRAFT_BYTES

    def write(self) -> None:
        """It may have unsubscribed, or subscribed afresh, since the round began."""
        data = b"".join([data for feed, data in self.due if self in feed.current])
        if not self.wire.is_writable:
            self.overdraft_bytes += len(data)
        self.wire.send(data)
        self.due, self.snapshot_bytes = [], 0


class Broadcast:
    def __init__(self, view: View, metrics: SocketMetrics) -> None:
        self._view = view
        self._metrics = metrics
        self._feeds: dict[Subscription, Feed] = {}
        self._interested: dict[type[Message], dict[str | None, set[Feed]]] = {}
        self._changed: dict[Feed, None] = {}
        self._rounds: asyncio.Task[None] | None = None

    def subscribe(self, reader: Reader, subscription: Subscription) -> None:
        feed = self._feeds.get(subscription) or self._open(subscription)
        if subscription not in reader.feeds:
            reader.feeds[subscription] = feed
            self._metrics.subscriptions.inc()
        feed.current.discard(reader)
        feed.waiting.add(reader)
        self._touch(feed)

    def unsubscribe(self, reader: Reader, subscription: Subscription) -> None:
        if (feed := reader.feeds.pop(subscription, None)) is None:
            return
        self._metrics.subscriptions.dec()
        feed.current.discard(reader)
        feed.waiting.discard(reader)
        if not (feed.current or feed.waiting):
            del self._feeds[subscription]
            for interest in feed.source.interests:
                self._feeds_for(interest).remove(feed)

    def resume(self, reader: Reader) -> None:
        reader.overdraft_bytes = 0
        for feed in reader.feeds.values():
            if reader in feed.waiting:
                self._touch(feed)

    def _open(self, subscription: Subscription) -> Feed:
        feed = self._feeds[subscription] = Feed(subscription, open_source(subscription, self._view))
        for interest in feed.source.interests:
            self._feeds_for(interest).add(feed)
        return feed

    def _feeds_for(self, interest: Interest) -> set[Feed]:
        """A kind of message is watched only once somebody has wanted it."""
        kind, symbol = interest
        if kind not in self._interested:
            self._interested[kind] = {}
            self._view.watch(kind, partial(self._hear, self._interested[kind]))
        return self._interested[kind].setdefault(symbol, set())

    def _hear(self, by_symbol: dict[str | None, set[Feed]], message: Message) -> None:
        subject = message.trade if isinstance(message, PublicCancellation) else message
        symbol = subject.underlying if isinstance(subject, Chain) else getattr(subject, "symbol", None)
        for feed in by_symbol.get(symbol, ()):
            if feed.source.hear(message):
                self._touch(feed)

    def _touch(self, feed: Feed) -> None:
        self._changed[feed] = None
        if self._rounds is None:
            self._rounds = asyncio.create_task(self._run_rounds())

    async def _run_rounds(self) -> None:
        try:
            while self._changed:
                began = time.monotonic()
                await self._run_round()
                await asyncio.sleep(began + ROUND_SECONDS - time.monotonic())
        finally:
            self._rounds = None

    async def _run_round(self) -> None:
        pace, readers = Pace(), set[Reader]()
        await asyncio.sleep(0)  # Answers to the orders that made the changes go first.
        changed, self._changed = self._changed, {}
        for feed in changed:
            self._share_out(feed, readers.add)
            await pace.rest_if_due()
        for reader in readers:
            reader.write()
            await pace.rest_if_due(_WRITE_SECONDS)

    def _share_out(self, feed: Feed, note: Callable[[Reader], None]) -> None:
        try:
            if (update := feed.update()) is not None:
                self._give_update(feed, update, note)
            self._give_snapshots(feed, note)
        except Exception as error:
            log.error("a feed failed", exc_info=error)
            for reader in feed.current | feed.waiting:
                reader.wire.close(Close.FAILED, "the gateway failed; its log has the cause")

    def _give_update(self, feed: Feed, update: bytes, note: Callable[[Reader], None]) -> None:
        for reader in list(feed.current):
            if reader.is_behind:
                feed.current.remove(reader)
                feed.waiting.add(reader)
                self._metrics.conflations.inc()
            else:
                reader.due.append((feed, update))
                note(reader)

    def _give_snapshots(self, feed: Feed, note: Callable[[Reader], None]) -> None:
        for reader in [each for each in feed.waiting if each.wire.is_writable]:
            if reader.snapshot_bytes > _ROUND_BYTES or (snapshot := feed.snapshot()) is None:
                self._touch(feed)
                continue
            reader.due.append((feed, snapshot))
            reader.snapshot_bytes += len(snapshot)
            feed.waiting.remove(reader)
            feed.current.add(reader)
            note(reader)
