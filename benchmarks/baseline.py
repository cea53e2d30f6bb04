"""The yardstick: liquibook, a C++ order book, through its Python package."""

import time
from collections.abc import Iterable
from typing import Any

import liquibook

from benchmarks.shard import BATCH_ROWS, Timing
from mandi_common.codec import pages
from mandi_common.contracts.orders import Cancel, Command, Order, OrderType, Side, TimeInForce


class _Fills(liquibook.OrderListener):  # type: ignore[misc]
    """As in the package's own example, it tells both orders of a fill; and it keeps the trade."""

    def __init__(self) -> None:
        super().__init__()
        self.trades: list[tuple[int, int, int, int]] = []

    def on_fill(self, passive: Any, aggressive: Any, quantity: int, cost: int) -> None:
        passive.fill(quantity, cost, 0)
        aggressive.fill(quantity, cost, 0)
        self.trades.append((quantity, cost, passive.order_id_, aggressive.order_id_))

    def _ignore(self, *_: object) -> None:
        """The package needs every callback defined."""

    on_accept = on_cancel = on_reject = on_cancel_reject = _ignore


def run_liquibook(symbols: Iterable[str], commands: Iterable[Command]) -> Timing:
    fills = _Fills()
    books = {symbol: liquibook.DepthOrderBook() for symbol in symbols}
    for book in books.values():
        book.set_order_listener(fills)
    orders: dict[str, object] = {}
    seconds = 0.0
    for batch in pages(commands, BATCH_ROWS):
        rows = [(books[each.symbol], f"{each.member}/{each.order_id}", _terms(each)) for each in batch]
        start = time.perf_counter()
        for book, key, terms in rows:
            if terms is None:
                book.cancel(orders[key])
            else:
                order = orders[key] = liquibook.SimpleOrder(*terms)
                book.add(order)
        seconds += time.perf_counter() - start
    return Timing(seconds, sum(trade[0] for trade in fills.trades))


def _terms(command: Command) -> tuple[bool, int | None, int] | None:
    if isinstance(command, Cancel) and command.quantity is None:
        return None
    if isinstance(command, Order) and (command.type, command.tif) == (OrderType.LIMIT, TimeInForce.DAY):
        return command.side is Side.BUY, command.price, command.quantity
    raise SystemExit("the comparison takes only day limit orders and whole cancels")
