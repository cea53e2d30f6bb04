"""The channels whose value is small, and is sent whole whenever it differs."""

from collections.abc import Callable
from typing import Any

from msgspec import to_builtins

from mandi_common.contracts.base import Message
from mandi_common.contracts.books import BookChanged
from mandi_common.contracts.charts import Index, IndexLevel
from mandi_common.contracts.derivatives import Chain, Offering
from mandi_common.contracts.events import Indicative
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.schedule import DayOpened, DebtPhaseChanged, HoursChanged, PhaseChanged, Postponed
from mandi_common.contracts.supervision import MarketStatus, StatusChanged
from mandi_common.symbols import underlying_of
from mandi_gateway.bodies.charts import show_index
from mandi_gateway.bodies.contracts import show_chain
from mandi_gateway.bodies.instruments import show_day
from mandi_gateway.bodies.market import BookName, show_indicative, show_level, show_market, side_book
from mandi_gateway.sockets.sources import Interest, Source
from mandi_gateway.view import View

_PHASES: list[Interest] = [(PhaseChanged, None), (DebtPhaseChanged, None), (MarketStatus, None)]
_CALENDAR: list[Interest] = [(DayOpened, None), (HoursChanged, None), (Postponed, None)]


class _Latest(Source):
    def __init__(self, read: Callable[[], object], *interests: Interest) -> None:
        super().__init__(*interests)
        self._read = read
        self._value: object = None

    def hear(self, message: Any) -> bool:
        return True

    def changes(self) -> object | None:
        before, self._value = self._value, self._read()
        return None if self._value == before else self._value

    def snapshot(self) -> object:
        return self._value


def quotes(view: View, symbol: str, book: BookName) -> Source:
    def read() -> object:
        best = view.book(symbol, side_book(book)).best()
        return {"bid": best.bid and show_level(best.bid), "offer": best.offer and show_level(best.offer)}

    return _Latest(read, (BookChanged, symbol))


def auction(view: View, symbol: str) -> Source:
    def read() -> object:
        return {"indicative": show_indicative(view.state.listing_of(symbol).indicative)}

    return _Latest(read, (Indicative, symbol))


def status(view: View, symbol: str) -> Source:
    def read() -> object:
        current, reason = view.state.status_of(symbol)
        return {"phase": view.state.phase_of(symbol), "status": current, "status_reason": reason}

    return _Latest(read, (StatusChanged, symbol), *_PHASES, *_of_underlying(symbol, Chain, StatusChanged))


def market(view: View) -> Source:
    def read() -> object:
        body = to_builtins(show_market(view, now=0))
        del body["time"]
        return body

    return _Latest(read, *_PHASES, *_CALENDAR)


def statistics(view: View, symbol: str) -> Source:
    def read() -> object:
        day = view.day_of(symbol)
        return {"day": day and show_day(day)}

    return _Latest(read, (Statistics, symbol), *_of_underlying(symbol, Chain))


def index(view: View, symbol: str) -> Source:
    return _Latest(lambda: {"index": show_index(symbol, view)}, (Index, symbol), (IndexLevel, symbol))


def chain(view: View, symbol: str) -> Source:
    """It is too large to send at each order, so its contracts' own channels carry those."""
    return _Latest(lambda: {"chain": show_chain(symbol, view)}, (Chain, symbol), (Offering, symbol))


def _of_underlying(symbol: str, *kinds: type[Message]) -> list[Interest]:
    """A contract with no book has no news of its own."""
    underlying = underlying_of(symbol)
    return [(kind, underlying) for kind in kinds] if underlying else []
