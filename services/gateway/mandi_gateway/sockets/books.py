"""The channels that show a book: its depth, and its orders."""

from collections.abc import Iterable

from msgspec import Struct

from mandi_common.checksums import CHECKED_LEVELS, depth_checksum, orders_checksum
from mandi_common.contracts.books import BookChanged, Level
from mandi_common.contracts.events import SideBook
from mandi_common.money import format_units
from mandi_common.public_book import PublicBook
from mandi_gateway.bodies.market import LevelBody, ShownOrderBody, show_level
from mandi_gateway.sockets.sources import MAX_CHANGES, START_AGAIN, Source
from mandi_gateway.view import View

_SIDES = (True, False)


class ChangeBody(Struct, gc=False):
    action: str
    side: str
    reference: int
    price: str
    quantity: int


class Sides(Struct):
    bids: list[LevelBody] | list[ShownOrderBody]
    offers: list[LevelBody] | list[ShownOrderBody]
    book_sequence: int
    checksum: int


class Changes(Struct):
    changes: list[ChangeBody]
    book_sequence: int
    checksum: int


class _OfBook(Source):
    def __init__(self, view: View, symbol: str, name: SideBook | None) -> None:
        super().__init__((BookChanged, symbol))
        self._view = view
        self._symbol = symbol
        self._name = name

    @property
    def _book(self) -> PublicBook:
        return self._view.book(self._symbol, self._name)

    def _show_levels(self, bids: Iterable[Level], offers: Iterable[Level], checked: int) -> Sides:
        book = self._book
        return Sides(
            [show_level(level) for level in sorted(bids, key=lambda level: -level.price)],
            [show_level(level) for level in sorted(offers, key=lambda level: level.price)],
            book.sequence,
            depth_checksum(book, checked),
        )


class BestLevels(_OfBook):
    """Compares the best few with those last sent, since one change can bring another level into view."""

    def __init__(self, view: View, symbol: str, name: SideBook | None, levels: int) -> None:
        super().__init__(view, symbol, name)
        self._count = levels
        self._checked = min(levels, CHECKED_LEVELS)
        self._sent: list[dict[int, Level]] = [{}, {}]

    def hear(self, message: BookChanged) -> bool:
        return message.book is self._name

    def changes(self) -> Sides | None:
        book, before = self._book, self._sent
        self._sent = [{level.price: level for level in book.levels(side, self._count)} for side in _SIDES]
        bids, offers = map(_differences, before, self._sent)
        return self._show_levels(bids, offers, self._checked) if bids or offers else None

    def snapshot(self) -> Sides:
        bids, offers = self._sent
        return self._show_levels(bids.values(), offers.values(), self._checked)


class AllLevels(_OfBook):
    """Keeps each level's last change, so an update costs the same however deep the book is."""

    def __init__(self, view: View, symbol: str, name: SideBook | None) -> None:
        super().__init__(view, symbol, name)
        self._last: dict[tuple[bool, int], BookChanged] = {}

    def hear(self, message: BookChanged) -> bool:
        if message.book is self._name and len(self._last) <= MAX_CHANGES:
            self._last[message.is_buy, message.price] = message
        return message.book is self._name

    def changes(self) -> object | None:
        changed, self._last = self._last.values(), {}
        if len(changed) > MAX_CHANGES:
            return START_AGAIN
        bids, offers = (
            [
                Level(each.price, each.level_quantity, each.level_orders)
                for each in changed
                if each.is_buy is side
            ]
            for side in _SIDES
        )
        return self._show_levels(bids, offers, CHECKED_LEVELS) if changed else None

    def snapshot(self) -> Sides:
        return self._show_levels(self._book.levels(True), self._book.levels(False), CHECKED_LEVELS)


class AllOrders(_OfBook):
    def __init__(self, view: View, symbol: str, name: SideBook | None) -> None:
        super().__init__(view, symbol, name)
        self._changes: list[BookChanged] = []

    def hear(self, message: BookChanged) -> bool:
        if message.book is self._name and len(self._changes) <= MAX_CHANGES:
            self._changes.append(message)
        return message.book is self._name

    def changes(self) -> object | None:
        changes, self._changes, book = self._changes, [], self._book
        if len(changes) > MAX_CHANGES:
            return START_AGAIN
        return (
            Changes(list(map(_show_change, changes)), book.sequence, orders_checksum(book))
            if changes
            else None
        )

    def snapshot(self) -> Sides:
        book = self._book
        return Sides(
            _show_orders(book, True), _show_orders(book, False), book.sequence, orders_checksum(book)
        )


def _differences(before: dict[int, Level], after: dict[int, Level]) -> list[Level]:
    gone = [Level(price, 0, 0) for price in before if price not in after]
    return gone + [level for price, level in after.items() if before.get(price) != level]


def _show_change(change: BookChanged) -> ChangeBody:
    side = "buy" if change.is_buy else "sell"
    return ChangeBody(change.action, side, change.reference, format_units(change.price), change.quantity)


def _show_orders(book: PublicBook, is_buy: bool) -> list[ShownOrderBody]:
    orders: list[ShownOrderBody] = []
    for run in book.runs(is_buy):
        orders += map(
            ShownOrderBody, run.references, [format_units(run.price)] * len(run.references), run.quantities
        )
    return orders
