"""The days and the candles, as the page's list of securities, contracts and indices."""

from collections.abc import Iterator

from msgspec import Struct, field

from mandi.memo import Memo
from mandi.replay.page.candles import Bar, Candles
from mandi.replay.page.clock import Clock
from mandi.replay.page.closes import Terms
from mandi.replay.page.days import Book, Date, Days
from mandi.replay.page.rows import Day, Opening, Session, Threshold, Weighing
from mandi_common.contracts.charts import IndexBasis, IndexLevel
from mandi_common.contracts.instruments import Contract, InstrumentKind
from mandi_common.money import format_optional, format_units, scaled
from mandi_matching.prices import debt_threshold_money

_PRICES_REMEMBERED = 1 << 14


class Series(Struct, omit_defaults=True):
    symbol: str
    kind: str
    name: str = ""  # An index's.
    underlying: str = ""
    days: list[Day] = field(default_factory=list)
    candles: list[Bar] = field(default_factory=list)


def market_of(days: Days, candles: Candles, clock: Clock) -> dict[str, object]:
    series: dict[str, Series] = {}
    prices = Memo(format_optional, _PRICES_REMEMBERED)
    for day in days.dates.values():
        for symbol, book in day.books.items():
            terms = days.terms(day, symbol)
            if symbol not in series:
                underlying = terms.underlying if isinstance(terms, Contract) else ""
                series[symbol] = Series(symbol, terms.kind, underlying=underlying)
            series[symbol].days.append(_book_day(book, day, terms, prices, clock))
        for symbol, levels in day.levels.items():
            if symbol not in series:
                series[symbol] = Series(symbol, "index", days.indices[symbol].name)
            series[symbol].days.append(_index_day(levels, days.bases[levels.date, symbol], day))
    interval, bars = candles.since(next((each.opened.time for each in days.dates.values()), 0))
    for symbol, each in series.items():
        each.candles = bars.get(symbol, [])
    return {
        "sessions": [_session(day, clock) for day in days.dates.values()],
        "interval": interval,
        "series": [series[symbol] for symbol in sorted(series)],
    }


def _session(day: Date, clock: Clock) -> Session:
    opened, rules = day.opened, day.opened.rulebook
    return Session(
        date=opened.date,
        hours=list(_joined(day.hours)),
        vwap_from=clock.time_of_day(opened.vwap_from),
        debt_vwap_from=clock.time_of_day(opened.debt_vwap_from),
        quotes_before=clock.time_of_day(opened.quotes_before),
        threshold_quantity=rules.closing.threshold_quantity,
        threshold_value=format_units(scaled(rules.closing.threshold_value)),
        closes_averaged=rules.debt.closes_averaged,
        spread_percent=format_units(scaled(rules.derivatives.spread_percent)),
    )


def _joined(stretches: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    if not stretches:
        return
    start, end = min(stretches)
    for first, last in sorted(stretches):
        if first > end + 1:
            yield start, end
            start = first
        end = max(end, last)
    yield start, end


def _book_day(book: Book, day: Date, terms: Terms, texts: Memo, clock: Clock) -> Day:
    prices, text = book.prices, texts.of
    row = Day(
        prices.date,
        text(prices.previous_close),
        text(prices.lower_limit),
        text(prices.upper_limit),
        text(prices.open),
        text(prices.high),
        text(prices.low),
        text(prices.close),
        prices.close_method or "",
        prices.volume,
        format_units(prices.turnover),
        prices.trades,
        traded=book.traded,
        is_recounted=book.is_recounted,
    )
    if book.openers:
        first = book.openers[0]
        when = clock.time_of_day(first.time)
        row.opening = Opening(first.venue, when, first.quantity, first.trades, first.trade_id)
    if isinstance(terms, Contract):
        row.model = day.contracts[terms.symbol][1]
    elif terms.bond and terms.kind is InstrumentKind.CORPORATE_DEBT:
        money = format_units(debt_threshold_money(terms.bond, day.opened))
        row.threshold = Threshold(day.opened.rulebook.debt.threshold_units, money)
    return row


def _index_day(levels: IndexLevel, basis: IndexBasis, day: Date) -> Day:
    worth = sum(each.shares * (day.books[each.symbol].prices.close or 0) for each in basis.weights)
    first, high, low, close = map(format_optional, (levels.open, levels.high, levels.low, levels.close))
    row = Day(levels.date, format_units(levels.previous_close), None, None, first, high, low, close, "index")
    row.weighing = Weighing(len(basis.weights), format_units(worth), basis.divisor)
    return row
