"""Keeps the simulated members' orders in a share at ten levels a side, around a price that moves."""

from collections.abc import Callable, Iterator

from mandi.demo.members import Members
from mandi_common.contracts.orders import Amend, Cancel, Command, Order, Side, TimeInForce

LEVELS = 10


class Ladder:
    """Prices are cut into rungs of `step`, and each has one order, at any of its ticks."""

    def __init__(self, members: Members, symbol: str, tick: int, quantity: Callable[[], int]) -> None:
        self._members = members
        self._symbol = symbol
        self._tick = tick
        self._quantity = quantity

    def move(self, time: int, middle: int, step: int, allowed: range) -> list[Command]:
        """The side that the price has run into moves first, so that the two never trade."""
        rung, working = round(middle / step), self._members.working(self._symbol)
        sides = [(Side.BUY, range(rung - 1, rung - 1 - LEVELS, -1)), (Side.SELL, range(rung, rung + LEVELS))]
        if any(each.side is Side.SELL and (each.price or 0) < rung * step for each in working):
            sides.reverse()
        commands: list[Command] = []
        for side, rungs in sides:
            wanted = [each for each in rungs if each * step in allowed and (each + 1) * step - 1 in allowed]
            commands += self._fill(time, side, wanted, step, [each for each in working if each.side is side])
        return commands

    def _fill(
        self, time: int, side: Side, rungs: list[int], step: int, working: list[Order]
    ) -> Iterator[Command]:
        """New orders are good till cancelled, or a fast day would be over before the books were built."""
        empty, spare = dict.fromkeys(rungs), []
        for order in working:
            if (rung := (order.price or 0) // step) in empty:
                del empty[rung]
            else:
                spare.append(order)
        for rung in empty:
            price = rung * step + self._members.dice.randrange(0, step, self._tick)
            if spare:
                order = spare.pop()
                yield Amend(time, order.member, order.order_id, "", self._symbol, price=price)
            else:
                yield self._members.order(time, self._symbol, side, price, self._quantity(), TimeInForce.GTC)
        for order in spare:
            yield Cancel(time, order.member, order.order_id, "", self._symbol)
