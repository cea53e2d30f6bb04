"""What every key may see: the phase, instruments, depth and trades."""

import datetime
from collections.abc import Iterable
from itertools import islice
from typing import Annotated, Literal

from litestar import get
from litestar.exceptions import NotFoundException
from litestar.params import FromPath, FromQuery, QueryParameter
from msgspec import Struct

from mandi_common.contracts.events import SideBook, Venue
from mandi_common.contracts.published import LevelChanged, PublicTrade
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.debt import coupons
from mandi_common.instants import to_datetime
from mandi_common.money import format_units
from mandi_common.rulebook.hours import DatedHours
from mandi_gateway.desk import Desk
from mandi_gateway.rest.access import EVERY_ROLE
from mandi_gateway.rest.instrument_bodies import (
    CouponBody,
    DayBody,
    InstrumentBody,
    show_coupon,
    show_day,
    show_instrument,
)
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given
from mandi_gateway.slices import Cursor
from mandi_gateway.streams import PRICES, TAPE
from mandi_gateway.view import View
from mandi_gateway.view_state import Depth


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
    bids: list[LevelBody]
    offers: list[LevelBody]
    indicative: IndicativeBody | None


class PublicTradeBody(Struct):
    trade_id: str
    time: datetime.datetime
    price: str
    quantity: int
    venue: Venue
    cancelled: bool


@get("/market", roles=EVERY_ROLE)
async def get_market(view: Given[View], desk: Given[Desk]) -> MarketBody:
    """The exchange's time and phase, and the dates of the latest trading day to have begun."""
    state, day = view.state, view.state.day
    return MarketBody(
        time=to_datetime(desk.now(), view.zone),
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


@get("/instruments")
async def list_instruments(view: Given[View]) -> list[InstrumentBody]:
    return [show_instrument(symbol, view) for symbol in sorted(view.state.instruments)]


@get("/instruments/{symbol:str}")
async def get_instrument(symbol: FromPath[str], view: Given[View]) -> InstrumentBody:
    """Its terms, and its limits and statistics on the latest trading day."""
    return show_instrument(_known(symbol, view), view)


@get("/instruments/{symbol:str}/depth")
async def get_depth(
    symbol: FromPath[str],
    view: Given[View],
    levels: Annotated[int, QueryParameter(ge=1, le=1000)] = 10,
    book: FromQuery[Literal["regular", "special_terms", "odd_lot"]] = "regular",
) -> DepthBody:
    """A visible book, best price first. Before an auction, `indicative` is what it would do now."""
    listing = view.state.listings[_known(symbol, view)]
    depth = listing if book == "regular" else listing.side_books.get(SideBook(book), Depth())
    auction = listing.indicative if book == "regular" else None
    return DepthBody(
        symbol=symbol,
        phase=view.state.debt_phase if view.state.instruments[symbol].bond else view.state.phase,
        status=listing.status.status if listing.status else view.state.market.status,
        sequence=depth.sequence,
        bids=_show_levels(islice(reversed(depth.bids), levels), depth.bids),
        offers=_show_levels(islice(depth.offers, levels), depth.offers),
        indicative=None
        if auction is None or auction.price is None
        else IndicativeBody(format_units(auction.price), auction.volume, auction.imbalance),
    )


@get("/instruments/{symbol:str}/trades")
async def list_public_trades(
    symbol: FromPath[str], view: Given[View], cursor: Given[Cursor]
) -> Page[PublicTradeBody]:
    def show(trade: PublicTrade) -> PublicTradeBody:
        time = to_datetime(trade.time, view.zone)
        return PublicTradeBody(
            trade.trade_id,
            time,
            format_units(trade.price),
            trade.quantity,
            trade.venue,
            trade.trade_id in view.state.cancelled,
        )

    return page(view.archive.entries(TAPE, _known(symbol, view), cursor), show)


@get("/instruments/{symbol:str}/prices")
async def list_prices(symbol: FromPath[str], view: Given[View], cursor: Given[Cursor]) -> Page[DayBody]:
    """Each day that has closed."""
    return page(view.archive.entries(PRICES, _known(symbol, view), cursor), show_day)


@get("/instruments/{symbol:str}/coupons")
async def list_coupons(symbol: FromPath[str], view: Given[View]) -> list[CouponBody]:
    """A bond's coupon periods, with what each earns on Rs 100 of face value."""
    bond = view.state.instruments[_known(symbol, view)].bond
    return [show_coupon(coupon, bond) for coupon in coupons(bond)] if bond else []


def _known(symbol: str, view: View) -> str:
    if symbol not in view.state.instruments:
        raise NotFoundException(f"no instrument has the symbol {symbol}")
    return symbol


def _show_levels(prices: Iterable[int], levels: dict[int, LevelChanged]) -> list[LevelBody]:
    return [LevelBody(format_units(price), levels[price].quantity, levels[price].orders) for price in prices]


ROUTES = [
    get_market,
    list_instruments,
    get_instrument,
    get_depth,
    list_public_trades,
    list_prices,
    list_coupons,
]
