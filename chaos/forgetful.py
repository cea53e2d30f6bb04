"""`mandi`, with duplicate-dropping switched off. The product itself has no such switch."""

from collections.abc import Sequence

from mandi.main import app
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.contracts.batch import Batch
from mandi_common.topology import Partition

_read = KafkaBus.read


async def _read_without_numbers(
    self: KafkaBus, partition: Partition, offset: int, limit: int
) -> tuple[Sequence[Batch], int]:
    batches, following = await _read(self, partition, offset, limit)
    return [Batch(batch.messages) for batch in batches], following


if __name__ == "__main__":
    KafkaBus.read = _read_without_numbers  # type: ignore[method-assign]
    app()
