"""Unusual volume: a burst against the security's own past, or against its average day."""

from operator import attrgetter

from mandi_common.contracts.alerts import AlertKind
from mandi_common.contracts.events import Trade
from mandi_common.instants import MINUTE
from mandi_common.money import scaled
from mandi_surveillance.bars import Bars, is_auction
from mandi_surveillance.cases import Cases
from mandi_surveillance.findings import Finding, counted, percent
from mandi_surveillance.state import Day
from mandi_surveillance.tape import Tape
from mandi_surveillance.thresholds import NEVER, Thresholds, part_of

_LEAST_TRADES = 5  # In a thin security one ordinary trade can be half of an average day.
_BUSY_TRADES = 30  # With fewer in the window, one minute's volume is mostly chance.
_NEVER = NEVER


class Volumes:
    def __init__(self, day: Day, bars: Bars, tape: Tape, cases: Cases, thresholds: Thresholds) -> None:
        self._day = day
        self._bars = bars
        self._tape = tape
        self._cases = cases
        self._thresholds = thresholds
        self._volume = self._minute = self._trades = self._usual = 0
        self._burst = self._minute_burst = self._daily_burst = self._heavy_day = _NEVER
        self._is_exact = False
        self.revise()

    def revise(self) -> None:
        """These follow from the day and the bars alone, and are in no snapshot."""
        rules, average = self._thresholds.rules, self._day.average_volume
        self._heavy_day = min(average * rules.volume_daily_multiple or NEVER, NEVER)
        self._daily_burst = min(part_of(average, scaled(rules.volume_daily_percent)) or NEVER, NEVER)
        if self._bars.bars:
            self._measure()

    def see(self, trade: Trade, is_new_bar: bool) -> None:
        quantity, day, is_gathered = trade.quantity, self._day, is_auction(trade)
        today = day.volume
        day.volume = today = today + quantity
        if is_new_bar:
            self._measure()
        elif not is_gathered:
            self._volume += quantity
            self._minute += quantity
            self._trades += 1
        if not is_gathered and self._is_burst() and not self._cases.continues("volume", trade.time):
            self._raise_burst(trade.time)
        if today >= self._heavy_day and not day.is_volume_raised:
            day.is_volume_raised = True
            if not self._cases.continues("volume", trade.time):
                detail = f"{today} have traded today, against an average day of {day.average_volume}"
                self._raise(trade.time, detail, self._tape.priced_since(0))

    def _measure(self) -> None:
        self._volume, self._trades = self._bars.window_volume()
        self._minute = self._bars.bars[-1].volume
        self._take_as_usual(self._bars.least_usual_volume(self._volume, self._trades), False)

    def _take_as_usual(self, usual: int, is_exact: bool) -> None:
        self._usual, self._is_exact = usual, is_exact
        self._burst = _times(usual, self._thresholds.volume_multiple)
        self._minute_burst = _times(usual, self._thresholds.volume_minute_multiple)

    def _is_burst(self) -> bool:
        """The usual volume is worked out only once the least that it could be is exceeded."""
        if not self._is_exact and self._exceeds():
            self._take_as_usual(self._bars.usual_volume(), True)
        return self._exceeds()

    def _exceeds(self) -> bool:
        return (
            self._volume >= self._burst
            or (self._minute >= self._minute_burst and self._trades >= _BUSY_TRADES)
            or (self._volume >= self._daily_burst and self._trades >= _LEAST_TRADES)
        )

    def _raise_burst(self, time: int) -> None:
        minutes, average = self._thresholds.volume_minutes, self._day.average_volume
        against = (
            f"{self._minute} of it in one minute, against a usual {self._usual} in {minutes}"
            if self._volume < self._daily_burst
            else f"{percent(self._volume, average)} of an average day's {average}"
        )
        detail = (
            f"{self._volume} traded in {counted(self._trades, 'trade')} within {minutes} minutes, {against}"
        )
        trades = self._tape.priced_since((time // MINUTE - minutes + 1) * MINUTE)
        self._raise(time, detail, [trade for trade in trades if not is_auction(trade)])

    def _raise(self, time: int, detail: str, trades: list[Trade]) -> None:
        largest = sorted(trades, key=attrgetter("quantity"), reverse=True)
        finding = Finding(time, AlertKind.UNUSUAL_VOLUME, None, detail, largest)
        self._cases.begin("volume", finding, self._thresholds.volume_minutes * MINUTE)


def _times(usual: int, multiple: int) -> int:
    """Nothing is unusual until something is usual."""
    return usual * multiple if 0 < usual < _NEVER // multiple else _NEVER
