"""Orders that wait for a trade at or through their trigger (PSX 8B.6.3)."""

from sortedcontainers import SortedDict

from mandi_common.contracts.orders import OrderType
from mandi_matching.book import BookOrder


class Stops:
    def __init__(self) -> None:
        self.arrivals = 0
        # By trigger and arrival. Those that wait for a fall have it negated, so the nearest is always first.
        self._rises: SortedDict[tuple[int, int], BookOrder] = SortedDict()
        self._falls: SortedDict[tuple[int, int], BookOrder] = SortedDict()

    def is_empty(self) -> bool:
        return not (self._rises or self._falls)

    def orders(self) -> list[BookOrder]:
        return sorted([*self._rises.values(), *self._falls.values()], key=_arrival)

    def add(self, order: BookOrder) -> None:
        assert order.conditions is not None
        order.conditions.arrival = self.arrivals = self.arrivals + 1
        self.place(order)

    def place(self, order: BookOrder) -> None:
        waiting, key = self._place_of(order)
        waiting[key] = order

    def remove(self, order: BookOrder) -> None:
        waiting, key = self._place_of(order)
        del waiting[key]
        assert order.conditions is not None
        order.conditions.arrival = 0

    def trigger(self, low: int, high: int) -> list[BookOrder]:
        """Take out those that trades from `low` to `high` set off, in order of arrival."""
        triggered = [
            waiting[key]
            for waiting, reached in ((self._rises, high), (self._falls, -low))
            if waiting
            for key in waiting.irange(maximum=(reached, self.arrivals))
        ]
        triggered.sort(key=_arrival)
        for order in triggered:
            self.remove(order)
        return triggered

    def _place_of(self, order: BookOrder) -> tuple["SortedDict[tuple[int, int], BookOrder]", tuple[int, int]]:
        """A buy stop waits for a rise and a sell stop for a fall; market-if-touched, the other way round."""
        conditions = order.conditions
        assert conditions is not None
        assert conditions.trigger is not None
        if order.is_buy != (conditions.type is OrderType.MARKET_IF_TOUCHED):
            return self._rises, (conditions.trigger, conditions.arrival)
        return self._falls, (-conditions.trigger, conditions.arrival)


def _arrival(order: BookOrder) -> int:
    assert order.conditions is not None
    return order.conditions.arrival
