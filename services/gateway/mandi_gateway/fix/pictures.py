"""What a MarketDataRequest asks to see of one symbol, as entries."""

from enum import StrEnum
from typing import NamedTuple

from mandi_common.contracts.events import SideBook
from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.published import PublicTrade, Statistics
from mandi_common.money import round_half_up
from mandi_gateway.fix.protocol import tags
from mandi_gateway.fix.protocol.message import Fields, write_time
from mandi_gateway.fix.terms import show_price
from mandi_gateway.view import View
from mandi_gateway.view_state import ViewState

MAX_DEPTH = 500


class EntryType(StrEnum):
    BID = "0"
    OFFER = "1"
    TRADE = "2"
    INDEX_VALUE = "3"
    OPEN = "4"
    CLOSE = "5"
    SETTLEMENT = "6"
    HIGH = "7"
    LOW = "8"
    VWAP = "9"
    VOLUME = "B"
    OPEN_INTEREST = "C"


SIZES = (EntryType.VOLUME, EntryType.OPEN_INTEREST)  # They have no price, and FIX 4.2 lacks them.


class Entry(NamedTuple):
    type: EntryType
    price: int | None
    size: int | None = None
    orders: int | None = None
    time: int | None = None

    def figures(self) -> Fields:
        """In the order that they stand in an entry of either message."""
        day, _, clock = ("" if self.time is None else write_time(self.time)).partition("-")
        return {
            tags.MD_ENTRY_PX: show_price(self.price),
            tags.MD_ENTRY_SIZE: self.size,
            tags.MD_ENTRY_DATE: day,
            tags.MD_ENTRY_TIME: clock,
            tags.NUMBER_OF_ORDERS: self.orders,
        }


Picture = dict[str, Entry]  # By MDEntryID; each side of the book best first.


def trade_entry(trade: PublicTrade) -> Entry:
    return Entry(EntryType.TRADE, trade.price, trade.quantity, time=trade.time)


class Lens(NamedTuple):
    types: frozenset[EntryType]
    book: SideBook | None
    depth: int
    is_aggregated: bool

    def look(self, symbol: str, view: View) -> Picture:
        """All but the trades, which are events."""
        figures = _figures(symbol, view)
        picture = self._book(symbol, view)
        return picture | {
            kind.name: Entry(kind, None, figure) if kind in SIZES else Entry(kind, figure)
            for kind, figure in figures.items()
            if kind in self.types and figure is not None
        }

    def _book(self, symbol: str, view: View) -> Picture:
        book, picture = view.book(symbol, self.book), {}
        for kind, letter in ((EntryType.BID, "B"), (EntryType.OFFER, "O")):
            if kind in self.types and self.is_aggregated:
                for level in book.levels(kind is EntryType.BID, self.depth):
                    picture[f"{letter}{show_price(level.price)}"] = Entry(
                        kind, level.price, level.quantity, level.orders
                    )
            elif kind in self.types:
                for order in book.orders(kind is EntryType.BID, self.depth):
                    picture[str(order.reference)] = Entry(kind, order.price, order.quantity)
        return picture


def _totals(day: Statistics, state: ViewState) -> dict[EntryType, int | None]:
    """Debt's and CFS's turnover is not by price. Until a contract's day ends, its last settlement stands."""
    contract, security = state.register.terms_of(day.symbol), state.instruments.get(day.symbol)
    units = (
        0
        if security and (security.bond or security.kind is InstrumentKind.CFS)
        else day.volume * (contract.size if contract else 1)
    )
    totals = {
        EntryType.VWAP: round_half_up(day.turnover, units, 1) if units else None,
        EntryType.VOLUME: day.volume,
    }
    if contract is None:
        return totals
    entry, previous = (
        state.register.find(day.symbol),
        day.previous_close if contract.first_day < day.date else None,
    )
    return totals | {
        EntryType.SETTLEMENT: previous if day.close is None else day.close,
        EntryType.OPEN_INTEREST: entry.listed.open_interest if entry else 0,
    }


def _figures(symbol: str, view: View) -> dict[EntryType, int | None]:
    state = view.state
    own: dict[EntryType, int | None]
    if (level := state.index_levels.get(symbol)) is not None:
        own, prices = {EntryType.INDEX_VALUE: level.level}, (level.open, level.close, level.high, level.low)
    elif (day := view.day_of(symbol)) is not None:
        own, prices = _totals(day, state), (day.open, day.close, day.high, day.low)
    else:
        return {}
    return own | dict(
        zip((EntryType.OPEN, EntryType.CLOSE, EntryType.HIGH, EntryType.LOW), prices, strict=True)
    )
