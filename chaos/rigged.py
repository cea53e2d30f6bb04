"""`mandi` on the run's clock, and perhaps with duplicate-dropping off. The product has neither switch.

python -m chaos.rigged CLOCK_FILE keep|drop serve ...
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import mandi.clock
from chaos.clock import Clock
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
    mandi.clock.real_time = Clock(Path(sys.argv.pop(1))).now
    if sys.argv.pop(1) == "keep":
        KafkaBus.read = _read_without_numbers  # type: ignore[method-assign]
    import_module("mandi.main").app()  # Only now, since its modules take the clock as they are imported.
