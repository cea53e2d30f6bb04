"""The market, its books and its trades as JSON. None of it names a party or counts hidden volume."""

import datetime
from typing import Literal

from msgspec import Struct

from mandi_common.checksums import CHECKED_LEVELS, CHECKED_ORDERS, depth_checksum, orders_checksum
from mandi_common.contracts.books import Level, ShownOrder
from mandi_common.contracts.events import Indicative, SideBook, Venue
from mandi_common.contracts.published import PublicTrade
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.instants import to_datetime
from mandi_common.money import format_units
from mandi_common.rulebook.hours import DatedHours
from mandi_gateway.view import View

BookName = Literal["regular", "special_terms", "odd_lot"]


class MarketBody(Struct):
    time: datetime.datetime
    phase: Phase
    trading_date: datetime.date | None
    settlement_date: datetime.date | None
    next_trading_date: datetime.date | None
    debt_phase: Phase
    status: TradingStatus
    status_reason: str
    declared_holidays: list[datetime.date]
    declared_hours: list[DatedHours]


class LevelBody(Struct):
    price: str
    quantity: int
    orders: int


class IndicativeBody(Struct):
    price: str
    volume: int
    imbalance: int


class DepthBody(Struct):
    symbol: str
    phase: Phase
    status: TradingStatus
    sequence: int
    checksum: int
    bids: list[LevelBody]
    offers: list[LevelBody]
    indicative: IndicativeBody | None


class ShownOrderBody(Struct):
    reference: int
    price: str
    quantity: int


class ShownOrdersBody(Struct):
    symbol: str
    sequence: int
    checksum: int
    bids: list[ShownOrderBody]
    offers: list[ShownOrderBody]


class PublicTradeBody(Struct):
    trade_id: str
    time: datetime.datetime
    price: str
    quantity: int
    venue: Venue
    cancelled: bool


def side_book(name: BookName) -> SideBook | None:
    return None if name == "regular" else SideBook(name)


def show_market(view: View, now: int) -> MarketBody:
    state, day = view.state, view.state.day
    return MarketBody(
        time=to_datetime(now, view.zone),
        phase=state.phase,
        trading_date=day.date if day else None,
        settlement_date=day.settlement_date if day else None,
        next_trading_date=day.next_date if day else None,
        debt_phase=state.debt_phase,
        status=state.market.status,
        status_reason=state.market.reason,
        declared_holidays=sorted(state.postponed),
        declared_hours=state.hours,
    )


def show_depth(symbol: str, name: SideBook | None, levels: int, view: View) -> DepthBody:
    """The checksum covers no more than is shown."""
    listing, book = view.state.listing_of(symbol), view.book(symbol, name)
    return DepthBody(
        symbol=symbol,
        phase=view.state.phase_of(symbol),
        status=view.state.status_of(symbol)[0],
        sequence=book.sequence,
        checksum=depth_checksum(book, min(levels, CHECKED_LEVELS)),
        bids=[show_level(level) for level in book.levels(True, levels)],
        offers=[show_level(level) for level in book.levels(False, levels)],
        indicative=show_indicative(listing.indicative) if name is None else None,
    )


def show_orders(symbol: str, name: SideBook | None, count: int, view: View) -> ShownOrdersBody:
    book = view.book(symbol, name)
    return ShownOrdersBody(
        symbol=symbol,
        sequence=book.sequence,
        checksum=orders_checksum(book, min(count, CHECKED_ORDERS)),
        bids=[show_shown_order(order) for order in book.orders(True, count)],
        offers=[show_shown_order(order) for order in book.orders(False, count)],
    )


def show_level(level: Level) -> LevelBody:
    return LevelBody(format_units(level.price), level.quantity, level.orders)


def show_shown_order(order: ShownOrder) -> ShownOrderBody:
    return ShownOrderBody(order.reference, format_units(order.price), order.quantity)


def show_indicative(auction: Indicative | None) -> IndicativeBody | None:
    if auction is None or auction.price is None:
        return None
    return IndicativeBody(format_units(auction.price), auction.volume, auction.imbalance)


def show_public_trade(trade: PublicTrade, view: View) -> PublicTradeBody:
    return PublicTradeBody(
        trade_id=trade.trade_id,
        time=to_datetime(trade.time, view.zone),
        price=format_units(trade.price),
        quantity=trade.quantity,
        venue=trade.venue,
        cancelled=trade.trade_id in view.state.cancelled,
    )
