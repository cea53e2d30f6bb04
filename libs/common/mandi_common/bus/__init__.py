"""The log that services talk through, and the store for their snapshots."""

from collections.abc import Sequence
from typing import Protocol

from mandi_common.contracts.batch import Batch
from mandi_common.topology import Partition


class BusError(Exception):
    """The bus cannot be opened, read or written."""


class SnapshotStore(Protocol):
    async def save_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        """Durably replace the partition's snapshot. Batches before `offset` may then be discarded."""

    async def load_snapshot(self, partition: Partition) -> list[bytes]:
        """All the parts of its snapshot, or of an earlier one if that is damaged; none if it has none."""


class Bus(SnapshotStore, Protocol):
    """Partitions of batches. Offsets count from 0 in each partition, and are never reused."""

    identity: str  # Tells this log from another, for snapshots that are kept apart from it.

    async def write(self, partition: Partition, batch: Batch) -> None:
        """Append a batch. Before a flush, only a reader that would be lost with it may see it."""

    async def fence(self) -> None:
        """Put what has been written into its partitions ahead of whatever is written next."""

    async def flush(self) -> None:
        """Return once all that was written is durable."""

    async def read(self, partition: Partition, offset: int, limit: int) -> tuple[Sequence[Batch], int]:
        """Up to `limit` batches from `offset` on, and the offset after them. It does not wait."""

    def mark(self, partition: Partition) -> int | None:
        """Tells the record last read from another in its place. None if the log cannot go back."""

    async def resume(self, partition: Partition, offset: int, mark: int | None) -> None:
        """Reading goes on from a snapshot, and must fail if the log has gone back since."""

    def end(self, partition: Partition) -> int:
        """The offset after the last batch known to be in the partition."""

    async def close(self) -> None:
        """What was not flushed may be lost."""
