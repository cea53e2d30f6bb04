"""Numbers each change to a book, adds its level and the best quotes, and now and then publishes it whole."""

from mandi_common.book_pages import Books, level_pages, order_pages
from mandi_common.contracts.base import Message
from mandi_common.contracts.books import BookChanged
from mandi_common.contracts.events import Shown, SideBook
from mandi_common.public_book import PublicBook

SNAPSHOT_AFTER_CHANGES = 4096  # A power of two.
_CHANGES_AN_ORDER = 4


class BookFeed:
    def __init__(self, books: Books, gateway: list[Message]) -> None:
        self.books = books
        self._regular: dict[str, PublicBook] = {}  # Those of them that have changed. A pair is a slow key.
        self._gateway = gateway

    def change(self, shown: Shown) -> None:
        symbol, name, is_buy, price = shown.symbol, shown.book, shown.is_buy, shown.price
        book = self._regular.get(symbol) if name is None else None
        if book is None:
            book = self._find(symbol, name)
        count, reference, quantity = book.count, shown.reference, shown.quantity
        queue = book.show(is_buy, price, reference, quantity)
        best = book.best() if book.is_at_top(is_buy, price) else None
        self._gateway.append(
            BookChanged(
                symbol,
                name,
                book.sequence,
                is_buy,
                price,
                reference,
                quantity,
                book.count > count,
                queue.quantity,
                queue.count,
                best,
            )
        )
        if _is_snapshot_due(book.sequence, book.count):
            self._publish_whole(symbol, name, book)

    def begin_day(self, symbol: str) -> None:
        """So a reader that goes back to the day's opening finds every book, however quiet."""
        self.books.setdefault((symbol, None), PublicBook())
        for name in (None, *SideBook):
            if (symbol, name) in self.books:
                self._publish_whole(symbol, name, self.books[symbol, name])

    def drop(self, symbol: str) -> None:
        self._regular.pop(symbol, None)
        for name in (None, *SideBook):
            self.books.pop((symbol, name), None)

    def _find(self, symbol: str, name: SideBook | None) -> PublicBook:
        book = self.books.get((symbol, name))
        if book is None:
            book = self.books[symbol, name] = PublicBook()
            self._publish_whole(symbol, name, book)
        if name is None:
            self._regular[symbol] = book
        return book

    def _publish_whole(self, symbol: str, name: SideBook | None, book: PublicBook) -> None:
        self._gateway.extend(level_pages(symbol, name, book))
        self._gateway.extend(order_pages(symbol, name, book))


def _is_snapshot_due(sequence: int, orders: int) -> bool:
    """A larger book comes less often, so that snapshots stay a small part of the feed."""
    period = sequence & -sequence  # The highest power of two that divides it.
    return period >= SNAPSHOT_AFTER_CHANGES and period >= _CHANGES_AN_ORDER * orders
