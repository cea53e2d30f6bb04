"""The market data service."""

from datetime import date

from msgspec import field
from msgspec.structs import asdict, replace

from mandi_common.book_pages import load_books, store_books
from mandi_common.candles import extended
from mandi_common.codec import Codec
from mandi_common.contracts.base import State
from mandi_common.contracts.charts import Candle
from mandi_common.contracts.events import (
    CloseSet,
    DayTerms,
    Indicative,
    LimitsSet,
    OpenSet,
    Shown,
    Trade,
)
from mandi_common.contracts.published import (
    PublicCancellation,
    PublicTrade,
    Statistics,
)
from mandi_common.contracts.supervision import Recounted, StatusChanged, TradeCancelled
from mandi_common.service import Service
from mandi_common.topology import Topic
from mandi_marketdata.books import BookFeed

_DAYS_KEPT = 60  # A trade can be cancelled until it settles, at most 30 settlement days on.


class Security(State):
    statistics: Statistics
    candle: Candle | None = None  # Its latest minute.
    earlier: dict[date, Statistics] = field(default_factory=dict)


_CODEC = Codec(dict[str, Security])


class MarketData(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.MARKETDATA, shard)
        self._securities: dict[str, Security] = {}
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self._feed = BookFeed({}, self._gateway)
        self.handlers = {
            LimitsSet: self._begin_day,
            Shown: self._feed.change,
            OpenSet: self._set_open,
            Trade: self._print,
            TradeCancelled: self._cancel,
            Recounted: self._recount,
            Candle: self._correct_candle,
            CloseSet: self._set_close,
            # A trade comes as a PublicTrade if it is in none of the day's figures.
            **dict.fromkeys((Indicative, DayTerms, StatusChanged, PublicTrade), self._gateway.append),
        }

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self._securities), *store_books(self._feed.books)]

    def restore(self, parts: list[bytes]) -> None:
        self._securities = _CODEC.decode(parts[0])
        self._feed.books.update(load_books(parts[1:]))

    def _begin_day(self, limits: LimitsSet) -> None:
        day = Statistics(limits.symbol, limits.date, limits.previous_close, limits.lower, limits.upper)
        security = self._securities.setdefault(limits.symbol, Security(day))
        if security.statistics.trades:
            security.earlier[security.statistics.date] = security.statistics
        if len(security.earlier) > _DAYS_KEPT:
            del security.earlier[min(security.earlier)]
        self._publish(day)
        self._feed.begin_day(limits.symbol)

    def _print(self, trade: Trade) -> None:
        """High, low and volume count every trade, crosses included."""
        symbol, price, quantity = trade.symbol, trade.price, trade.quantity
        security, value = self._securities[symbol], price * quantity if trade.debt is None else trade.value
        day = security.statistics
        security.statistics = day = Statistics(
            symbol,
            day.date,
            day.previous_close,
            day.lower_limit,
            day.upper_limit,
            day.open,
            max(day.high or price, price),
            min(day.low or price, price),
            price,
            day.volume + quantity,
            day.turnover + value,
            day.trades + 1,
            day.close,
            day.close_method,
        )
        security.candle = extended(security.candle, symbol, trade.time, price, quantity, value)
        self._gateway += (_public(trade), day, security.candle)

    def _correct_candle(self, candle: Candle) -> None:
        security = self._securities[candle.symbol]
        if security.candle is not None and security.candle.start == candle.start:
            security.candle = candle
        self._gateway.append(candle)

    def _cancel(self, cancelled: TradeCancelled) -> None:
        self._gateway.append(PublicCancellation(cancelled.time, _public(cancelled.trade)))

    def _recount(self, figures: Recounted) -> None:
        security = self._securities[figures.symbol]
        if figures.date == security.statistics.date:
            self._publish(replace(security.statistics, **asdict(figures)))
        else:
            security.earlier[figures.date] = replace(security.earlier[figures.date], **asdict(figures))
            self._gateway.append(security.earlier[figures.date])

    def _set_open(self, opening: OpenSet) -> None:
        """The trade that set it comes next, and publishes it."""
        security = self._securities[opening.symbol]
        security.statistics = replace(security.statistics, open=opening.price)

    def _set_close(self, close: CloseSet) -> None:
        day = self._securities[close.symbol].statistics
        self._publish(replace(day, close=close.price, close_method=close.method))

    def _publish(self, day: Statistics) -> None:
        self._securities[day.symbol].statistics = day
        self._gateway.append(day)


def _public(trade: Trade) -> PublicTrade:
    return PublicTrade(trade.time, trade.trade_id, trade.symbol, trade.price, trade.quantity, trade.venue)
