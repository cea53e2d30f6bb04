"""The order book. It knows priority, price and then time (PSX 8.5), and what is on show."""

from __future__ import annotations

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import Shown, SideBook
from mandi_common.contracts.members import Account
from mandi_matching.conditions import AT_ANY_PRICE, Conditions


class Owner:
    """One account, with its member's working orders by id and the queue to its risk shard."""

    def __init__(self, account: Account, orders: dict[str, BookOrder], risk: list[Message]) -> None:
        self.account = account
        self.member = account.member
        self.orders = orders
        self.risk = risk


class BookOrder:
    """It has no `__init__`, since compiled code could not call that without making objects of its numbers."""

    def with_terms(
        self,
        owner: Owner,
        order_id: str,
        symbol: str,
        is_buy: bool,
        price: int,
        quantity: int,
        disclosed: int,
        last_day: int,
        time: int,
        conditions: Conditions | None,
    ) -> BookOrder:
        self.owner = owner
        self.order_id = order_id
        self.symbol = symbol
        self.is_buy = is_buy
        self.price = price  # 0 until an order with no limit of its own is given one.
        self.quantity = quantity
        self.disclosed = disclosed
        self.last_day = last_day  # The ordinal of the last date on which it may trade.
        self.entered = time
        self.touched = time  # When its owner last entered, amended or reduced it.
        self.conditions = conditions
        self.leaves = quantity
        self.shown = 0
        self.reference = 0  # What the public knows the slice on show by.
        self.level: Level | None = None  # None while it is in no book.
        self.ahead: BookOrder | None = None
        self.behind: BookOrder | None = None
        return self

    def limit(self) -> int | None:
        """The price that its member knows it by."""
        if self.conditions is not None and (self.conditions.type in AT_ANY_PRICE or not self.price):
            return None
        return self.price

    def is_in_book(self) -> bool:
        return self.level is not None

    def is_odd_lot(self) -> bool:
        return self.conditions is not None and self.conditions.book is SideBook.ODD_LOT

    def is_short(self) -> bool:
        return self.conditions is not None and self.conditions.is_short

    def is_blank(self) -> bool:
        return self.conditions is not None and self.conditions.is_blank

    def unlink(self) -> None:
        """Only for a book that is being thrown away."""
        if self.level is not None:
            self.level.leave(self)

    def fresh_slice(self) -> int:
        return self.disclosed if 0 < self.disclosed < self.leaves else self.leaves


class Level:
    """The queue at one price. It is linked, so leaving it costs the same however long it is."""

    def __init__(self, price: int) -> None:
        self.price = price
        self.quantity = 0  # Hidden volume included.
        self.shown = 0
        self.first: BookOrder | None = None
        self.last: BookOrder | None = None

    def join(self, order: BookOrder) -> None:
        order.level, order.ahead = self, self.last
        if self.last is None:
            self.first = order
        else:
            self.last.behind = order
        self.last = order

    def leave(self, order: BookOrder) -> None:
        if order.ahead is None:
            self.first = order.behind
        else:
            order.ahead.behind = order.behind
        if order.behind is None:
            self.last = order.ahead
        else:
            order.behind.ahead = order.ahead
        order.level = order.ahead = order.behind = None


class Display:
    """What the public is told of one book."""

    def __init__(self, symbol: str, book: SideBook | None, marketdata: list[Message]) -> None:
        self.references = 0  # Only what is shown takes one, so no gap betrays a stop or a hidden slice.
        self._symbol = symbol
        self._book = book
        self._marketdata = marketdata

    def show(self, order: BookOrder, level: Level, quantity: int) -> None:
        """Whatever comes on show is a new order, whether it is that, a fresh slice, or one that has moved."""
        if quantity == order.shown:
            return
        if not order.shown:
            self.references += 1
            order.reference = self.references
        level.shown += quantity - order.shown
        order.shown = quantity
        self._marketdata.append(
            Shown(self._symbol, self._book, order.is_buy, order.price, order.reference, quantity)
        )


class BookSide:
    """All the bids, or all the offers."""

    def __init__(self, is_buy: bool, display: Display) -> None:
        self.levels: list[Level] = []  # The best is last, where a list is cheapest to change.
        self._is_buy = is_buy
        self._display = display

    def best(self) -> Level | None:
        return self.levels[-1] if self.levels else None

    def shown_at(self, price: int) -> int:
        """How much that is on show would trade at `price`."""
        depth = total = 0
        while (level := self.level_at(depth, price)) is not None:
            depth, total = depth + 1, total + level.shown
        return total

    def first_at(self, price: int) -> BookOrder | None:
        """The order with priority, if it would trade at `price`."""
        if not self.levels:
            return None
        level = self.levels[len(self.levels) - 1]
        return None if self.is_better(price, level.price) else level.first

    def level_at(self, depth: int, price: int) -> Level | None:
        """The level that has `depth` better ones, if it would trade at `price`."""
        if depth >= len(self.levels):
            return None
        level = self.levels[len(self.levels) - 1 - depth]
        return None if self.is_better(price, level.price) else level

    def shortfall(self, quantity: int, price: int) -> int:
        """How much of `quantity` is not there to trade at `price`, hidden volume included."""
        for level in reversed(self.levels):
            if quantity <= 0 or self.is_better(price, level.price):
                break
            quantity -= level.quantity
        return max(quantity, 0)

    def orders(self, price: int = 0) -> list[BookOrder]:
        """Every order, or those that would trade at `price`, by priority."""
        orders = []
        for level in reversed(self.levels):
            if price and self.is_better(price, level.price):
                break
            order = level.first
            while order is not None:
                orders.append(order)
                order = order.behind
        return orders

    def add(self, order: BookOrder) -> None:
        self._display.show(order, self.place(order), order.fresh_slice())

    def place(self, order: BookOrder) -> Level:
        """Put an order at the back of its level without announcing it."""
        price = order.price
        index = self._index(price)
        level = self.levels[index] if index < len(self.levels) else None
        if level is None or level.price != price:
            level = Level(price)
            self.levels.insert(index, level)
        elif level.last is not None:
            order.price = level.last.price  # One copy of the number serves the whole level.
        level.join(order)
        level.quantity += order.leaves
        level.shown += order.shown
        order.owner.orders[order.order_id] = order
        return level

    def reduce(self, order: BookOrder, quantity: int) -> None:
        """Take quantity off, hidden volume first. What is left keeps its place (PSX 8.6.2)."""
        level = self._take(order, quantity)
        self._display.show(order, level, min(order.shown, order.fresh_slice()))

    def fill(self, order: BookOrder, quantity: int) -> None:
        """Trade part of the slice on show. The next slice joins the back of the level."""
        level = self._take(order, quantity)
        self._display.show(order, level, order.shown - quantity)
        if order.leaves and not order.shown:
            level.leave(order)
            level.join(order)
            self._display.show(order, level, order.fresh_slice())

    def fill_in_place(self, order: BookOrder, quantity: int) -> None:
        """Trade any part of the order, as an auction does. Call `show_afresh` after the last."""
        level = self._take(order, quantity)
        self._display.show(order, level, max(order.shown - quantity, 0))

    def show_afresh(self, filled: BookOrder) -> None:
        """An order that an auction has partly filled shows a fresh slice in its old place.

        Its whole level is shown anew, hidden volume or not, since a new reference joins only at the back.
        """
        level = filled.level
        if level is None:
            return
        orders = self.orders(filled.price)
        slices = [order.fresh_slice() if order is filled else order.shown for order in orders]
        for order in orders:
            self._display.show(order, level, 0)
        for order, quantity in zip(orders, slices, strict=True):
            self._display.show(order, level, quantity)

    def _take(self, order: BookOrder, quantity: int) -> Level:
        level = order.level
        assert level is not None
        level.quantity -= quantity
        order.leaves -= quantity
        if not order.leaves:
            level.leave(order)
            del order.owner.orders[order.order_id]
            if level.first is None:
                del self.levels[self._index(level.price)]
        return level

    def _index(self, price: int) -> int:
        """Where the level at `price` is, or would go."""
        low, high, stride = 0, len(self.levels), 1
        while stride <= high:  # It is usually near the best, so the search begins there.
            level = self.levels[high - stride]
            if self.is_better(price, level.price):
                low = high - stride + 1
                break
            high, stride = high - stride, stride * 2
        while low < high:
            middle = (low + high) >> 1
            level = self.levels[middle]
            if self.is_better(price, level.price):
                low = middle + 1
            else:
                high = middle
        return low

    def is_better(self, price: int, other: int) -> bool:
        return price > other if self._is_buy else price < other
