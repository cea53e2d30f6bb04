"""The market data service."""

from msgspec import field
from msgspec.structs import replace

from mandi_common.codec import Codec
from mandi_common.contracts.base import State
from mandi_common.contracts.events import CloseSet, Indicative, LimitsSet, OpenSet, Shown, Trade
from mandi_common.contracts.published import LevelChanged, PublicTrade, Statistics
from mandi_common.service import Service
from mandi_common.topology import Topic


class Security(State):
    statistics: Statistics
    sequence: int = 0  # Of its last change in depth.
    bids: dict[int, LevelChanged] = field(default_factory=dict)
    offers: dict[int, LevelChanged] = field(default_factory=dict)


_CODEC = Codec(dict[str, Security])


class MarketData(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.MARKETDATA, shard)
        self._securities: dict[str, Security] = {}
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self.handlers = {
            LimitsSet: self._begin_day,
            Shown: self._change_depth,
            Indicative: self._gateway.append,
            OpenSet: self._set_open,
            Trade: self._print,
            CloseSet: self._set_close,
        }

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self._securities)]

    def restore(self, parts: list[bytes]) -> None:
        self._securities = _CODEC.decode(parts[0])

    def _begin_day(self, limits: LimitsSet) -> None:
        day = Statistics(limits.symbol, limits.date, limits.previous_close, limits.lower, limits.upper)
        self._securities.setdefault(limits.symbol, Security(day))
        self._publish(day)

    def _change_depth(self, shown: Shown) -> None:
        security = self._securities[shown.symbol]
        levels = security.bids if shown.is_buy else security.offers
        quantity, orders = shown.after - shown.before, bool(shown.after) - bool(shown.before)
        level = levels.get(shown.price)
        if level is not None:
            quantity, orders = quantity + level.quantity, orders + level.orders
        security.sequence += 1
        level = LevelChanged(shown.symbol, security.sequence, shown.is_buy, shown.price, quantity, orders)
        if orders:
            levels[shown.price] = level
        else:
            del levels[shown.price]
        self._gateway.append(level)

    def _print(self, trade: Trade) -> None:
        """High, low and volume count every trade, crosses included."""
        day, price, quantity = self._securities[trade.symbol].statistics, trade.price, trade.quantity
        self._gateway.append(
            PublicTrade(trade.time, trade.trade_id, trade.symbol, price, quantity, trade.venue)
        )
        self._publish(
            replace(
                day,
                high=max(day.high or price, price),
                low=min(day.low or price, price),
                last=price,
                volume=day.volume + quantity,
                turnover=day.turnover + price * quantity,
                trades=day.trades + 1,
            )
        )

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
