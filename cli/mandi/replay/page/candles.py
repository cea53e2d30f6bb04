"""Minute candles, put away day by day, and at the end made as long as they must be to fit on the page."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import IO

from msgspec import json

from mandi.replay.page.clock import Clock
from mandi_common.contracts.charts import Candle
from mandi_common.instants import MINUTE

MAX_CANDLES = 150_000
INTERVALS = (1, 5, 15, 30, 60, 120, 240, 1440)  # In minutes. Each is a whole number of the one before.

Bar = tuple[int, int, int, int, int, int]  # Its first minute; open, high, low and close in units; volume.
Minutes = dict[tuple[str, int], Candle]

_DECODER = json.Decoder(list[Candle])  # MessagePack could not hold the largest turnover.


class Candles:
    """A cancelled trade can change a minute days later, so none is merged before the replay is over."""

    def __init__(self, clock: Clock, spool: IO[bytes]) -> None:
        self._clock = clock
        self._spool = spool
        self._minutes: Minutes = {}  # Today's, and corrections to those that have been put away.
        self._stored: list[tuple[int, int]] = []  # For each day, the instant that it ends by, and its bytes.

    def keep(self, candle: Candle) -> None:
        self._minutes[candle.symbol, candle.start] = candle

    def put_away(self, time: int) -> None:
        """As a day opens."""
        start, end = self._stored[-1][0] if self._stored else 0, time - time % MINUTE
        candles = self._take(start, end)
        self._stored.append((end, self._spool.write(json.encode(candles))))

    def since(self, time: int) -> tuple[int, dict[str, list[Bar]]]:
        """The shortest interval at which all fit, and each symbol's candles. Ask only once."""
        bars: defaultdict[str, list[Bar]] = defaultdict(list)
        intervals, count, minute = list(INTERVALS), 0, self._clock.minute
        for candles in self._days(time):
            day: defaultdict[str, list[Bar]] = defaultdict(list)
            for each in candles:
                if each.open is not None:
                    bar = (minute(each.start), each.open, each.high, each.low, each.close, each.volume)
                    day[each.symbol].append(bar)  # type: ignore[arg-type]  # It has all four prices or none.
            for symbol, own in day.items():
                own.sort()
                own = _merged(own, intervals[0]) if intervals[0] > 1 else own
                bars[symbol] += own
                count += len(own)
            while count > MAX_CANDLES and len(intervals) > 1:
                del intervals[0]
                for symbol, own in bars.items():
                    bars[symbol] = _merged(own, intervals[0])
                count = sum(map(len, bars.values()))
        return intervals[0], bars

    def _days(self, time: int) -> Iterator[Iterable[Candle]]:
        self._spool.seek(0)
        start = 0
        for end, size in self._stored:
            stored, corrections = self._spool.read(size), self._take(start, end)
            if end > time:
                candles = _DECODER.decode(stored)
                if corrections:
                    candles = list(
                        {(each.symbol, each.start): each for each in candles + corrections}.values()
                    )
                yield candles
            start = end
        yield self._minutes.values()

    def _take(self, start: int, end: int) -> list[Candle]:
        taken = [each for each in self._minutes.values() if start <= each.start < end]
        if len(taken) == len(self._minutes):
            self._minutes.clear()
        else:
            self._minutes = {key: each for key, each in self._minutes.items() if not start <= key[1] < end}
        return taken


def _merged(bars: list[Bar], interval: int) -> list[Bar]:
    merged: list[Bar] = []
    for minute, first, high, low, last, volume in bars:
        start = minute - minute % interval
        if merged and merged[-1][0] == start:
            _, first, highest, lowest, _, before = merged.pop()
            high, low, volume = max(high, highest), min(low, lowest), before + volume
        merged.append((start, first, high, low, last, volume))
    return merged
