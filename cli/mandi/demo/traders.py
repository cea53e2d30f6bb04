"""Simulated members. They send the same commands as anyone else, and see only what a member can."""

import asyncio
import random
from collections import defaultdict, deque
from collections.abc import Iterator

from mandi.demo.dealers import near_contracts, quotes
from mandi_common.contracts.derivatives import Chain, Listed
from mandi_common.contracts.orders import Cancel, Command, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.schedule import Phase
from mandi_common.money import round_half_up
from mandi_gateway.desk import Desk
from mandi_gateway.valuation import underlying_price

MEMBERS = ("SIM1", "SIM2", "SIM3", "SIM4", "SIM5")
CLIENTS = {Side.BUY: "BUYER", Side.SELL: "SELLER"}  # So that nobody trades with themselves.

_SECONDS_BETWEEN_ROUNDS = 0.4
_LEVELS_KEPT = 5
_ORDERS_KEPT = 60
_CHANCE_OF_NEW_QUOTES = 0.1  # In a round, for each contract.
_CHANCE_OF_A_TRADE = 0.5  # With those.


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
            for chain in state.register.chains.latest.values() if state.phase is Phase.OPEN else ():
                commands += (command for each in near_contracts(chain) for command in self._deal(each, chain))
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
        if is_open:
            yield from self._withdraw(symbol, _ORDERS_KEPT)

    def _deal(self, listed: Listed, chain: Chain) -> Iterator[Command]:
        symbol, view, dice = listed.contract.symbol, self._desk.view, self._random
        is_empty = not view.book(symbol).count
        if not is_empty and dice.random() > _CHANCE_OF_NEW_QUOTES:
            return
        yield from self._withdraw(symbol, 0)
        fresh = list(quotes(listed, chain, underlying_price(chain, view), dice))
        yield from (self._place(symbol, *quote, TimeInForce.DAY) for quote in fresh)
        if fresh and (is_empty or dice.random() < _CHANCE_OF_A_TRADE):
            side, price, _ = dice.choice(fresh)
            taker = Side.SELL if side is Side.BUY else Side.BUY
            yield self._place(symbol, taker, price, dice.randint(1, 4), TimeInForce.IOC)

    def _withdraw(self, symbol: str, kept: int) -> Iterator[Cancel]:
        while len(self._placed[symbol]) > kept:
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
        price = min(max(price, day.lower_limit or price), day.upper_limit or price)
        return self._place(symbol, side, price, instrument.lot_size * 100 * self._random.randint(1, 20), tif)

    def _place(self, symbol: str, side: Side, price: int, quantity: int, tif: TimeInForce) -> Order:
        order = Order(
            time=self._desk.now(),
            member=self._random.choice(MEMBERS),
            order_id=f"{self._random.getrandbits(64):016x}",
            client=CLIENTS[side],
            symbol=symbol,
            side=side,
            type=OrderType.LIMIT,
            price=price,
            quantity=quantity,
            tif=tif,
        )
        self._placed[symbol].append(order)
        return order
