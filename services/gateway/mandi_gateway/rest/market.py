"""What every key may see: the phase, instruments, books, trades and candles."""

from typing import Annotated

from litestar import get
from litestar.params import FromPath, FromQuery, QueryParameter

from mandi_common.candles import Interval
from mandi_common.contracts.instruments import Instrument
from mandi_common.debt import coupons
from mandi_common.public_book import EVERY
from mandi_gateway.access import EVERY_ROLE
from mandi_gateway.bodies.charts import CandleBody, show_candle
from mandi_gateway.bodies.instruments import (
    CouponBody,
    DayBody,
    InstrumentBody,
    show_coupon,
    show_day,
    show_instrument,
)
from mandi_gateway.bodies.market import (
    BookName,
    DepthBody,
    MarketBody,
    PublicTradeBody,
    ShownOrdersBody,
    show_depth,
    show_market,
    show_orders,
    show_public_trade,
    side_book,
)
from mandi_gateway.desk import Desk
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.periods import Before, Since, period
from mandi_gateway.rest.problems import not_listed
from mandi_gateway.rest.requests import Given
from mandi_gateway.slices import Cursor
from mandi_gateway.streams import TAPE
from mandi_gateway.view import View

_MAX_COUNT = 1_000_000


@get("/market", roles=EVERY_ROLE)
async def get_market(view: Given[View], desk: Given[Desk]) -> MarketBody:
    """The exchange's time and phase, and the dates of the latest trading day to have begun."""
    return show_market(view, desk.now())


@get("/instruments")
async def list_instruments(view: Given[View]) -> list[InstrumentBody]:
    """The securities. Futures and options are under /contracts."""
    return [show_instrument(each, view) for _, each in sorted(view.state.instruments.items())]


@get("/instruments/{symbol:str}")
async def get_instrument(symbol: FromPath[str], view: Given[View]) -> InstrumentBody:
    """Its terms, and its limits and statistics on the latest trading day."""
    return show_instrument(_listed(symbol, view), view)


@get("/instruments/{symbol:str}/depth")
async def get_depth(
    symbol: FromPath[str],
    view: Given[View],
    levels: Annotated[int, QueryParameter(ge=1, le=_MAX_COUNT)] = 10,
    book: FromQuery[BookName] = "regular",
) -> DepthBody:
    """A visible book, best price first. Before an auction, `indicative` is what that book would do in it."""
    return show_depth(_listed(symbol, view).symbol, side_book(book), levels, view)


@get("/instruments/{symbol:str}/orders")
async def get_shown_orders(
    symbol: FromPath[str],
    view: Given[View],
    count: Annotated[
        int | None, QueryParameter(ge=1, le=_MAX_COUNT, description="On each side; all if left out")
    ] = None,
    book: FromQuery[BookName] = "regular",
) -> ShownOrdersBody:
    """A visible book order by order, each side by priority. A `reference` says nothing of an owner."""
    return show_orders(_listed(symbol, view).symbol, side_book(book), count or EVERY, view)


@get("/instruments/{symbol:str}/trades")
async def list_public_trades(
    symbol: FromPath[str],
    view: Given[View],
    cursor: Given[Cursor],
    since: Since = None,
    before: Before = None,
) -> Page[PublicTradeBody]:
    span = view.archive.during(TAPE, _known(symbol, view), period(since, before, view.zone))
    return page(
        view.archive.entries(TAPE, symbol, cursor, span), lambda trade: show_public_trade(trade, view)
    )


@get("/instruments/{symbol:str}/candles")
async def list_candles(
    symbol: FromPath[str],
    view: Given[View],
    cursor: Given[Cursor],
    interval: FromQuery[Interval] = Interval.MINUTE,
    since: Since = None,
    before: Before = None,
) -> Page[CandleBody]:
    """Those that start in the period. An interval in which nothing traded has none."""
    starts = period(since, before, view.zone)
    found = view.archive.charts.between(_known(symbol, view), interval, starts, cursor)
    return page(found, lambda candle: show_candle(candle, view))


@get("/instruments/{symbol:str}/prices")
async def list_prices(symbol: FromPath[str], view: Given[View], cursor: Given[Cursor]) -> Page[DayBody]:
    """Each day that has closed."""
    return page(view.archive.entries(view.prices_of(symbol), _known(symbol, view), cursor), show_day)


@get("/instruments/{symbol:str}/coupons")
async def list_coupons(symbol: FromPath[str], view: Given[View]) -> list[CouponBody]:
    """A bond's coupon periods, with what each earns on Rs 100 of face value."""
    bond = _listed(symbol, view).bond
    return [show_coupon(coupon, bond) for coupon in coupons(bond)] if bond else []


def _listed(symbol: str, view: View) -> Instrument:
    instrument = view.state.instrument_of(symbol)
    if instrument is None:
        raise not_listed("instrument", symbol, view.state.register)
    return instrument


def _known(symbol: str, view: View) -> str:
    """A contract's history outlives it."""
    if not view.has_history(symbol):
        raise not_listed("instrument", symbol, view.state.register)
    return symbol


ROUTES = [
    get_market,
    list_instruments,
    get_instrument,
    get_depth,
    get_shown_orders,
    list_public_trades,
    list_candles,
    list_prices,
    list_coupons,
]
