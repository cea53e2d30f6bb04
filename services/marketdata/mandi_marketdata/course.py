"""What an index's constituents are worth through a day, second by second."""

from bisect import bisect_left
from itertools import accumulate

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.instants import MINUTE, SECOND


class Course(State):
    """A move counts at its own time, so the order in which shards are heard makes no difference.

    Only a second's end counts: an auction is one move, not one for each security.
    """

    start: int
    seconds: list[int] = field(default_factory=list)  # Those with a move, as instants, in order.
    worths: list[int] = field(default_factory=list)  # At the end of each,
    highs: list[int] = field(default_factory=list)  # and the extremes until then.
    lows: list[int] = field(default_factory=list)

    def move(self, time: int, change: int) -> None:
        second = time - time % SECOND
        place = bisect_left(self.seconds, second)
        if self.seconds[place : place + 1] != [second]:
            self.seconds.insert(place, second)
            self.worths.insert(place, self.worths[place - 1] if place else self.start)
        self.worths[place:] = later = [worth + change for worth in self.worths[place:]]
        for extremes, pick in ((self.highs, max), (self.lows, min)):
            before = extremes[place - 1 : place]
            extremes[place - len(before) :] = accumulate(before + later, pick)

    def minute(self, start: int) -> list[int]:
        """The worths within it."""
        return self.worths[bisect_left(self.seconds, start) : bisect_left(self.seconds, start + MINUTE)]
