"""Simulated members. They send the same commands as anyone else, and see only what a member can."""

import asyncio
import random
from collections import defaultdict, deque
from collections.abc import Iterator

from mandi_common.contracts.orders import Cancel, Command, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.schedule import Phase
from mandi_common.money import round_half_up
from mandi_gateway.desk import Desk

MEMBERS = ("SIM1", "SIM2", "SIM3", "SIM4", "SIM5")
CLIENTS = {Side.BUY: "BUYER", Side.SELL: "SELLER"}  # So that nobody trades with themselves.

_SECONDS_BETWEEN_ROUNDS = 0.4
_LEVELS_KEPT = 5
_ORDERS_KEPT = 60


class Traders:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._random = random.Random()
        self._drift: defaultdict[str, float] = defaultdict(float)  # From the previous close, as a fraction.
        self._placed: defaultdict[str, deque[Order]] = defaultdict(deque)

    async def run(self) -> None:
        while True:
            await self.play_round()
            await asyncio.sleep(_SECONDS_BETWEEN_ROUNDS)

    async def play_round(self) -> None:
        state = self._desk.view.state
        if state.phase not in (Phase.BREAK, Phase.CLOSED):
            commands = [command for symbol in state.instruments for command in self._decide(symbol)]
            await asyncio.gather(*map(self._desk.command, commands))

    def _decide(self, symbol: str) -> Iterator[Command]:
        book, is_open = self._desk.view.book(symbol), self._desk.view.state.phase is Phase.OPEN
        self._drift[symbol] = 0.99 * self._drift[symbol] + self._random.gauss(0, 0.0006)
        # Buyers below and sellers above, so that there is always something to trade with.
        for side, levels in (
            (Side.BUY, book.levels(True, _LEVELS_KEPT)),
            (Side.SELL, book.levels(False, _LEVELS_KEPT)),
        ):
            for _ in range(max(_LEVELS_KEPT - len(levels), 1)):
                yield self._order(symbol, side, self._random.uniform(0.0002, 0.006), TimeInForce.DAY)
        for side in (Side.BUY, Side.SELL):
            if not is_open or self._random.random() < 0.3:
                yield self._order(symbol, side, -0.002, TimeInForce.IOC if is_open else TimeInForce.DAY)
        while is_open and len(self._placed[symbol]) > _ORDERS_KEPT:
            old = self._placed[symbol].popleft()
            history = self._desk.view.archive.order(old.member, old.order_id)
            if history is not None and history.latest.leaves:
                yield Cancel(self._desk.now(), old.member, old.order_id, "", symbol)

    def _order(self, symbol: str, side: Side, patience: float, tif: TimeInForce) -> Order:
        """`patience` is how far from the fair price it stands; a negative one crosses the spread."""
        state = self._desk.view.state
        instrument, day = state.instruments[symbol], state.listings[symbol].statistics
        assert day is not None
        move = self._drift[instrument.symbol] + (-patience if side is Side.BUY else patience)
        price = round_half_up(int(day.previous_close * (1 + move)), 1, instrument.tick_size)
        order = Order(
            time=self._desk.now(),
            member=self._random.choice(MEMBERS),
            order_id=f"{self._random.getrandbits(64):016x}",
            client=CLIENTS[side],
            symbol=instrument.symbol,
            side=side,
            type=OrderType.LIMIT,
            price=min(max(price, day.lower_limit or price), day.upper_limit or price),
            quantity=instrument.lot_size * 100 * self._random.randint(1, 20),
            tif=tif,
        )
        self._placed[instrument.symbol].append(order)
        return order
