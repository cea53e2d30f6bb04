"""The made-up past: whole days of trading in a hurry, up to a market that has been open for a while."""

import asyncio
from collections.abc import Sequence
from datetime import date, time, timedelta
from operator import attrgetter

from mandi.demo import mischief, portfolios
from mandi.demo.clock import DemoClock
from mandi.demo.members import Members
from mandi.demo.traders import Traders
from mandi.live import LiveExchange
from mandi_common.calendar import Calendar
from mandi_common.contracts.orders import Command
from mandi_common.contracts.schedule import Phase, PhaseChanged
from mandi_common.instants import MINUTE

_ROUND = 10 * MINUTE
_HANDOVER = 1 / 6  # Of the way through continuous trading.
_ROUNDS_BETWEEN_PURCHASES = (4, 4, 1)  # The last day is short.
_BATCH_COMMANDS = 2000


def first_live_day(calendar: Calendar, now: int) -> date:
    """Today, or the next trading day if today is not one."""
    return calendar.next_trading_day(calendar.date_of(now) - timedelta(days=1))


def history_start(calendar: Calendar, live_day: date) -> int:
    """Of the latest day whose trades settle on the live day."""
    day = live_day
    while not calendar.is_trading_day(day) or calendar.settlement_date(day) > live_day:
        day -= timedelta(days=1)
    return calendar.at(day, time.min)


class History:
    def __init__(self, live: LiveExchange, clock: DemoClock, traders: Traders, members: Members) -> None:
        self._live, self._clock, self._traders, self._members = live, clock, traders, members
        self._phase: PhaseChanged | None = None
        self._purchases: dict[date, list[portfolios.Purchase | None]] = {}  # One or none for each round.
        self._mischief_on: date | None = None
        live.view.watch(PhaseChanged, lambda change: setattr(self, "_phase", change))

    def plan(self, calendar: Calendar, live_day: date) -> None:
        """Only for a new exchange. After that, M01 and M02 are the user's."""
        day, self._mischief_on = calendar.date_of(self._clock.now()), live_day
        days = (day, calendar.next_trading_day(day), live_day)
        for day, purchases, rounds in zip(days, portfolios.DAYS, _ROUNDS_BETWEEN_PURCHASES, strict=True):
            self._purchases[day] = [each for one in purchases for each in (*[None] * (rounds - 1), one)]

    async def trade_until(self, earliest: int) -> None:
        """It stops in the first continuous trading to begin after `earliest`, with the books full."""
        while True:
            await self._live.turn()
            now, phase, then = self._clock.now(), self._phase, self._live.exchange.next_due
            if phase is not None and phase.until is not None and phase.phase is Phase.OPEN:
                if phase.time >= earliest and now >= phase.time + (phase.until - phase.time) * _HANDOVER:
                    break
                then = min(now + _ROUND, then)
                await self._send(self._round(now, then))
            elif phase is not None and phase.time == now and phase.phase in (Phase.PRE_OPEN, Phase.PRE_CLOSE):
                await self._send(
                    [each for share in self._traders.shares() for each in share.past_auction(now)]
                )
            self._clock.hold(then)
        visits = [*(share.visit for share in self._traders.shares()), *self._traders.dealers.visits()]
        await self._send([command for visit in visits for command in visit(now)])

    def _round(self, start: int, end: int) -> list[Command]:
        """Nothing falls due within it, so its orders can go together, each with its own time."""
        shares, day = self._traders.shares(), self._live.view.state.day
        orders: list[Command] = [*self._traders.dealers.past_trades(start, end)]
        orders += (order for share in shares for order in share.past_trades(start, end))
        prices = {share.symbol: share.price for share in shares}
        if day and day.date == self._mischief_on:
            orders += mischief.layering(start, prices[mischief.SYMBOL], self._members)
            self._mischief_on = None
        if day and (left := self._purchases.get(day.date)) and (purchase := left.pop(0)):
            orders += portfolios.orders_for(purchase, end - 1, prices, self._members)
        return sorted(orders, key=attrgetter("time"))

    async def _send(self, commands: Sequence[Command]) -> None:
        live = self._live
        for first in range(0, len(commands), _BATCH_COMMANDS):
            answers = [live.desk.post(each) for each in commands[first : first + _BATCH_COMMANDS]]
            while not all(answer.done() for answer in answers):
                await asyncio.sleep(0)
                await live.turn()
