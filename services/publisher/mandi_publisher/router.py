"""Each public record goes where `producer.send` would put it, which takes many times as long."""

import time
from collections import defaultdict
from collections.abc import Callable

import msgspec
from aiokafka.partitioner import DefaultPartitioner
from aiokafka.producer.message_accumulator import BatchBuilder

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_common.contracts.base import Message
from mandi_publisher.records import KINDS_BY_TOPIC, Record
from mandi_publisher.translation import TRANSLATIONS

Place = tuple[PublicTopic, int]

_MAX_ROUTES = 50_000  # Contracts come and go.
_PARTITIONER = DefaultPartitioner()
_encode = msgspec.json.Encoder().encode


class Router:
    def __init__(self, partitions: dict[PublicTopic, list[int]]) -> None:
        self.partitions = partitions
        self._routes: dict[tuple[type[Record], str], tuple[bytes | None, list[Place]]] = {}

    def sort_out(
        self, messages: list[Message], new_batch: Callable[[], BatchBuilder]
    ) -> dict[Place, list[BatchBuilder]]:
        """Their public records, in order within each partition. An empty batch takes one of any size."""
        routes, now_ms = self._routes, time.time_ns() // 1_000_000
        if len(routes) > _MAX_ROUTES:
            routes.clear()
        lanes: defaultdict[Place, list[BatchBuilder]] = defaultdict(lambda: [new_batch()])
        for message in messages:
            for record in TRANSLATIONS[type(message)](message):
                subject = type(record), getattr(record, "symbol", None) or ""
                key, places = routes.get(subject) or routes.setdefault(subject, self._route(*subject))
                value = _encode(record)
                for place in places:
                    batches = lanes[place]
                    while batches[-1].append(key=key, value=value, timestamp=now_ms) is None:
                        batches.append(new_batch())
        return lanes

    def _route(self, kind: type[Record], symbol: str) -> tuple[bytes | None, list[Place]]:
        key = symbol.encode() or None
        return key, [
            (topic, _PARTITIONER(key, partitions, partitions))
            for topic, partitions in self.partitions.items()
            if kind in KINDS_BY_TOPIC[topic]
        ]
