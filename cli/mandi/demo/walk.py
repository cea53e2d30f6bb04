"""How made-up prices wander, in the market's own time, however often they are looked at."""

import math
import random

from mandi_common.instants import MINUTE

DAY_MINUTES = 360  # Of trading.

_DAILY_MOVE = 0.005  # The standard deviation of a day's noise,
_DAILY_TREND = 0.011  # and of how far a trend would go if it lasted all day.
_TREND_MINUTES = 45
_MEMORY_MINUTES = 60 * DAY_MINUTES  # A demo that is left on for years of its own keeps believable prices.
_LONGEST_MINUTES = 45  # A night counts for no more.


class Walk:
    """The logarithm of a price: noise, on trends that come and go."""

    def __init__(self, dice: random.Random) -> None:
        self._dice = dice
        self._level = 0.0
        self._trend = dice.gauss(0, _DAILY_TREND)
        self._time = 0

    def at(self, time: int) -> float:
        if time > self._time:
            minutes, self._time = min((time - self._time) / MINUTE, _LONGEST_MINUTES), time
            days, kept = minutes / DAY_MINUTES, math.exp(-minutes / _TREND_MINUTES)
            self._trend = self._trend * kept + self._dice.gauss(0, _DAILY_TREND * math.sqrt(1 - kept**2))
            self._level *= 1 - minutes / _MEMORY_MINUTES
            self._level += self._trend * days + self._dice.gauss(0, _DAILY_MOVE * math.sqrt(days))
        return self._level
