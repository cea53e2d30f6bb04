"""The securities of one shard, and the way of each order and trade to the one that it concerns."""

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import Trade, Withdrawn
from mandi_common.contracts.orders import Enter
from mandi_surveillance.thresholds import NEVER, Thresholds
from mandi_surveillance.watch import Watch, Watched


class Shard:
    """It has no clock, so a message about any security tells the time to all of them."""

    def __init__(self, thresholds: Thresholds, gateway: list[Message]) -> None:
        self.watches: dict[str, Watch] = {}
        self._thresholds = thresholds
        self._gateway = gateway
        self._due = NEVER  # No security has pulled orders to judge before this instant.

    def take_up(self, state: Watched) -> Watch:
        watch = self.watches[state.symbol] = Watch(state, self._thresholds, self._gateway)
        self._due = min(self._due, watch.spoofing.due)
        return watch

    def watch(self, symbol: str) -> Watch:
        watch = self.watches.get(symbol)
        return self.take_up(Watched(symbol)) if watch is None else watch

    def enter(self, enter: Enter) -> None:
        order = enter.order
        time = order.time
        watch = self._at(order.symbol, time)
        watch.spoofing.enter(enter)
        watch.ratios.message(enter.account, order.order_id, time)

    def withdraw(self, pull: Withdrawn) -> None:
        time = pull.time
        watch = self._at(pull.symbol, time)
        watch.spoofing.withdraw(pull)
        watch.ratios.message(pull.account, pull.order_id, time)
        self._due = min(self._due, watch.spoofing.due)

    def trade(self, trade: Trade) -> None:
        self._at(trade.symbol, trade.time).trade(trade)

    def _at(self, symbol: str, time: int) -> Watch:
        if time > self._due:
            self._settle(time)
        return self.watch(symbol)

    def _settle(self, time: int) -> None:
        self._due = NEVER
        for watch in self.watches.values():
            if time > watch.spoofing.due:
                watch.spoofing.settle(time, False)
            self._due = min(self._due, watch.spoofing.due)
