"""The bus for replay and tests. Messages are immutable, so it passes them as they are."""

from collections import defaultdict
from collections.abc import Sequence

from mandi_common.bus import BusError
from mandi_common.contracts.batch import Batch
from mandi_common.topology import Partition


class _Log:
    def __init__(self) -> None:
        self.start = 0
        self.batches: list[Batch] = []


class MemoryBus:
    def __init__(self) -> None:
        self.identity = "memory"
        self._logs: defaultdict[Partition, _Log] = defaultdict(_Log)
        self._snapshots: dict[Partition, list[bytes]] = {}

    async def write(self, partition: Partition, batch: Batch) -> None:
        log = self._logs[partition]
        log.batches.append(batch)

    async def fence(self) -> None:
        """A write is in its partition at once."""

    async def flush(self) -> None:
        """Nothing here outlives the process."""

    async def read(self, partition: Partition, offset: int, limit: int) -> tuple[Sequence[Batch], int]:
        log = self._logs[partition]
        index = offset - log.start
        if index < 0:
            raise BusError(f"{partition} begins at offset {log.start}, after {offset}")
        batches = log.batches[index : index + limit]
        return batches, offset + len(batches)

    def mark(self, partition: Partition) -> None:
        """It cannot go back in time."""

    async def resume(self, partition: Partition, offset: int, mark: int | None) -> None:
        """There is nothing to check."""

    def end(self, partition: Partition) -> int:
        log = self._logs[partition]
        return log.start + len(log.batches)

    async def save_snapshot(self, partition: Partition, parts: list[bytes], offset: int) -> None:
        self._snapshots[partition] = list(parts)
        self.discard(partition, offset)

    async def load_snapshot(self, partition: Partition) -> list[bytes]:
        return list(self._snapshots.get(partition, ()))

    async def close(self) -> None:
        """There is nothing to release."""

    def discard(self, partition: Partition, offset: int) -> None:
        """Drop the batches before `offset`. A run that never recovers needs no snapshot to do so."""
        log = self._logs[partition]
        del log.batches[: offset - log.start]
        log.start = offset
