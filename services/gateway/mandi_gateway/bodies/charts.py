"""Candles and indices as JSON."""

import datetime

from msgspec import Struct

from mandi_common.contracts.charts import Candle, IndexBasis, IndexLevel
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, format_units
from mandi_gateway.view import View


class CandleBody(Struct):
    start: datetime.datetime
    open: str | None
    high: str | None
    low: str | None
    close: str | None
    volume: int
    turnover: str
    trades: int


class IndexDayBody(Struct):
    date: datetime.date
    time: datetime.datetime
    previous_close: str
    level: str
    open: str | None
    high: str | None
    low: str | None
    close: str | None


class IndexBody(Struct):
    symbol: str
    name: str
    base_level: str
    constituents: list[str] | None
    day: IndexDayBody | None


class WeightBody(Struct):
    symbol: str
    shares: int
    price: str


class IndexBasisBody(Struct):
    date: datetime.date
    divisor: str
    weights: list[WeightBody]


def show_candle(candle: Candle, view: View) -> CandleBody:
    return CandleBody(
        start=to_datetime(candle.start, view.zone),
        open=format_optional(candle.open),
        high=format_optional(candle.high),
        low=format_optional(candle.low),
        close=format_optional(candle.close),
        volume=candle.volume,
        turnover=format_units(candle.turnover),
        trades=candle.trades,
    )


def show_index(symbol: str, view: View) -> IndexBody:
    index, level = view.state.indices[symbol], view.state.index_levels.get(symbol)
    return IndexBody(
        symbol=symbol,
        name=index.name,
        base_level=format_units(index.base_level),
        constituents=list(index.constituents) or None,
        day=show_index_day(level, view) if level else None,
    )


def show_index_day(day: IndexLevel, view: View) -> IndexDayBody:
    return IndexDayBody(
        date=day.date,
        time=to_datetime(day.time, view.zone),
        previous_close=format_units(day.previous_close),
        level=format_units(day.level),
        open=format_optional(day.open),
        high=format_optional(day.high),
        low=format_optional(day.low),
        close=format_optional(day.close),
    )


def show_basis(basis: IndexBasis) -> IndexBasisBody:
    weights = [WeightBody(each.symbol, each.shares, format_units(each.price)) for each in basis.weights]
    return IndexBasisBody(basis.date, basis.divisor, weights)
