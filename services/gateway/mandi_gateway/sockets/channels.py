"""What can be subscribed to: each channel's options, its symbols and its source."""

from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Struct

from mandi_common.candles import Interval
from mandi_gateway.bodies.market import BookName, side_book
from mandi_gateway.sockets import latest
from mandi_gateway.sockets.books import AllLevels, AllOrders, BestLevels
from mandi_gateway.sockets.errors import INVALID_REQUEST, NOT_FOUND, RequestError
from mandi_gateway.sockets.histories import Candles, Trades
from mandi_gateway.sockets.messages import Request
from mandi_gateway.sockets.sources import Source
from mandi_gateway.view import View
from mandi_gateway.view_state import ViewState


class Channel(StrEnum):
    QUOTES = "quotes"
    DEPTH = "depth"
    ORDERS = "orders"
    TRADES = "trades"
    AUCTION = "auction"
    STATUS = "status"
    MARKET = "market"
    STATISTICS = "statistics"
    CANDLES = "candles"
    INDICES = "indices"
    CHAINS = "chains"


class _Choice(Request):
    channel: Channel
    symbols: Annotated[list[str], Meta(min_length=1)] | None = None
    book: BookName | None = None
    levels: Literal[5, 10, 20, 50, 100] | None = None
    interval: Interval | None = None
    every_ms: Literal[250, 1000] | None = None


class Subscribe(_Choice):
    pass


class Unsubscribe(_Choice):
    pass


class Subscription(Struct, frozen=True, omit_defaults=True):
    """Each of its messages repeats it."""

    channel: Channel
    symbol: str | None = None
    book: BookName | None = None
    levels: int | None = None
    interval: Interval | None = None
    every_ms: int | None = None


class _Terms(NamedTuple):
    open: Callable[..., Source]  # With the view, any symbol, and the options in turn.
    options: tuple[str, ...] = ()
    subjects: tuple[str, ...] = ("instrument",)  # What a symbol may name.


def _open_depth(view: View, symbol: str, book: BookName, levels: int | None) -> Source:
    name = side_book(book)
    return AllLevels(view, symbol, name) if levels is None else BestLevels(view, symbol, name, levels)


_TERMS = {
    Channel.QUOTES: _Terms(latest.quotes, ("book",)),
    Channel.DEPTH: _Terms(_open_depth, ("book", "levels")),
    Channel.ORDERS: _Terms(lambda view, symbol, book: AllOrders(view, symbol, side_book(book)), ("book",)),
    Channel.TRADES: _Terms(Trades),
    Channel.AUCTION: _Terms(latest.auction),
    Channel.STATUS: _Terms(latest.status),
    Channel.MARKET: _Terms(latest.market, subjects=()),
    Channel.STATISTICS: _Terms(latest.statistics),
    Channel.CANDLES: _Terms(Candles, ("interval",), ("instrument", "index")),
    Channel.INDICES: _Terms(latest.index, subjects=("index",)),
    Channel.CHAINS: _Terms(latest.chain, subjects=("underlying",)),
}
_DEFAULTS: dict[str, Any] = {"book": "regular", "levels": None, "interval": Interval.MINUTE}


def subscriptions_in(request: Subscribe | Unsubscribe, view: View) -> list[Subscription]:
    channel, terms = request.channel, _TERMS[request.channel]
    allowed = (*terms.options, "symbols") if terms.subjects else terms.options
    for name in ("symbols", *_DEFAULTS):
        if getattr(request, name) is not None and name not in allowed:
            raise RequestError(INVALID_REQUEST, f"the {channel} channel takes no {name}")
    if not terms.subjects:
        return [Subscription(channel, every_ms=request.every_ms)]
    if request.symbols is None:
        raise RequestError(INVALID_REQUEST, f"the {channel} channel needs symbols")
    for symbol in request.symbols:
        if not (isinstance(request, Unsubscribe) and view.state.register.has_ended(symbol)):
            _check_known(symbol, terms.subjects, view.state)
    options = {name: getattr(request, name) or _DEFAULTS[name] for name in terms.options}
    symbols = dict.fromkeys(request.symbols)
    return [Subscription(channel, symbol, every_ms=request.every_ms, **options) for symbol in symbols]


def _check_known(symbol: str, subjects: tuple[str, ...], state: ViewState) -> None:
    is_known = {
        "instrument": state.is_listed(symbol),
        "index": symbol in state.indices,
        "underlying": symbol in state.register.chains.latest,
    }
    if any(is_known[subject] for subject in subjects):
        return
    if state.register.has_ended(symbol):
        raise state.refusal(symbol)
    raise RequestError(NOT_FOUND, f"no {' or '.join(subjects)} has the symbol {symbol}")


def open_source(subscription: Subscription, view: View) -> Source:
    terms = _TERMS[subscription.channel]
    symbol = [subscription.symbol] if terms.subjects else []
    return terms.open(view, *symbol, *(getattr(subscription, name) for name in terms.options))
