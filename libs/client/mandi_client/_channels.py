"""The channels whose messages stand alone."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

from mandi_client._decoding import read
from mandi_client._market_data import Auction, Candle, Index, Quote, Statistics, Status
from mandi_client._streams import News, Subscription

T = TypeVar("T")


class _Channel(NamedTuple):
    name: str
    find: Callable[[Any], list[Any]]  # The records in a message's data.


def _if_any(value: object) -> list[object]:
    return [] if value is None else [value]


_CHANNELS: dict[type, _Channel] = {
    Quote: _Channel("quotes", lambda data: [data]),
    Status: _Channel("status", lambda data: [data]),
    Auction: _Channel("auction", lambda data: [data["indicative"] or {}]),
    Statistics: _Channel("statistics", lambda data: _if_any(data["day"])),
    Candle: _Channel("candles", lambda data: data["candles"]),
    Index: _Channel("indices", lambda data: _if_any(data["index"]["day"])),
}


class Values(Subscription[T]):
    def __init__(self, kind: type[T], symbols: tuple[str, ...], **options: object) -> None:
        if kind not in _CHANNELS:
            kinds = ", ".join(each.__name__ for each in _CHANNELS)
            raise TypeError(f"{kind!r} cannot be watched; use one of the classes Trade, {kinds}")
        super().__init__(_CHANNELS[kind].name, symbols, **options)
        self._kind = kind

    async def hear(self, news: News) -> Iterable[T]:
        found = _CHANNELS[self._kind].find(news.data)
        return [read(self._kind, {**each, "symbol": news.symbol}) for each in found]
