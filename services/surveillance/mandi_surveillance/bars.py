"""A security's recent past, as a bar for each minute in which it traded."""

from itertools import pairwise

from mandi_common.contracts.events import Trade, Venue
from mandi_common.instants import MINUTE
from mandi_surveillance.state import Bar, Past
from mandi_surveillance.thresholds import Thresholds

_BARS_KEPT = 60
_LEAST_TRADES = 3  # A window's usual volume is at least this many average trades, however thin the security.
_MINUTE = MINUTE
_OPENING, _CLOSING, _REOPENING = Venue.OPENING_AUCTION, Venue.CLOSING_AUCTION, Venue.REOPENING_AUCTION


class Bars:
    def __init__(self, past: Past, thresholds: Thresholds) -> None:
        self.bars = past.bars
        self._thresholds = thresholds
        self._volume = self._trades = 0  # Of all the bars.
        self._add_up()

    def add(self, trade: Trade) -> bool:
        """Returns whether it began a bar."""
        time, bars = trade.time, self.bars
        minute = time // _MINUTE
        is_new = not bars or bars[-1].minute < minute
        if is_new:
            bars.append(Bar(minute, trade.price, trade.price, trade.price, 0, 0))
            if len(bars) > _BARS_KEPT:
                oldest = bars.pop(0)
                self._volume, self._trades = self._volume - oldest.volume, self._trades - oldest.trades
        _count(bars[-1], trade)
        if not is_auction(trade):
            quantity = trade.quantity
            self._volume, self._trades = self._volume + quantity, self._trades + 1
        return is_new

    def recount(self, minute: int, trades: list[Trade]) -> None:
        """One bar again, from the trades that are left to it."""
        for index, bar in enumerate(self.bars):
            if bar.minute == minute and trades:
                self.bars[index] = Bar(minute, trades[0].price, trades[0].price, trades[0].price)
                for trade in trades:
                    _count(self.bars[index], trade)
        if not trades:
            self.bars[:] = [bar for bar in self.bars if bar.minute != minute]
        self._add_up()

    def extremes(self, today: int) -> tuple[int, int]:
        """The low and the high of the price window, with the price that stood as it began."""
        bars = self.bars
        low, high, newest = bars[-1].low, bars[-1].high, bars[-1].minute
        for index in range(len(bars) - 2, -1, -1):
            bar = bars[index]
            minute = bar.minute
            if minute < today:
                break
            is_before = minute <= newest - self._thresholds.price_minutes
            bar_low, bar_high = (bar.last, bar.last) if is_before else (bar.low, bar.high)
            low, high = min(low, bar_low), max(high, bar_high)
            if is_before:
                break
        return low, high

    def window_volume(self) -> tuple[int, int]:
        """The volume window's quantity and its number of trades."""
        bars, volume, trades = self.bars, 0, 0
        before = bars[-1].minute - self._thresholds.volume_minutes
        for index in range(len(bars) - 1, -1, -1):
            minute, bar_volume, bar_trades = bars[index].minute, bars[index].volume, bars[index].trades
            if minute <= before:
                break
            volume, trades = volume + bar_volume, trades + bar_trades
        return volume, trades

    def least_usual_volume(self, window_volume: int, window_trades: int) -> int:
        """Any usual volume is at least this, which takes no walk through the bars."""
        trades = self._trades - window_trades
        return (self._volume - window_volume) // trades * _LEAST_TRADES if trades else 0

    def usual_volume(self) -> int:
        """The mean of earlier windows in which anything traded; 0 with too short a past."""
        length = self._thresholds.volume_minutes
        before = self.bars[-1].minute - length
        volume = trades = minutes = windows = ends = 0
        for bar in self.bars:
            minute, bar_volume, bar_trades = bar.minute, bar.volume, bar.trades
            if minute <= before and bar_trades:
                volume, trades, minutes = volume + bar_volume, trades + bar_trades, minutes + 1
                if minute >= ends:
                    windows, ends = windows + 1, minute + length
        if minutes < self._thresholds.history_minutes:
            return 0
        return max(volume // windows, volume // trades * _LEAST_TRADES)

    def usual_move(self, before: int) -> int | None:
        """The mean change from one bar to the next before a minute; None with too short a past."""
        lasts = [bar.last for bar in self.bars if bar.minute < before]
        if len(lasts) < self._thresholds.history_minutes:
            return None
        return sum([abs(after - earlier) for earlier, after in pairwise(lasts)]) // (len(lasts) - 1)

    def _add_up(self) -> None:
        self._volume = sum([bar.volume for bar in self.bars])
        self._trades = sum([bar.trades for bar in self.bars])


def is_auction(trade: Trade) -> bool:
    venue = trade.venue
    return venue is _OPENING or venue is _CLOSING or venue is _REOPENING


def _count(bar: Bar, trade: Trade) -> None:
    bar.last = price = trade.price
    if price < bar.low:
        bar.low = price
    elif price > bar.high:
        bar.high = price
    if not is_auction(trade):
        bar.volume += trade.quantity
        bar.trades += 1
