"""What `mandi book` draws."""

from collections.abc import Iterator
from itertools import zip_longest

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from mandi.tables import cell
from mandi_client import Auction, Book, Level, Statistics, Status, Trade

Shown = Book[Level] | Status | Auction | Statistics | Trade

_TRADES = 5


class Screen:
    def __init__(self, levels: int, book_name: str) -> None:
        self._levels = levels
        self._book_name = book_name
        self._book: Book[Level] | None = None
        self._status: Status | None = None
        self._auction: Auction | None = None
        self._day: Statistics | None = None
        self._trades: dict[str, Trade] = {}

    def take(self, news: Shown) -> None:
        match news:
            case Book():
                self._book = news
            case Status():
                self._status = news
            case Auction():
                self._auction = news
            case Statistics():
                self._day = news
            case Trade(cancelled=True):
                self._trades.pop(news.trade_id, None)
            case Trade() if (news.venue == "odd_lot") == (self._book_name == "odd_lot"):
                self._trades[news.trade_id] = news
                if len(self._trades) > _TRADES:
                    del self._trades[next(iter(self._trades))]

    def __rich__(self) -> Group:
        return Group(*self._parts())

    def _parts(self) -> Iterator[RenderableType]:
        if self._status:
            yield _heading(self._status, self._book_name)
        if self._day:
            yield Text("Regular market: " if self._book_name == "odd_lot" else "") + _day_so_far(self._day)
        if (auction := self._auction) and auction.price is not None and self._book_name == "regular":
            yield Text(
                f"Auction: {auction.volume:,} at {auction.price}, imbalance {auction.imbalance:,}", "yellow"
            )
        if self._book:
            yield _ladder(self._book, self._levels)
            if not self._book.live:
                yield Text("Out of date: connecting again", "bold red")
        for trade in reversed(self._trades.values()):
            yield Text(f"{trade.time:%H:%M:%S}  {trade.quantity:>11,} at {trade.price}")


def _heading(status: Status, book_name: str) -> Text:
    words = [status.phase.replace("_", "-")]
    if book_name != "regular":
        words.insert(0, f"{book_name.replace('_', '-')} book")
    if status.status != "active":
        words.append(": ".join(filter(None, [status.status, cell(status.status_reason)])))
    return Text.assemble((status.symbol, "bold"), "  ", ", ".join(words))


def _day_so_far(day: Statistics) -> Text:
    if day.last is None:
        words = [f"Previous close {day.previous_close}"]
    else:
        words = [f"Last {day.last} ({day.last - day.previous_close:+})", f"volume {day.volume:,}"]
    if day.lower_limit is not None:
        words.append(f"limits {day.lower_limit} to {day.upper_limit}")
    return Text(", ".join(words))


def _ladder(book: Book[Level], levels: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, style="" if book.live else "dim")
    for side, style, titles in (
        ("bid", "green", "orders quantity bid"),
        ("offer", "red", "offer quantity orders"),
    ):
        for title in titles.split():
            table.add_column(title, justify="right", min_width=8, style=style if title == side else "")
    for bid, offer in zip_longest(book.bids[:levels], book.offers[:levels]):
        table.add_row(*reversed(_cells(bid)), *_cells(offer))
    return table


def _cells(level: Level | None) -> tuple[str, str, str]:
    return ("", "", "") if level is None else (str(level.price), f"{level.quantity:,}", f"{level.orders:,}")
