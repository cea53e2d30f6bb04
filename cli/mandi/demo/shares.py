"""What the simulated members do in one share.

Its price and its volume follow the market's time, so a day looks alike in the past and live.
"""

import math
from collections.abc import Iterator

from mandi.demo.ladder import LEVELS, Ladder
from mandi.demo.members import Members
from mandi.demo.walk import DAY_MINUTES, Walk
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.orders import Command, Order, Side, TimeInForce
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.instants import MINUTE
from mandi_common.money import MAX_PRICE, round_half_up

_TURNOVER = 0.003  # Of the free float, in a day.
_USUAL_FLOAT = 50_000_000
_DAILY_STEP = 0.006  # From one level to the next, for a share that is visited once a day.
_MOST_STEPS = 3  # That it moves at one visit. Each costs two amends, and on a fast clock there would be many.
_MOST_LATE_MOVE = 0.001  # A thin share has few buyers, and one would be accused of marking the close.
_MOST_FROM_LAST = 0.015  # Further off than this, somebody else has moved the price, and theirs is taken.
_LEVELS_TAKEN = 3
_BUSY_PAST_TRADES = 1.5  # For each visit that there would have been. Candles of few trades have no shape,
_QUIET_PAST_TRADES = 0.5  # but hundreds of shares must not take long to start.


class Share:
    def __init__(
        self, instrument: Instrument, members: Members, market: Walk, *, minutes: float, is_busy: bool
    ) -> None:
        """At the usual speed, it is visited once in so many of the market's `minutes`."""
        self.symbol = instrument.symbol
        self._tick, self._lot = instrument.tick_size, instrument.lot_size
        self._members, self._dice = members, members.dice
        self._market, self._own = market, Walk(members.dice)
        self._minutes, self._is_busy = minutes, is_busy
        self._step = _DAILY_STEP * math.sqrt(minutes / DAY_MINUTES)  # As a fraction of the price.
        self._a_minute = (instrument.free_float or _USUAL_FLOAT) * _TURNOVER / DAY_MINUTES
        self._ladder = Ladder(members, self.symbol, self._tick, lambda: self._quantity(minutes))
        self._base = 0.0  # The fair price, but for the walks.
        self._fair = 0.0
        self._visited = 0
        self._next_past_trade = 0
        self._auction_orders = 0  # On each side, in the auction that is coming.

    @property
    def price(self) -> int:
        return max(round_half_up(int(self._fair), 1, self._tick), self._tick)

    def visit(self, time: int) -> list[Command]:
        """Quote it, and then trade or add to the coming auction."""
        if (day := self._day()) is None:
            return []
        before, minutes = self._fair, max(time - self._visited, 0) / MINUTE
        self._visited = time
        self._follow_last(day)
        self._wander(time, day)
        step = max(round(day.previous_close * self._step / self._tick), 1) * self._tick
        allowed = range(day.lower_limit or self._tick, (day.upper_limit or MAX_PRICE) + self._tick)
        is_open = self._members.view.state.phase is Phase.OPEN
        if not is_open:  # Nothing can be amended or cancelled before an auction.
            is_bare = not self._members.working(self.symbol)
            quotes = self._ladder.move(time, self.price, step, allowed) if is_bare else []
            return [*quotes, *self._join_auction(time, step, allowed)]
        self._auction_orders = 0
        quotes = self._ladder.move(time, self.price, step, allowed)
        return [*quotes, *self._take(time, minutes, self._fair > before, step, allowed)]

    def past_trades(self, start: int, end: int) -> Iterator[Order]:
        """Without a book, which nobody will see and which would cost most of the time."""
        if (day := self._day()) is None:
            return
        self._follow_last(day)
        minutes = self._minutes / (_BUSY_PAST_TRADES if self._is_busy else _QUIET_PAST_TRADES)
        if self._next_past_trade < start:
            self._next_past_trade = start + int(self._dice.random() * minutes * MINUTE)
        while (time := self._next_past_trade) < end:
            self._wander(time, day)
            yield from self._members.trade(time, self.symbol, self.price, self._quantity(minutes))
            self._visited = time
            self._next_past_trade += int(self._dice.uniform(0.5, 1.5) * minutes * MINUTE)

    def past_auction(self, time: int) -> list[Order]:
        if (day := self._day()) is None:
            return []
        self._follow_last(day)
        self._wander(time, day)
        orders = LEVELS if self._is_busy else 1
        return self._members.trade(time, self.symbol, self.price, self._quantity(self._minutes * orders))

    def _day(self) -> Statistics | None:
        """None while it cannot be traded."""
        state = self._members.view.state
        is_active = state.status_of(self.symbol)[0] is TradingStatus.ACTIVE
        return state.listing_of(self.symbol).statistics if is_active else None

    def _follow_last(self, day: Statistics) -> None:
        last = day.last or day.previous_close
        if abs(self._fair - last) > max(last * _MOST_FROM_LAST, _LEVELS_TAKEN * self._tick):
            self._fair, self._base = last, 0

    def _wander(self, time: int, day: Statistics) -> None:
        factor = math.exp(self._market.at(time) + self._own.at(time))
        fair = self._base * factor or self._fair
        today = self._members.view.state.day
        most = _MOST_LATE_MOVE if today and time >= today.vwap_from else _MOST_STEPS * self._step
        fair = min(max(fair, self._fair * (1 - most)), self._fair * (1 + most))
        self._fair = min(max(fair, day.lower_limit or fair), day.upper_limit or fair)
        self._base = self._fair / factor

    def _take(self, time: int, minutes: float, has_risen: bool, step: int, allowed: range) -> Iterator[Order]:
        """On a fast clock it does not make up for lost time, in lumps that would raise alerts."""
        parts = 2 if self._is_busy else 1
        minutes = min(minutes, max(1.5 * self._minutes, 4)) / parts
        for _ in range(parts):
            is_buy = self._dice.random() < (0.7 if has_risen else 0.3)
            reach = self.price + _LEVELS_TAKEN * (step if is_buy else -step)
            price = min(max(reach, allowed.start), allowed.stop - self._tick)
            side, quantity = Side.BUY if is_buy else Side.SELL, self._quantity(minutes)
            yield self._members.order(time, self.symbol, side, price, quantity, TimeInForce.IOC)

    def _join_auction(self, time: int, step: int, allowed: range) -> Iterator[Order]:
        """Both sides are strewn over the same prices, so demand and supply cross near the middle."""
        first, most = (LEVELS, 2 * LEVELS + 4) if self._is_busy else (3, 3)
        count = min(1 if self._auction_orders else first, most - self._auction_orders)
        self._auction_orders += count
        reach, minutes = (LEVELS * step, self._minutes) if self._is_busy else (3 * step, self._minutes / 2)
        for number in range(count):
            for side in (Side.BUY, Side.SELL):
                away = reach * (2 * (number + self._dice.random()) / count - 1)
                if (price := self.price + round(away / self._tick) * self._tick) in allowed:
                    yield self._members.order(time, self.symbol, side, price, self._quantity(minutes))

    def _quantity(self, minutes: float) -> int:
        """About what trades in that time, as a round number."""
        lots = self._a_minute * minutes * self._dice.uniform(0.3, 1.7) / self._lot
        return max(int(round(lots, -2 if lots >= 500 else -1)), 1) * self._lot
