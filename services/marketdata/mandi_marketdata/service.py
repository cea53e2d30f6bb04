"""The market data service."""

from datetime import date

from msgspec import field
from msgspec.structs import asdict, replace

from mandi_common.book_pages import load_books, store_books
from mandi_common.candles import extended
from mandi_common.chains import live
from mandi_common.codec import Codec
from mandi_common.contracts.base import State
from mandi_common.contracts.charts import Candle, IndexDay, PreviousCloses, Priced, PricedAtClose
from mandi_common.contracts.derivatives import Chain, ChainStage, IndexMoved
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
from mandi_common.contracts.sheets import Sheet
from mandi_common.contracts.supervision import Recounted, StatusChanged, TradeCancelled
from mandi_common.service import Service
from mandi_common.topology import Topic
from mandi_marketdata.books import BookFeed
from mandi_marketdata.indices import Indices

_DAYS_KEPT = 60  # A trade can be cancelled until it settles, at most 30 settlement days on.


class Security(State):
    statistics: Statistics
    candle: Candle | None = None  # Its latest minute.
    earlier: dict[date, Statistics] = field(default_factory=dict)
    is_in_index: bool = False  # Today.
    cancelled_at: int = 0  # When a trade in it last was.


_CODEC = Codec(dict[str, Security])
_INDICES_CODEC = Codec(Indices)


class MarketData(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.MARKETDATA, shard)
        self._securities: dict[str, Security] = {}
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self._matching = self.outbox.to(Topic.MATCHING)
        self._feed = BookFeed({}, self._gateway)
        self._indices = Indices()  # Only the first shard has any. It hears its own prices at once.
        self._tell_indices = self.outbox.to(Topic.MARKETDATA).append if shard else self._hear_price
        self._is_first = not shard
        self.handlers = {
            LimitsSet: self._begin_day,
            Shown: self._feed.change,
            OpenSet: self._set_open,
            Trade: self._print,
            TradeCancelled: self._cancel,
            Recounted: self._recount,
            Candle: self._correct_candle,
            CloseSet: self._set_close,
            IndexDay: self._begin_indices,
            Chain: self._follow_chain,
            **dict.fromkeys((PreviousCloses, Priced, PricedAtClose), self._hear_price),
            # A trade comes as a PublicTrade if it is in none of the day's figures.
            **dict.fromkeys((Indicative, DayTerms, StatusChanged, PublicTrade, Sheet), self._gateway.append),
        }

    def snapshot(self) -> list[bytes]:
        return [
            _CODEC.encode(self._securities),
            _INDICES_CODEC.encode(self._indices),
            *store_books(self._feed.books),
        ]

    def restore(self, parts: list[bytes]) -> None:
        self._securities = _CODEC.decode(parts[0])
        self._indices = _INDICES_CODEC.decode(parts[1])
        self._feed.books.update(load_books(parts[2:]))

    def _begin_day(self, limits: LimitsSet) -> None:
        day = Statistics(limits.symbol, limits.date, limits.previous_close, limits.lower, limits.upper)
        security = self._securities.setdefault(limits.symbol, Security(day))
        if security.statistics.trades:
            security.earlier[security.statistics.date] = security.statistics
        if len(security.earlier) > _DAYS_KEPT:
            del security.earlier[min(security.earlier)]
        security.is_in_index = False
        self._publish(day)
        self._feed.begin_day(limits.symbol)

    def _begin_indices(self, day: IndexDay) -> None:
        closes = {}
        for constituent in (each for index in day.indices for each in index.constituents):
            if (security := self._securities.get(constituent.symbol)) is not None:
                security.is_in_index = True
                closes[constituent.symbol] = security.statistics.previous_close
        if self._is_first:
            self._indices.expect(day)
        self._tell_indices(PreviousCloses(day.date, closes))

    def _hear_price(self, price: PreviousCloses | Priced | PricedAtClose) -> None:
        indices = self._indices
        for news in indices.open(price) if isinstance(price, PreviousCloses) else indices.price(price):
            (self._matching if type(news) is IndexMoved else self._gateway).append(news)

    def _follow_chain(self, chain: Chain) -> None:
        """A fresh contract that takes an old one's symbol goes on with its book's sequence."""
        self._gateway.append(chain)
        listed = {each.contract.symbol for each in live(chain)} if chain.retired else ()
        for symbol in (each.contract.symbol for each in chain.retired):
            self._securities.pop(symbol, None)
            if symbol not in listed:
                self._feed.drop(symbol)
        for each in chain.listed if chain.stage is ChainStage.CHANGED else ():
            day = self._securities[each.contract.symbol].statistics if each.has_book else None
            if day is not None and day.upper_limit != each.upper:
                self._publish(replace(day, lower_limit=each.lower, upper_limit=each.upper))

    def _print(self, trade: Trade) -> None:
        """High, low and volume count every trade, crosses included."""
        symbol, price, quantity = trade.symbol, trade.price, trade.quantity
        security = self._securities[symbol]
        value = price * quantity if trade.debt is None and not trade.size else trade.value
        day = security.statistics
        security.statistics = Statistics(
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
        self._gateway += (_public(trade), security.statistics, security.candle)
        if security.is_in_index and price != day.last:
            self._tell_indices(Priced(trade.time, day.date, symbol, price))

    def _correct_candle(self, candle: Candle) -> None:
        security = self._securities[candle.symbol]
        if security.candle is not None and security.candle.start == candle.start:
            security.candle = candle
        self._gateway.append(candle)

    def _cancel(self, cancelled: TradeCancelled) -> None:
        self._securities[cancelled.trade.symbol].cancelled_at = cancelled.time
        self._gateway.append(PublicCancellation(cancelled.time, _public(cancelled.trade)))

    def _recount(self, figures: Recounted) -> None:
        """An index moves from now on. What it has published stands, but for its close."""
        security = self._securities[figures.symbol]
        day = security.statistics
        if figures.date == day.date:
            self._publish(replace(day, **asdict(figures)))
            if security.is_in_index and day.close_method is None and figures.last != day.last:
                self._tell_indices(Priced(security.cancelled_at, day.date, day.symbol, figures.last))
        else:
            security.earlier[figures.date] = replace(security.earlier[figures.date], **asdict(figures))
            self._gateway.append(security.earlier[figures.date])

    def _set_open(self, opening: OpenSet) -> None:
        """The trade that set it comes next, and publishes it."""
        security = self._securities[opening.symbol]
        security.statistics = replace(security.statistics, open=opening.price)

    def _set_close(self, close: CloseSet) -> None:
        security = self._securities[close.symbol]
        self._publish(replace(security.statistics, close=close.price, close_method=close.method))
        if security.is_in_index and close.price is not None:
            self._tell_indices(PricedAtClose(security.statistics.date, close.symbol, close.price))

    def _publish(self, day: Statistics) -> None:
        self._securities[day.symbol].statistics = day
        self._gateway.append(day)


def _public(trade: Trade) -> PublicTrade:
    return PublicTrade(trade.time, trade.trade_id, trade.symbol, trade.price, trade.quantity, trade.venue)
