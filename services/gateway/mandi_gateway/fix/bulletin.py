"""Tells each FIX connection of the market's news that it has asked for."""

from collections.abc import Callable

from mandi_common.contracts.base import Message
from mandi_common.contracts.books import BookChanged
from mandi_common.contracts.charts import IndexLevel
from mandi_common.contracts.derivatives import Chain
from mandi_common.contracts.published import PublicCancellation, PublicTrade, Statistics
from mandi_common.contracts.schedule import DebtPhaseChanged, PhaseChanged
from mandi_common.contracts.supervision import MarketStatus, StatusChanged
from mandi_common.symbols import underlying_of
from mandi_gateway.view import View

Listener = Callable[[Message], None]

WHOLE_MARKET = ""


class Bulletin:
    def __init__(self, view: View) -> None:
        self._listeners: dict[str, set[Listener]] = {}  # By symbol.
        self._contracts: dict[str, set[str]] = {}  # Those among them, by underlying.
        view.watch(BookChanged, lambda news: self._tell(news.symbol, news))
        view.watch(PublicTrade, lambda news: self._tell(news.symbol, news))
        view.watch(PublicCancellation, lambda news: self._tell(news.trade.symbol, news))
        view.watch(Statistics, lambda news: self._tell(news.symbol, news))
        view.watch(IndexLevel, lambda news: self._tell(news.symbol, news))
        view.watch(StatusChanged, lambda news: self._tell(news.symbol, news))
        view.watch(StatusChanged, lambda news: self._tell_contracts(news.symbol, news))
        view.watch(Chain, lambda news: self._tell_contracts(news.underlying, news))
        for kind in (PhaseChanged, DebtPhaseChanged, MarketStatus):
            view.watch(kind, lambda news: self._tell(WHOLE_MARKET, news))

    def follow(self, symbol: str, listener: Listener) -> None:
        self._listeners.setdefault(symbol, set()).add(listener)
        if (underlying := underlying_of(symbol)) is not None:
            self._contracts.setdefault(underlying, set()).add(symbol)

    def leave(self, symbol: str, listener: Listener) -> None:
        self._listeners.get(symbol, set()).discard(listener)

    def _tell_contracts(self, underlying: str, news: Message) -> None:
        for symbol in self._contracts.get(underlying, ()):
            self._tell(symbol, news)

    def _tell(self, symbol: str, news: Message) -> None:
        for listener in self._listeners.get(symbol, ()):
            listener(news)
