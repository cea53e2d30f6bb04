"""One index on one day: its constituents' free-float worth, over a divisor."""

import datetime
from collections.abc import Iterator
from decimal import ROUND_DOWN, Context, Decimal
from fractions import Fraction

from mandi_common.contracts.base import Message, State
from mandi_common.contracts.charts import (
    Candle,
    Composition,
    IndexBasis,
    IndexDay,
    IndexLevel,
    Priced,
    PricedAtClose,
    Weight,
)
from mandi_common.contracts.derivatives import IndexMoved
from mandi_common.instants import MINUTE, SECOND
from mandi_common.money import PAISA, round_half_up
from mandi_marketdata.course import Course

# Down, so that a level which lies halfway between two hundredths rounds as it did under the old divisor.
_DIVISOR_DIGITS = Context(prec=28, rounding=ROUND_DOWN)


class Holding(State):
    shares: int
    first: int  # Its price as the day opened.
    last: int
    close: int | None = None


class RunningIndex(State):
    symbol: str
    date: datetime.date
    time: int  # Of its latest price.
    previous_close: int
    divisor: Decimal
    holdings: dict[str, Holding]
    course: Course
    strike_interval: int  # 0 if it has no contracts.
    strike: int = 0  # The one nearest its level, as matching last heard.
    stale_from: int | None = None  # The first minute whose candle a late price has changed.

    def move(self, priced: Priced) -> Iterator[Message]:
        """A shard that is catching up changes every candle since, so those are sent once a second."""
        holding, minute = self.holdings[priced.symbol], priced.time - priced.time % MINUTE
        before, holding.last = holding.last, priced.price or holding.first
        self.course.move(priced.time, holding.shares * (holding.last - before))
        if self.time >= minute + MINUTE:
            self.stale_from = min(minute, self.stale_from or minute)
        if priced.time // SECOND > self.time // SECOND:
            yield from self._stale_candles()
        self.time = max(self.time, priced.time)
        yield from self._candle(minute)
        yield (now := self.level(None))
        if (
            self.strike_interval
            and (strike := round_half_up(now.level, 1, self.strike_interval)) != self.strike
        ):
            self.strike = strike
            yield IndexMoved(self.symbol, self.date, now.level, is_close=False)

    def close(self, priced: PricedAtClose) -> Iterator[Message]:
        """It closes with its last constituent, and again if a cancelled trade changes that one's close."""
        holding = self.holdings[priced.symbol]
        holding.close = priced.price
        if all(each.close for each in self.holdings.values()):
            yield from self._stale_candles()
            close = self.points(self.closing_worth())
            yield self.level(close)
            yield IndexMoved(self.symbol, self.date, close, is_close=True)

    def closing_worth(self) -> int:
        return sum(each.shares * (each.close or each.last) for each in self.holdings.values())

    def points(self, worth: int) -> int:
        """A level has two decimals."""
        numerator, denominator = self.divisor.as_integer_ratio()
        return round_half_up(worth * denominator, numerator, PAISA)

    def basis(self) -> IndexBasis:
        weights = tuple(Weight(symbol, each.shares, each.first) for symbol, each in self.holdings.items())
        return IndexBasis(self.symbol, self.date, f"{self.divisor:f}", weights)

    def level(self, close: int | None) -> IndexLevel:
        course, day = self.course, (self.time, self.symbol, self.date, self.previous_close)
        if not course.worths:
            return IndexLevel(*day, self.previous_close if close is None else close, close=close)
        worths = (course.worths[0], course.highs[-1], course.lows[-1], course.worths[-1])
        first, high, low, last = map(self.points, worths)
        return IndexLevel(*day, last if close is None else close, first, high, low, close)

    def _stale_candles(self) -> Iterator[Candle]:
        first, self.stale_from = self.stale_from, None
        for minute in range(first, self.time + 1, MINUTE) if first else ():
            yield from self._candle(minute)

    def _candle(self, minute: int) -> Iterator[Candle]:
        if worths := self.course.minute(minute):
            first, high, low, last = map(self.points, (worths[0], max(worths), min(worths), worths[-1]))
            yield Candle(self.symbol, minute, first, high, low, last)


def open_index(
    index: Composition, day: IndexDay, previous_closes: dict[str, int], yesterday: RunningIndex | None
) -> RunningIndex:
    """The divisor takes up whatever has changed overnight, so the index opens where it closed."""
    holdings = {
        each.symbol: Holding(each.free_float, previous_closes[each.symbol], previous_closes[each.symbol])
        for each in index.constituents
    }
    worth = sum(each.shares * each.first for each in holdings.values())
    if yesterday is None:
        previous_close, exact = index.base_level, Fraction(worth, index.base_level)
    else:
        before = yesterday.closing_worth()
        previous_close, exact = yesterday.points(before), Fraction(yesterday.divisor) * worth / before
    divisor = _DIVISOR_DIGITS.divide(exact.numerator, exact.denominator)
    terms = (previous_close, divisor, holdings, Course(worth), index.strike_interval)
    return RunningIndex(index.symbol, day.date, day.time, *terms)
