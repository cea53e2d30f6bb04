"""A day's summary file."""

import datetime
from collections.abc import Iterator
from typing import Annotated

from litestar import Response, get
from litestar.exceptions import NotFoundException
from litestar.params import QueryParameter

from mandi_common.cells import text_cell
from mandi_common.contracts.charts import IndexLevel
from mandi_common.contracts.published import Statistics
from mandi_common.money import format_units
from mandi_gateway.rest.requests import Given
from mandi_gateway.slices import Cursor
from mandi_gateway.streams import INDEX_DAYS, PRICES, day_key
from mandi_gateway.view import View

_HEADER = "date,symbol,kind,previous_close,open,high,low,close,change,volume,turnover,trades,close_method"


@get("/market/summary", media_type="text/csv")
async def get_summary(
    view: Given[View],
    date: Annotated[
        datetime.date | None, QueryParameter(description="By default, the last that is over")
    ] = None,
) -> Response[str]:
    """A CSV file with a row for each security and index, once all have closed."""
    if view.state.day is None:
        raise NotFoundException("no trading day has begun yet")
    day = date or _latest(view, view.state.day.date)
    if unclosed := next(_still_open(view, day), None):
        raise NotFoundException(f"{day} has no summary until it is over: {unclosed} has not closed")
    rows = list(_rows(view, day))
    if not rows:
        raise NotFoundException(f"the market has had no trading day on {day}")
    headers = {"Content-Disposition": f'attachment; filename="summary-{day}.csv"'}
    return Response("".join(f"{row}\n" for row in (_HEADER, *rows)), media_type="text/csv", headers=headers)


def _latest(view: View, today: datetime.date) -> datetime.date:
    if any(_still_open(view, today)):
        closed = view.archive.entries(
            PRICES, None, Cursor(None, len(view.state.instruments) + 1, newest_first=True)
        )
        return max((each.date for each in closed.items if each.date < today), default=today)
    return today


def _still_open(view: View, day: datetime.date) -> Iterator[str]:
    """A shard can be behind the others, even by days."""
    for symbol, listing in view.state.listings.items():
        latest = listing.statistics
        if latest is None or symbol in view.state.register.numbers:
            continue
        if _is_behind(view, day, latest.date, latest.close_method is not None):
            yield symbol
    for symbol, level in view.state.index_levels.items():
        if _is_behind(view, day, level.date, level.close is not None):
            yield symbol


def _is_behind(view: View, day: datetime.date, latest: datetime.date, has_closed: bool) -> bool:
    has_begun = view.state.day is not None and day <= view.state.day.date
    return has_begun and (latest, has_closed) < (day, True)


def _rows(view: View, day: datetime.date) -> Iterator[str]:
    for symbol, instrument in sorted(view.state.instruments.items()):
        if (prices := view.archive.entry(PRICES, day_key(symbol, day))) is not None:
            totals = f"{prices.volume},{format_units(prices.turnover)},{prices.trades},{prices.close_method}"
            yield f"{_prices(prices, instrument.kind)},{totals}"
    for symbol in sorted(view.state.indices):
        if (levels := view.archive.entry(INDEX_DAYS, day_key(symbol, day))) is not None:
            yield f"{_prices(levels, 'index')},,,,"


def _prices(day: Statistics | IndexLevel, kind: str) -> str:
    change = None if day.close is None else day.close - day.previous_close
    prices = (day.previous_close, day.open, day.high, day.low, day.close, change)
    cells = ("" if price is None else format_units(price) for price in prices)
    return ",".join((str(day.date), text_cell(day.symbol), kind, *cells))


ROUTES = [get_summary]
