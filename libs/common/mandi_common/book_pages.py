"""A whole book in pages of bounded size, for late readers and for services' snapshots."""

from collections.abc import Iterator

from mandi_common.checksums import depth_checksum, orders_checksum
from mandi_common.codec import Codec
from mandi_common.contracts.books import LevelsPage, OrdersPage, Run
from mandi_common.contracts.events import SideBook
from mandi_common.public_book import PublicBook

PAGE_LENGTH = 1000  # Levels, or orders.

Books = dict[tuple[str, SideBook | None], PublicBook]

_CODEC = Codec(OrdersPage)


def level_pages(symbol: str, name: SideBook | None, book: PublicBook) -> Iterator[LevelsPage]:
    bids, offers, checksum = book.levels(True), book.levels(False), depth_checksum(book)
    starts = range(0, max(len(bids), len(offers), 1), PAGE_LENGTH)
    for part, start in enumerate(starts, 1):
        page = slice(start, start + PAGE_LENGTH)
        yield LevelsPage(symbol, name, book.sequence, part, len(starts), checksum, bids[page], offers[page])


def order_pages(symbol: str, name: SideBook | None, book: PublicBook) -> Iterator[OrdersPage]:
    pages, checksum = _fill_pages(book.runs(True) + book.runs(False)), orders_checksum(book)
    for part, runs in enumerate(pages, 1):
        yield OrdersPage(symbol, name, book.sequence, part, len(pages), checksum, runs)


def store_books(books: Books) -> list[bytes]:
    return [_CODEC.encode(page) for key, book in books.items() for page in order_pages(*key, book)]


def load_books(parts: list[bytes]) -> Books:
    books: Books = {}
    for page in map(_CODEC.decode, parts):
        book = books.setdefault((page.symbol, page.book), PublicBook())
        for run in page.runs:
            for reference, quantity in zip(run.references, run.quantities, strict=True):
                book.show(run.is_buy, run.price, reference, quantity)
        book.sequence = page.sequence
    return books


def _fill_pages(runs: list[Run]) -> list[list[Run]]:
    """A level that does not fit goes on in the next page. An empty book has one empty page."""
    pages: list[list[Run]] = [[]]
    room = PAGE_LENGTH
    for run in runs:
        start = 0
        while start < len(run.references):
            if not room:
                pages.append([])
                room = PAGE_LENGTH
            end = min(start + room, len(run.references))
            pages[-1].append(Run(run.is_buy, run.price, run.references[start:end], run.quantities[start:end]))
            room, start = room - (end - start), end
    return pages
