"""Requests that have been sent and not yet answered, whether or not anyone still waits for them."""

import time
from collections import OrderedDict, defaultdict
from collections.abc import Hashable


class Backlog:
    """It is kept by route, so that a shard that is down or behind holds up only its own requests."""

    def __init__(self) -> None:
        self._sent_at: defaultdict[str, OrderedDict[Hashable, float]] = defaultdict(OrderedDict)
        self._routes: dict[Hashable, str] = {}

    def __len__(self) -> int:
        return len(self._routes)

    def add(self, key: Hashable, route: str) -> None:
        if key not in self._routes:
            self._routes[key] = route
            self._sent_at[route][key] = time.monotonic()

    def remove(self, key: Hashable) -> None:
        route = self._routes.pop(key, None)
        if route is not None:
            del self._sent_at[route][key]

    def delay(self, route: str) -> float:
        """For how many seconds the route's oldest request has gone unanswered."""
        now = time.monotonic()
        return now - next(iter(self._sent_at[route].values()), now)
