"""Making candles, and longer ones out of shorter."""

from collections.abc import Iterable
from datetime import tzinfo
from enum import StrEnum

from mandi_common.contracts.charts import Candle
from mandi_common.instants import MINUTE, to_datetime, to_instant


class Interval(StrEnum):
    """Each is a whole number of the one before."""

    MINUTE = "1m"
    FIVE_MINUTES = "5m"
    QUARTER_HOUR = "15m"
    HALF_HOUR = "30m"
    HOUR = "1h"
    DAY = "1d"


_MINUTES = dict(zip(Interval, (1, 5, 15, 30, 60), strict=False))


def start_of(interval: Interval, time: int, zone: tzinfo) -> int:
    """When the candle that holds an instant begins, by the exchange's clock."""
    local = to_datetime(time, zone).replace(second=0, microsecond=0)
    if interval is Interval.DAY:
        return to_instant(local.replace(hour=0, minute=0), zone)
    return to_instant(local, zone) - local.minute % _MINUTES[interval] * MINUTE


def extended(candle: Candle | None, symbol: str, time: int, price: int, quantity: int, value: int) -> Candle:
    """The latest minute, with one more trade."""
    if candle is None or time - candle.start >= MINUTE or candle.high is None or candle.low is None:
        return Candle(symbol, time - time % MINUTE, price, price, price, price, quantity, value, 1)
    high, low = max(candle.high, price), min(candle.low, price)
    volume, turnover, trades = candle.volume + quantity, candle.turnover + value, candle.trades + 1
    return Candle(symbol, candle.start, candle.open, high, low, price, volume, turnover, trades)


def merged(symbol: str, start: int, parts: Iterable[Candle]) -> Candle:
    """One candle from shorter ones, oldest first."""
    traded = [part for part in parts if part.open is not None]
    if not traded:
        return Candle(symbol, start)
    return Candle(
        symbol=symbol,
        start=start,
        open=traded[0].open,
        high=max(part.high or 0 for part in traded),
        low=min(part.low or 0 for part in traded),
        close=traded[-1].close,
        volume=sum(part.volume for part in traded),
        turnover=sum(part.turnover for part in traded),
        trades=sum(part.trades for part in traded),
    )
