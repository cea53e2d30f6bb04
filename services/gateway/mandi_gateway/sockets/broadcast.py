"""Sends market data in rounds: each feed that has changed is encoded once, and then written to its readers.

Little queues for a reader. One that falls behind misses updates, and later gets a snapshot.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import structlog

from mandi_common.contracts.base import Message
from mandi_common.contracts.derivatives import Chain
from mandi_common.contracts.published import PublicCancellation
from mandi_gateway.sockets.channels import Subscription, open_source
from mandi_gateway.sockets.feeds import Feed, Reader
from mandi_gateway.sockets.metrics import SocketMetrics
from mandi_gateway.sockets.pace import Pace
from mandi_gateway.sockets.sources import Interest
from mandi_gateway.sockets.wire import Close
from mandi_gateway.view import View

log = structlog.get_logger()

ROUND_SECONDS = 0.01

_ROUND_BYTES = 1024 * 1024  # Past this, a reader's other snapshots wait for the next round.
_WRITE_SECONDS = 0.000_02  # About what a write to a socket costs.


class Broadcast:
    def __init__(self, view: View, metrics: SocketMetrics) -> None:
        self._view = view
        self._metrics = metrics
        self._feeds: dict[Subscription, Feed] = {}
        self._interested: dict[type[Message], dict[str | None, set[Feed]]] = {}
        self._changed: defaultdict[int | None, dict[Feed, None]] = defaultdict(dict)  # By `every_ms`.
        self._rounds: dict[int | None, asyncio.Task[None]] = {}

    def subscribe(self, reader: Reader, subscription: Subscription) -> None:
        feed = self._feeds.get(subscription) or self._open(subscription)
        if subscription not in reader.feeds:
            reader.feeds[subscription] = feed
            self._metrics.subscriptions.inc()
        reader.forget(feed)
        feed.current.discard(reader)
        feed.waiting.add(reader)
        self._touch(feed)

    def unsubscribe(self, reader: Reader, subscription: Subscription) -> None:
        if (feed := reader.feeds.pop(subscription, None)) is None:
            return
        self._metrics.subscriptions.dec()
        reader.forget(feed)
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
                self._touch(feed, feed.every_ms)

    def _touch(self, feed: Feed, every_ms: int | None = None) -> None:
        """For the next round on that beat. With none it is the next of all, as a snapshot's always is."""
        self._changed[every_ms][feed] = None
        if every_ms not in self._rounds:
            self._rounds[every_ms] = asyncio.create_task(self._run_rounds(every_ms))

    async def _run_rounds(self, every_ms: int | None) -> None:
        """Each beat has its own, so that a sweep of thousands of slow feeds holds up no prompt one."""
        try:
            while self._changed[every_ms]:
                # Even with no beat, answers to the orders that made the changes go first.
                await asyncio.sleep((every_ms or 0) / 1000)
                began = time.monotonic()
                await self._run_round(every_ms)
                await asyncio.sleep(began + ROUND_SECONDS - time.monotonic())
        finally:
            del self._rounds[every_ms]

    async def _run_round(self, every_ms: int | None) -> None:
        pace, readers = Pace(), set[Reader]()
        for feed in self._changed.pop(every_ms):
            self._share_out(feed, readers.add, is_early=feed.every_ms != every_ms)
            await pace.rest_if_due()
        for reader in readers:
            reader.write()
            await pace.rest_if_due(_WRITE_SECONDS)

    def _share_out(self, feed: Feed, note: Callable[[Reader], None], *, is_early: bool) -> None:
        try:
            update = feed.update() or b""
            if is_early:
                self._hold_update(feed, update)
            else:
                self._give_update(feed, update, note)
            self._give_snapshots(feed, note)
        except Exception as error:
            log.error("a feed failed", exc_info=error)
            for reader in feed.current | feed.waiting:
                reader.wire.close(Close.FAILED, "the gateway failed; its log has the cause")

    def _hold_update(self, feed: Feed, update: bytes) -> None:
        """One reader's snapshot needs the feed up to date, and must not hurry the others."""
        if update:
            for reader in feed.current:
                reader.held[feed] = reader.held.get(feed, b"") + update
            self._touch(feed, feed.every_ms)

    def _give_update(self, feed: Feed, update: bytes, note: Callable[[Reader], None]) -> None:
        for reader in list(feed.current):
            if not (updates := reader.held.pop(feed, b"") + update):
                continue
            if reader.is_behind:
                feed.current.remove(reader)
                feed.waiting.add(reader)
                self._metrics.conflations.inc()
            else:
                reader.due[feed] = reader.due.get(feed, b"") + updates
                note(reader)

    def _give_snapshots(self, feed: Feed, note: Callable[[Reader], None]) -> None:
        for reader in [each for each in feed.waiting if each.wire.is_writable]:
            if reader.snapshot_bytes > _ROUND_BYTES or (snapshot := feed.snapshot()) is None:
                self._touch(feed)
                continue
            reader.forget(feed)
            reader.due[feed] = snapshot
            reader.snapshot_bytes += len(snapshot)
            feed.waiting.remove(reader)
            feed.current.add(reader)
            note(reader)
