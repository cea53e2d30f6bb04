"""A subscription's feed, and the sockets that read it."""

import time
from typing import Any

from msgspec import to_builtins

from mandi_gateway.sockets.channels import Subscription
from mandi_gateway.sockets.sources import START_AGAIN, Source
from mandi_gateway.sockets.wire import Wire, frame

OVERDRAFT_BYTES = 128 * 1024

_SNAPSHOT_REST = 10  # Times as long as it took, before a feed makes another: a large book's is slow.


class Feed:
    """One subscription, and all who hold it."""

    def __init__(self, subscription: Subscription, source: Source) -> None:
        self.source = source
        self.every_ms = subscription.every_ms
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
        self.due: dict[Feed, bytes] = {}
        self.held: dict[Feed, bytes] = {}  # Updates that were made ahead of their beat.
        self.snapshot_bytes = 0
        self.overdraft_bytes = 0  # Written since its socket became full.

    @property
    def is_behind(self) -> bool:
        """A full socket is not enough: a large snapshot fills any, and would then only bring on another."""
        return self.overdraft_bytes >= OVERDRAFT_BYTES

    def forget(self, feed: Feed) -> None:
        """What has not been written of it yet."""
        self.due.pop(feed, None)
        self.held.pop(feed, None)

    def write(self) -> None:
        data = b"".join(self.due.values())
        if not self.wire.is_writable:
            self.overdraft_bytes += len(data)
        self.wire.send(data)
        self.due, self.snapshot_bytes = {}, 0
