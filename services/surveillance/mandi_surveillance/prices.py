"""Unusual prices: a limit that is reached, and a sharp move against the security's own past."""

from mandi_common.contracts.alerts import AlertKind
from mandi_common.contracts.events import Trade
from mandi_common.instants import MINUTE
from mandi_common.money import format_units, scaled
from mandi_surveillance.bars import Bars
from mandi_surveillance.cases import Cases
from mandi_surveillance.findings import Finding, move
from mandi_surveillance.state import Day
from mandi_surveillance.tape import Tape
from mandi_surveillance.thresholds import Thresholds, part_of

_KNOWN_AFTER_TRADES = 10  # Until then a listing price says little of what a security is worth.


class Prices:
    def __init__(self, day: Day, bars: Bars, tape: Tape, cases: Cases, thresholds: Thresholds) -> None:
        self._day = day
        self._bars = bars
        self._tape = tape
        self._cases = cases
        self._thresholds = thresholds
        self._low = self._high = self._floor = 0
        if bars.bars:
            self.measure()

    def measure(self) -> None:
        """These follow from the bars alone, and are in no snapshot."""
        self._low, self._high = self._bars.extremes(self._day.first_minute)
        self._floor = part_of(self._low, self._thresholds.price_floor)

    def see(self, trade: Trade, is_new_bar: bool) -> None:
        price, day, is_at_limit = trade.price, self._day, self._reaches_limit(trade)
        if not is_new_bar and self._low <= price <= self._high:
            return
        self.measure()
        if not day.volume:
            if not is_at_limit:  # The limit's alert says as much.
                self._judge(trade, day.previous_close)
        elif price == self._high and price - self._low >= self._floor:
            self._judge(trade, self._low)
        elif price == self._low and self._high - price >= self._floor:
            self._judge(trade, self._high)

    def _reaches_limit(self, trade: Trade) -> bool:
        day = self._day
        if day.upper is not None and trade.price == day.upper:
            day.upper = None
            self._cases.open(_limit_reached(trade, AlertKind.UPPER_LIMIT, "upper"))
            return True
        if day.lower is not None and trade.price == day.lower:
            day.lower = None
            self._cases.open(_limit_reached(trade, AlertKind.LOWER_LIMIT, "lower"))
            return True
        return False

    def _judge(self, trade: Trade, before: int) -> None:
        minutes = self._thresholds.price_minutes
        start = trade.time // MINUTE - minutes + 1
        least = self._least_move(before, start)
        if least is None or abs(trade.price - before) < max(least, 1):
            return
        if self._cases.continues("price", trade.time):
            return
        when = f"within {minutes} minutes" if self._day.volume else "overnight"
        detail = (
            f"the price went {move(before, trade.price)} {when};"
            f" a move of {format_units(least)} is unusual for it"
        )
        trades = _steps(self._tape.priced_since(start * MINUTE), before, trade.price > before)
        finding = Finding(trade.time, AlertKind.UNUSUAL_PRICE, None, detail, trades or [trade])
        self._cases.begin("price", finding, minutes * MINUTE)

    def _least_move(self, price: int, start: int) -> int | None:
        """The move itself is left out of what is usual, unless there is no other past."""
        rules, bars = self._thresholds.rules, self._bars
        floor, gap = (
            part_of(price, scaled(rules.price_percent)),
            part_of(price, scaled(rules.price_gap_percent)),
        )
        usual = bars.usual_move(start)
        if usual is not None:
            return max(floor if self._day.volume else gap, usual * rules.price_multiple)
        usual = bars.usual_move(bars.bars[-1].minute)
        if usual is not None and self._day.volume:
            return min(gap, max(floor, usual * rules.price_multiple))
        trades = sum([bar.trades for bar in bars.bars])
        return gap if usual is not None or self._day.average_volume or trades > _KNOWN_AFTER_TRADES else None


def _steps(trades: list[Trade], before: int, is_up: bool) -> list[Trade]:
    """Those that took the price further from `before` than it had been, the latest first."""
    steps: list[Trade] = []
    furthest = before
    for trade in trades:
        if trade.price == before:
            steps, furthest = [], before
        elif trade.price != furthest and (trade.price > furthest) == is_up:
            steps.append(trade)
            furthest = trade.price
    return steps[::-1]


def _limit_reached(trade: Trade, kind: AlertKind, which: str) -> Finding:
    detail = f"trade {trade.trade_id} reached the {which} limit of {format_units(trade.price)}"
    return Finding(trade.time, kind, None, detail, [trade])
