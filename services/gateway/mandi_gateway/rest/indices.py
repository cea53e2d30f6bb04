"""Indices: their levels, what they are made of, and their history."""

import datetime

from litestar import get
from litestar.exceptions import NotFoundException
from litestar.params import FromPath, FromQuery

from mandi_common.candles import Interval
from mandi_gateway.bodies.charts import (
    CandleBody,
    IndexBasisBody,
    IndexBody,
    IndexDayBody,
    show_basis,
    show_candle,
    show_index,
    show_index_day,
)
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.periods import Before, Since, period
from mandi_gateway.rest.requests import Given
from mandi_gateway.slices import Cursor
from mandi_gateway.streams import INDEX_BASES, INDEX_DAYS, day_key
from mandi_gateway.view import View


@get("/indices")
async def list_indices(view: Given[View]) -> list[IndexBody]:
    return [show_index(symbol, view) for symbol in sorted(view.state.indices)]


@get("/indices/{symbol:str}")
async def get_index(symbol: FromPath[str], view: Given[View]) -> IndexBody:
    """As it was last defined, and its latest day. With no `constituents`, it has every share that can be."""
    return show_index(_known(symbol, view), view)


@get("/indices/{symbol:str}/weights")
async def get_index_weights(
    symbol: FromPath[str], view: Given[View], date: FromQuery[datetime.date | None] = None
) -> IndexBasisBody:
    """What it was made of as a day opened, by default its latest. Shares times prices over the divisor."""
    latest = view.state.index_levels.get(_known(symbol, view))
    if latest is None:
        raise NotFoundException(f"{symbol} has no weights until the next trading day opens")
    basis = view.archive.entry(INDEX_BASES, day_key(symbol, date or latest.date))
    if basis is None:
        raise NotFoundException(f"{symbol} was not worked out on {date}; its latest day is {latest.date}")
    return show_basis(basis)


@get("/indices/{symbol:str}/closes")
async def list_index_closes(
    symbol: FromPath[str], view: Given[View], cursor: Given[Cursor]
) -> Page[IndexDayBody]:
    """Each day that has closed."""
    days = view.archive.entries(INDEX_DAYS, _known(symbol, view), cursor)
    return page(days, lambda day: show_index_day(day, view))


@get("/indices/{symbol:str}/candles")
async def list_index_candles(
    symbol: FromPath[str],
    view: Given[View],
    cursor: Given[Cursor],
    interval: FromQuery[Interval] = Interval.MINUTE,
    since: Since = None,
    before: Before = None,
) -> Page[CandleBody]:
    """Those that start in the period. An index has no volume, turnover or trades."""
    starts = period(since, before, view.zone)
    found = view.archive.charts.between(_known(symbol, view), interval, starts, cursor)
    return page(found, lambda candle: show_candle(candle, view))


def _known(symbol: str, view: View) -> str:
    if symbol not in view.state.indices:
        raise NotFoundException(f"no index has the symbol {symbol}")
    return symbol


ROUTES = [list_indices, get_index, get_index_weights, list_index_closes, list_index_candles]
