"""What every key may see: the phase, instruments, depth and trades."""

import datetime
from collections.abc import Iterable
from itertools import islice
from typing import Annotated

from litestar import get
from litestar.exceptions import NotFoundException
from litestar.params import FromPath, QueryParameter
from msgspec import Struct

from mandi_common.contracts.events import CloseMethod, Venue
from mandi_common.contracts.published import LevelChanged, PublicTrade, Statistics
from mandi_common.contracts.schedule import Phase
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, format_units, scaled
from mandi_gateway.archive import PRICES, TAPE, Cursor
from mandi_gateway.desk import Desk
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given
from mandi_gateway.view import View


class MarketBody(Struct):
    time: datetime.datetime
    phase: Phase
    trading_date: datetime.date | None
    settlement_date: datetime.date | None
    next_trading_date: datetime.date | None


class DayBody(Struct):
    date: datetime.date
    previous_close: str
    lower_limit: str
    upper_limit: str
    open: str | None
    high: str | None
    low: str | None
    last: str | None
    volume: int
    turnover: str
    trades: int
    close: str | None
    close_method: CloseMethod | None


class InstrumentBody(Struct):
    symbol: str
    lot_size: int
    tick_size: str
    margin_percent: str
    day: DayBody | None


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


@get("/market")
async def get_market(view: Given[View], desk: Given[Desk]) -> MarketBody:
    """The exchange's time and phase, and the dates of the latest trading day to have begun."""
    day = view.state.day
    dates = (day.date, day.settlement_date, day.next_date) if day else (None, None, None)
    return MarketBody(to_datetime(desk.now(), view.zone), view.state.phase, *dates)


@get("/instruments")
async def list_instruments(view: Given[View]) -> list[InstrumentBody]:
    return [_show_instrument(symbol, view) for symbol in sorted(view.state.instruments)]


@get("/instruments/{symbol:str}")
async def get_instrument(symbol: FromPath[str], view: Given[View]) -> InstrumentBody:
    """Its terms, and its limits and statistics on the latest trading day."""
    return _show_instrument(_known(symbol, view), view)


@get("/instruments/{symbol:str}/depth")
async def get_depth(
    symbol: FromPath[str], view: Given[View], levels: Annotated[int, QueryParameter(ge=1, le=1000)] = 10
) -> DepthBody:
    """The visible book, best price first. Before an auction, `indicative` is what it would do now."""
    listing = view.state.listings[_known(symbol, view)]
    auction = listing.indicative
    return DepthBody(
        symbol=symbol,
        phase=view.state.phase,
        sequence=listing.sequence,
        bids=_show_levels(islice(reversed(listing.bids), levels), listing.bids),
        offers=_show_levels(islice(listing.offers, levels), listing.offers),
        indicative=None
        if auction.price is None
        else IndicativeBody(format_units(auction.price), auction.volume, auction.imbalance),
    )


@get("/instruments/{symbol:str}/trades")
async def list_public_trades(
    symbol: FromPath[str], view: Given[View], cursor: Given[Cursor]
) -> Page[PublicTradeBody]:
    def show(trade: PublicTrade) -> PublicTradeBody:
        time = to_datetime(trade.time, view.zone)
        return PublicTradeBody(trade.trade_id, time, format_units(trade.price), trade.quantity, trade.venue)

    return page(view.archive.entries(TAPE, _known(symbol, view), cursor), show)


@get("/instruments/{symbol:str}/prices")
async def list_prices(symbol: FromPath[str], view: Given[View], cursor: Given[Cursor]) -> Page[DayBody]:
    """Each day that has closed."""
    return page(view.archive.entries(PRICES, _known(symbol, view), cursor), _show_day)


def _known(symbol: str, view: View) -> str:
    if symbol not in view.state.instruments:
        raise NotFoundException(f"no instrument has the symbol {symbol}")
    return symbol


def _show_instrument(symbol: str, view: View) -> InstrumentBody:
    instrument, listing = view.state.instruments[symbol], view.state.listings[symbol]
    percent = instrument.margin_percent
    return InstrumentBody(
        symbol=instrument.symbol,
        lot_size=instrument.lot_size,
        tick_size=format_units(instrument.tick_size),
        margin_percent=format_units(
            scaled(view.rulebook.risk.margin_percent) if percent is None else percent
        ),
        day=_show_day(listing.statistics) if listing.statistics else None,
    )


def _show_levels(prices: Iterable[int], levels: dict[int, LevelChanged]) -> list[LevelBody]:
    return [LevelBody(format_units(price), levels[price].quantity, levels[price].orders) for price in prices]


def _show_day(day: Statistics) -> DayBody:
    return DayBody(
        date=day.date,
        previous_close=format_units(day.previous_close),
        lower_limit=format_units(day.lower_limit),
        upper_limit=format_units(day.upper_limit),
        open=format_optional(day.open),
        high=format_optional(day.high),
        low=format_optional(day.low),
        last=format_optional(day.last),
        volume=day.volume,
        turnover=format_units(day.turnover),
        trades=day.trades,
        close=format_optional(day.close),
        close_method=day.close_method,
    )


ROUTES = [get_market, list_instruments, get_instrument, get_depth, list_public_trades, list_prices]
