"""Requests that have been sent and not yet answered, whether or not anyone still waits for them."""

import time
from collections import OrderedDict, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from mandi_common.contracts.base import Message
from mandi_common.topology import Partition


@dataclass(slots=True)
class Unanswered:
    partition: Partition
    request: Message
    first_sent_at: float
    last_sent_at: float


class Backlog:
    """It is kept by route, so that a shard that is down or behind holds up only its own requests."""

    def __init__(self) -> None:
        self._by_route: defaultdict[str, OrderedDict[Hashable, Unanswered]] = defaultdict(OrderedDict)
        self._routes: dict[Hashable, str] = {}

    def __len__(self) -> int:
        return len(self._routes)

    def add(self, key: Hashable, route: str, partition: Partition, request: Message) -> None:
        if key not in self._routes:
            now = time.monotonic()
            self._routes[key] = route
            self._by_route[route][key] = Unanswered(partition, request, now, now)

    def remove(self, key: Hashable) -> Unanswered | None:
        route = self._routes.pop(key, None)
        return None if route is None else self._by_route[route].pop(key)

    def oldest(self, route: str) -> Unanswered | None:
        return next(iter(self._by_route[route].values()), None)
