"""Tells each FIX connection of the market's news that it has asked for."""

from collections.abc import Callable

from mandi_common.contracts.base import Message
from mandi_common.contracts.books import BookChanged
from mandi_common.contracts.charts import IndexLevel
from mandi_common.contracts.published import PublicCancellation, PublicTrade, Statistics
from mandi_common.contracts.schedule import DebtPhaseChanged, PhaseChanged
from mandi_common.contracts.supervision import MarketStatus, StatusChanged
from mandi_gateway.view import View

Listener = Callable[[Message], None]

WHOLE_MARKET = ""


class Bulletin:
    def __init__(self, view: View) -> None:
        self._listeners: dict[str, set[Listener]] = {}  # By symbol.
        view.watch(BookChanged, lambda news: self._tell(news.symbol, news))
        view.watch(PublicTrade, lambda news: self._tell(news.symbol, news))
        view.watch(PublicCancellation, lambda news: self._tell(news.trade.symbol, news))
        view.watch(Statistics, lambda news: self._tell(news.symbol, news))
        view.watch(IndexLevel, lambda news: self._tell(news.symbol, news))
        view.watch(StatusChanged, lambda news: self._tell(news.symbol, news))
        for kind in (PhaseChanged, DebtPhaseChanged, MarketStatus):
            view.watch(kind, lambda news: self._tell(WHOLE_MARKET, news))

    def follow(self, symbol: str, listener: Listener) -> None:
        self._listeners.setdefault(symbol, set()).add(listener)

    def leave(self, symbol: str, listener: Listener) -> None:
        self._listeners.get(symbol, set()).discard(listener)

    def _tell(self, symbol: str, news: Message) -> None:
        for listener in self._listeners.get(symbol, ()):
            listener(news)
