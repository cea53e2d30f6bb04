"""Books, candles, statistics and indices as public records."""

from collections.abc import Iterator
from datetime import UTC
from functools import lru_cache

from mandi_common.contracts import books, charts
from mandi_common.contracts.events import SideBook
from mandi_common.contracts.published import Statistics
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, format_units
from mandi_publisher import records
from mandi_publisher.records import Book, PriceLevel, Record, ShownOrder, Side

_BOOKS: dict[SideBook | None, Book] = {
    None: "regular",
    SideBook.SPECIAL_TERMS: "special_terms",
    SideBook.ODD_LOT: "odd_lot",
}
# The same few prices and minutes come again and again.
_price = lru_cache(maxsize=1 << 14)(format_units)
_optional_price = lru_cache(maxsize=1 << 14)(format_optional)
_minute = lru_cache(maxsize=16)(to_datetime)


def book_change(change: books.BookChanged) -> Iterator[Record]:
    symbol, book, sequence, price = change.symbol, _BOOKS[change.book], change.sequence, _price(change.price)
    side: Side = "buy" if change.is_buy else "sell"
    yield records.Level(symbol, book, sequence, side, price, change.level_quantity, change.level_orders)
    yield records.OrderChanged(
        symbol, book, sequence, change.action, side, change.reference, price, change.quantity
    )
    if (best := change.best) is not None:
        bid, offer = _level(best.bid) if best.bid else None, _level(best.offer) if best.offer else None
        yield records.Quotes(symbol, book, sequence, bid, offer)


def depth_snapshot(page: books.LevelsPage) -> Iterator[Record]:
    yield records.DepthSnapshot(*_heading(page), [*map(_level, page.bids)], [*map(_level, page.offers)])


def orders_snapshot(page: books.OrdersPage) -> Iterator[Record]:
    bids: list[ShownOrder] = []
    offers: list[ShownOrder] = []
    for run in page.runs:
        side, price = bids if run.is_buy else offers, format_units(run.price)
        for reference, quantity in zip(run.references, run.quantities, strict=True):
            side.append(ShownOrder(reference, price, quantity))
    yield records.OrdersSnapshot(*_heading(page), bids, offers)


def candle(minute: charts.Candle) -> Iterator[Record]:
    first, high, low, last = map(_optional_price, (minute.open, minute.high, minute.low, minute.close))
    totals = (minute.volume, format_units(minute.turnover), minute.trades)
    yield records.Candle(minute.symbol, _minute(minute.start, UTC), first, high, low, last, *totals)


def statistics(day: Statistics) -> Iterator[Record]:
    """The day's first and last go to the status topic too."""
    first, high, low, last, close = map(_optional_price, (day.open, day.high, day.low, day.last, day.close))
    previous, totals = _price(day.previous_close), (day.volume, format_units(day.turnover), day.trades)
    yield records.Statistics(day.symbol, day.date, previous, first, high, low, last, close, *totals)
    if day.close_method is not None:
        yield records.Close(day.symbol, day.date, first, high, low, close, day.close_method, *totals)
    elif not day.trades:
        lower, upper = map(format_optional, (day.lower_limit, day.upper_limit))
        yield records.Limits(day.symbol, day.date, previous, lower, upper)


def index(defined: charts.Index) -> Iterator[Record]:
    constituents = list(defined.constituents) or None
    yield records.Index(defined.symbol, defined.name, format_units(defined.base_level), constituents)


def index_weights(basis: charts.IndexBasis) -> Iterator[Record]:
    weights = [records.Weight(each.symbol, each.shares, format_units(each.price)) for each in basis.weights]
    yield records.IndexWeights(basis.symbol, basis.date, basis.divisor, weights)


def index_level(day: charts.IndexLevel) -> Iterator[Record]:
    time, previous = to_datetime(day.time, UTC), format_units(day.previous_close)
    levels = map(format_optional, (day.open, day.high, day.low, day.close))
    yield records.IndexLevel(day.symbol, day.date, time, previous, format_units(day.level), *levels)


def _heading(page: books.Page) -> tuple[str, Book, int, int, int, int]:
    return page.symbol, _BOOKS[page.book], page.sequence, page.part, page.parts, page.checksum


def _level(level: books.Level) -> PriceLevel:
    return PriceLevel(_price(level.price), level.quantity, level.orders)
