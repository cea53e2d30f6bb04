"""The channels that begin with the end of a history: trades and candles."""

from collections.abc import Iterable

from mandi_common.candles import Interval, start_of
from mandi_common.contracts.charts import Candle
from mandi_common.contracts.published import PublicCancellation, PublicTrade
from mandi_gateway.bodies.charts import show_candle
from mandi_gateway.bodies.market import show_public_trade
from mandi_gateway.slices import Cursor, Span
from mandi_gateway.sockets.sources import MAX_CHANGES, START_AGAIN, Source
from mandi_gateway.streams import TAPE
from mandi_gateway.view import View

_LAST_TRADES = Cursor(None, 50, newest_first=True)
_LAST_CANDLES = Cursor(None, 100, newest_first=True)


class Trades(Source):
    def __init__(self, view: View, symbol: str) -> None:
        super().__init__((PublicTrade, symbol), (PublicCancellation, symbol))
        self._view = view
        self._symbol = symbol
        self._trades: list[PublicTrade] = []

    def hear(self, message: PublicTrade | PublicCancellation) -> bool:
        if len(self._trades) <= MAX_CHANGES:
            self._trades.append(message if isinstance(message, PublicTrade) else message.trade)
        return True

    def changes(self) -> object | None:
        trades, self._trades = self._trades, []
        if len(trades) > MAX_CHANGES:
            return START_AGAIN
        return self._show(trades) if trades else None

    def snapshot(self) -> object:
        return self._show(reversed(self._view.archive.entries(TAPE, self._symbol, _LAST_TRADES).items))

    def _show(self, trades: Iterable[PublicTrade]) -> object:
        return {"trades": [show_public_trade(trade, self._view) for trade in trades]}


class Candles(Source):
    def __init__(self, view: View, symbol: str, interval: Interval) -> None:
        super().__init__((Candle, symbol))
        self._view = view
        self._symbol = symbol
        self._interval = interval
        self._minutes: set[int] = set()

    def hear(self, message: Candle) -> bool:
        self._minutes.add(message.start)
        return True

    def changes(self) -> object | None:
        view, interval, minutes, self._minutes = self._view, self._interval, self._minutes, set()
        starts = sorted({start_of(interval, minute, view.zone) for minute in minutes})
        candles = [view.archive.charts.at(self._symbol, interval, start) for start in starts]
        return self._show(candles) if candles else None

    def snapshot(self) -> object:
        last = self._view.archive.charts.between(self._symbol, self._interval, Span(), _LAST_CANDLES)
        return self._show(reversed(last.items))

    def _show(self, candles: Iterable[Candle]) -> object:
        return {"candles": [show_candle(candle, self._view) for candle in candles]}
