"""One index on one day: its constituents' free-float worth, over a divisor."""

import datetime
from collections.abc import Iterator
from decimal import ROUND_DOWN, Context, Decimal
from fractions import Fraction

from mandi_common.actions import ex_price
from mandi_common.contracts.base import Message, State
from mandi_common.contracts.charts import (
    Candle,
    Composition,
    Constituent,
    IndexBasis,
    IndexDay,
    IndexLevel,
    Priced,
    PricedAtClose,
    Weight,
)
from mandi_common.instants import MINUTE, SECOND
from mandi_common.money import HUNDRED_PERCENT, PAISA, round_half_up
from mandi_marketdata.course import Course

# Down, so that a level which lies halfway between two hundredths rounds as it did under the old divisor.
_DIVISOR_DIGITS = Context(prec=28, rounding=ROUND_DOWN)


class Holding(State):
    free_float: int  # As it was last set; `shares` has the bonus and rights shares issued since.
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
        yield self.level(None)

    def close(self, priced: PricedAtClose) -> Iterator[Message]:
        """It closes with its last constituent, and again if a cancelled trade changes that one's close."""
        holding = self.holdings[priced.symbol]
        holding.close = priced.price or holding.first
        if all(each.close for each in self.holdings.values()):
            yield from self._stale_candles()
            yield self.level(self.points(self.closing_worth()))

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
    held = yesterday.holdings if yesterday else {}
    holdings = {
        each.symbol: _holding(each, held.get(each.symbol), previous_closes[each.symbol])
        for each in index.constituents
    }
    worth = sum(each.shares * each.first for each in holdings.values())
    if yesterday is None:
        previous_close, exact = index.base_level, Fraction(worth, index.base_level)
    else:
        before = yesterday.closing_worth()
        previous_close, exact = yesterday.points(before), Fraction(yesterday.divisor) * worth / before
    divisor = _DIVISOR_DIGITS.divide(exact.numerator, exact.denominator)
    return RunningIndex(index.symbol, day.date, day.time, previous_close, divisor, holdings, Course(worth))


def _holding(constituent: Constituent, held: Holding | None, previous_close: int) -> Holding:
    """It keeps its own price, since the market's stays cum until the share trades.

    A free float that has been set anew is taken to include the day's bonus and rights shares.
    """
    price = previous_close if held is None else held.close or held.last
    shares = constituent.free_float if held is None else held.shares
    for action in constituent.actions:
        price = ex_price(action, price)
        shares += shares * (action.bonus_percent + action.rights_percent) // HUNDRED_PERCENT
    if held is None or held.free_float != constituent.free_float:
        shares = constituent.free_float
    return Holding(constituent.free_float, shares, price, price)
