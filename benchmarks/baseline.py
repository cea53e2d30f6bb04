"""The yardstick: liquibook, a C++ order book, through its Python package."""

import time
from collections.abc import Sequence

import liquibook

from benchmarks.shard import Timing
from mandi_common.contracts.orders import Cancel, Command, Order, OrderType, Side, TimeInForce


class _Fills(liquibook.OrderListener):  # type: ignore[misc]
    volume = 0

    def on_fill(self, passive: object, aggressive: object, quantity: int, cost: int) -> None:
        self.volume += quantity

    def _ignore(self, *_: object) -> None:
        """The package needs every callback defined."""

    on_accept = on_cancel = on_reject = on_cancel_reject = _ignore


def run_liquibook(commands: Sequence[Command]) -> Timing:
    fills = _Fills()
    books = {command.symbol: liquibook.DepthOrderBook() for command in commands}
    for book in books.values():
        book.set_order_listener(fills)
    rows = [
        (books[command.symbol], f"{command.member}/{command.order_id}", _terms(command))
        for command in commands
    ]
    orders = {}
    start = time.perf_counter()
    for book, key, terms in rows:
        if terms is None:
            book.cancel(orders[key])
        else:
            order = orders[key] = liquibook.SimpleOrder(*terms)
            book.add(order)
    return Timing(time.perf_counter() - start, fills.volume)


def _terms(command: Command) -> tuple[bool, int | None, int] | None:
    if isinstance(command, Cancel) and command.quantity is None:
        return None
    if isinstance(command, Order) and (command.type, command.tif) == (OrderType.LIMIT, TimeInForce.DAY):
        return command.side is Side.BUY, command.price, command.quantity
    raise SystemExit("the comparison takes only day limit orders and whole cancels")
