"""Which partition a public record goes to."""

import json

from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.memory_records import MemoryRecords

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_common.contracts.events import Venue
from mandi_common.contracts.published import PublicTrade
from mandi_publisher.router import Router


def trades_in(batch):
    records = MemoryRecords(bytes(batch._build())).next_batch()
    return [(each.key, json.loads(each.value)["quantity"]) for each in records]


def test_a_symbol_goes_in_order_to_the_partition_that_java_would_choose_however_many_batches_it_fills():
    """Kafka's own tests give -790332482 as the hash of foobar, and 479470107 as that of abc."""
    router = Router({topic: [0, 1, 2, 3] for topic in PublicTopic})
    trades = [
        PublicTrade(0, "id", symbol, 1, quantity, Venue.CONTINUOUS)
        for quantity in range(20)
        for symbol in ("foobar", "abc")
    ]

    lanes = router.sort_out(trades, lambda: BatchBuilder(500, 0))

    assert all(len(batches) > 1 for batches in lanes.values())
    assert {
        place: [each for batch in batches for each in trades_in(batch)] for place, batches in lanes.items()
    } == {
        (PublicTopic.TRADES, 2): [(b"foobar", quantity) for quantity in range(20)],
        (PublicTopic.TRADES, 3): [(b"abc", quantity) for quantity in range(20)],
    }
