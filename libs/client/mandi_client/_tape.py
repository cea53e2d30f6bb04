"""The market's trades, with none missed and none twice."""

from collections import OrderedDict
from collections.abc import Iterable
from contextlib import aclosing
from typing import Any

from mandi_client._decoding import read
from mandi_client._market_data import Trade
from mandi_client._rest import Rest, segment
from mandi_client._streams import News, Subscription

REMEMBERED = 2000  # Of each symbol: enough for a gateway that is a few seconds behind the last.


class Tape(Subscription[Trade]):
    def __init__(self, rest: Rest, symbols: tuple[str, ...], **options: object) -> None:
        super().__init__("trades", symbols, **options)
        self._rest = rest
        self._told: dict[str, OrderedDict[str, Trade]] = {}

    async def hear(self, news: News) -> Iterable[Trade]:
        trades = [_read(each, news.symbol) for each in news.data["trades"]]
        told = self._told.get(news.symbol)
        if told is None:
            told = self._told[news.symbol] = OrderedDict()
        elif news.is_snapshot and trades and trades[0].trade_id not in told:
            trades = await self._missed(news.symbol, told) + trades
        return [trade for trade in trades if _is_news(trade, told)]

    async def _missed(self, symbol: str, told: OrderedDict[str, Trade]) -> list[Trade]:
        """A snapshot has only the last few, so the history is read back to one that is known."""
        missed, since = [], min((trade.time for trade in told.values() if not trade.cancelled), default=None)
        async with aclosing(
            self._rest.newest(f"/instruments/{segment(symbol, 'symbol')}/trades", None)
        ) as found:
            async for each in found:
                trade = _read(each, symbol)
                if trade.trade_id in told or (since is not None and trade.time < since):
                    break
                missed.append(trade)
        return missed[::-1]


def _read(trade: dict[str, Any], symbol: str) -> Trade:
    return read(Trade, {**trade, "symbol": symbol})


def _is_news(trade: Trade, told: OrderedDict[str, Trade]) -> bool:
    before = told.get(trade.trade_id)
    if before is not None and before.cancelled >= trade.cancelled:
        return False
    told[trade.trade_id] = trade
    if len(told) > REMEMBERED:
        told.popitem(last=False)
    return True
