"""A security's latest trades, and each UIN's latest among them."""

from mandi_common.contracts.events import Trade, Venue
from mandi_surveillance.findings import median
from mandi_surveillance.state import Recent
from mandi_surveillance.thresholds import Thresholds

_PURCHASES_KEPT = 8  # For each UIN.
_SAMPLE = 64  # Trades are dropped, and their median is taken again, this many at a time.
_ODD_LOT, _NEGOTIATED = Venue.ODD_LOT, Venue.NEGOTIATED


class Tape:
    def __init__(self, recent: Recent, thresholds: Thresholds) -> None:
        self.recent = recent
        self.trades = recent.trades
        self.bought: dict[str, list[Trade]] = {}  # Both follow from the trades, and are in no snapshot.
        self.sold: dict[str, Trade] = {}
        self._thresholds = thresholds
        self._reindex()

    def add(self, trade: Trade) -> None:
        self.trades.append(trade)
        self._index(trade)
        recent = self.recent
        recent.since_trim += 1
        if recent.since_trim >= _SAMPLE:
            recent.since_trim = 0
            quantities = [each.quantity for each in self.trades[-_SAMPLE:]]
            recent.large = median(quantities) * self._thresholds.rules.ring_multiple
            self._trim(trade.time)

    def remove(self, trade: Trade) -> bool:
        """Returns whether it was still here."""
        if trade not in self.trades:
            return False
        self.trades.remove(trade)
        self._reindex()
        return True

    def clear(self, price: int) -> None:
        self.trades.clear()
        self.recent.price_before = price
        self._reindex()

    def latest(self, uin: str, is_buy: bool) -> Trade | None:
        if not is_buy:
            return self.sold.get(uin)
        purchases = self.bought.get(uin)
        return None if purchases is None else purchases[-1]

    def since(self, time: int) -> list[Trade]:
        return self.trades[self._first_at(time) :]

    def window(self, now: int) -> list[Trade]:
        return self.since(now - self._thresholds.window)

    def self_trades(self, uin: str, now: int) -> tuple[list[Trade], int]:
        """A UIN's trades with itself in the window, and everyone's volume there."""
        own, volume = [], 0
        for trade in self.window(now):
            quantity = trade.quantity
            volume += quantity
            if trade.buyer.uin == uin and trade.seller.uin == uin:
                own.append(trade)
        return own, volume

    def priced_since(self, time: int) -> list[Trade]:
        return [trade for trade in self.since(time) if sets_price(trade)]

    def price_at(self, time: int) -> int:
        """The last price before an instant."""
        for index in range(self._first_at(time) - 1, -1, -1):
            if sets_price(self.trades[index]):
                return self.trades[index].price
        return self.recent.price_before

    def _first_at(self, time: int) -> int:
        low, high = 0, len(self.trades)
        while low < high:
            middle = (low + high) // 2
            if self.trades[middle].time < time:
                low = middle + 1
            else:
                high = middle
        return low

    def _trim(self, now: int) -> None:
        thresholds = self._thresholds
        count = max(self._first_at(now - thresholds.window), len(self.trades) - thresholds.max_trades)
        for trade in self.trades[:count]:
            self._unindex(trade)
            if sets_price(trade):
                self.recent.price_before = trade.price
        del self.trades[:count]

    def _reindex(self) -> None:
        self.bought.clear()
        self.sold.clear()
        for trade in self.trades:
            self._index(trade)

    def _index(self, trade: Trade) -> None:
        self.sold[trade.seller.uin] = trade
        purchases = self.bought.get(trade.buyer.uin)
        if purchases is None:
            self.bought[trade.buyer.uin] = [trade]
            return
        purchases.append(trade)
        if len(purchases) > _PURCHASES_KEPT:
            del purchases[0]

    def _unindex(self, oldest: Trade) -> None:
        if self.sold[oldest.seller.uin] is oldest:
            del self.sold[oldest.seller.uin]
        purchases = self.bought[oldest.buyer.uin]
        if purchases[-1] is oldest:
            del self.bought[oldest.buyer.uin]
        elif purchases[0] is oldest:
            del purchases[0]


def sets_price(trade: Trade) -> bool:
    """Odd lots and deals do not move a share's price."""
    venue = trade.venue
    return (venue is not _ODD_LOT and venue is not _NEGOTIATED) or trade.debt is not None
