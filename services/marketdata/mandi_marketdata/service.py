"""The market data service."""

from datetime import date

from msgspec import field
from msgspec.structs import asdict, replace

from mandi_common.codec import Codec
from mandi_common.contracts.base import State
from mandi_common.contracts.events import (
    CloseSet,
    DayTerms,
    Indicative,
    LimitsSet,
    OpenSet,
    Shown,
    ShownApart,
    SideBook,
    Trade,
)
from mandi_common.contracts.published import (
    LevelChanged,
    PublicCancellation,
    PublicTrade,
    SideLevelChanged,
    Statistics,
)
from mandi_common.contracts.supervision import Recounted, StatusChanged, TradeCancelled
from mandi_common.service import Service
from mandi_common.topology import Topic

_DAYS_KEPT = 60  # A trade can be cancelled until it settles, at most 30 settlement days on.


class Depth(State):
    sequence: int = 0  # Of its last change.
    bids: dict[int, LevelChanged] = field(default_factory=dict)
    offers: dict[int, LevelChanged] = field(default_factory=dict)


class Security(State):
    statistics: Statistics
    depth: Depth = field(default_factory=Depth)
    side_books: dict[SideBook, Depth] = field(default_factory=dict)
    earlier: dict[date, Statistics] = field(default_factory=dict)


_CODEC = Codec(dict[str, Security])


class MarketData(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.MARKETDATA, shard)
        self._securities: dict[str, Security] = {}
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self.handlers = {
            LimitsSet: self._begin_day,
            Shown: self._change_depth,
            ShownApart: self._change_side_book,
            OpenSet: self._set_open,
            Trade: self._print,
            TradeCancelled: self._cancel,
            Recounted: self._recount,
            CloseSet: self._set_close,
            # A trade comes as a PublicTrade if it is in none of the day's figures.
            **dict.fromkeys((Indicative, DayTerms, StatusChanged, PublicTrade), self._gateway.append),
        }

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self._securities)]

    def restore(self, parts: list[bytes]) -> None:
        self._securities = _CODEC.decode(parts[0])

    def _begin_day(self, limits: LimitsSet) -> None:
        day = Statistics(limits.symbol, limits.date, limits.previous_close, limits.lower, limits.upper)
        security = self._securities.setdefault(limits.symbol, Security(day))
        if security.statistics.trades:
            security.earlier[security.statistics.date] = security.statistics
        if len(security.earlier) > _DAYS_KEPT:
            del security.earlier[min(security.earlier)]
        self._publish(day)

    def _change_depth(self, shown: Shown) -> None:
        self._gateway.append(_apply(shown, self._securities[shown.symbol].depth))

    def _change_side_book(self, apart: ShownApart) -> None:
        depth = self._securities[apart.shown.symbol].side_books.setdefault(apart.book, Depth())
        self._gateway.append(SideLevelChanged(apart.book, _apply(apart.shown, depth)))

    def _print(self, trade: Trade) -> None:
        """High, low and volume count every trade, crosses included."""
        day, price, quantity = self._securities[trade.symbol].statistics, trade.price, trade.quantity
        self._gateway.append(_public(trade))
        self._publish(
            replace(
                day,
                high=max(day.high or price, price),
                low=min(day.low or price, price),
                last=price,
                volume=day.volume + quantity,
                turnover=day.turnover + (price * quantity if trade.debt is None else trade.debt.principal),
                trades=day.trades + 1,
            )
        )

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


def _apply(shown: Shown, depth: Depth) -> LevelChanged:
    levels = depth.bids if shown.is_buy else depth.offers
    before, after = shown.before, shown.after
    quantity, orders = after - before, (after > 0) - (before > 0)
    level = levels.get(shown.price)
    if level is not None:
        quantity, orders = quantity + level.quantity, orders + level.orders
    depth.sequence += 1
    level = LevelChanged(shown.symbol, depth.sequence, shown.is_buy, shown.price, quantity, orders)
    if orders:
        levels[shown.price] = level
    else:
        del levels[shown.price]
    return level


def _public(trade: Trade) -> PublicTrade:
    return PublicTrade(trade.time, trade.trade_id, trade.symbol, trade.price, trade.quantity, trade.venue)
