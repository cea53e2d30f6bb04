"""The trades that set a day's open (PSX 8.15.4)."""

from collections.abc import Iterable

from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade, Venue

# A trade can be cancelled until it settles, long after its day's tape has gone, and the open then moves on.
_OPENERS_KEPT = 3
_OPENING_AUCTION = Venue.OPENING_AUCTION


class Opener(State):
    """An opening auction, or another trade that is not a cross."""

    venue: Venue
    time: int
    quantity: int
    trades: int
    trade_id: str

    def has(self, trade: Trade) -> bool:
        if self.venue is _OPENING_AUCTION:
            return trade.venue is _OPENING_AUCTION and trade.time == self.time
        return trade.trade_id == self.trade_id


def openers_of(trades: Iterable[Trade]) -> list[Opener]:
    """The one that set the open, and then those that would in its place."""
    openers: list[Opener] = []
    for trade in trades:
        if openers and openers[-1].has(trade):
            openers[-1].quantity += trade.quantity
            openers[-1].trades += 1
        elif len(openers) == _OPENERS_KEPT:
            break
        elif trade.venue is _OPENING_AUCTION:
            openers.append(Opener(trade.venue, trade.time, trade.quantity, 1, ""))
        elif trade.buyer.member != trade.seller.member:
            openers.append(Opener(trade.venue, trade.time, trade.quantity, 1, trade.trade_id))
    return openers


def without(openers: list[Opener], cancelled: Trade) -> list[Opener]:
    for each in openers:
        if each.has(cancelled):
            each.quantity -= cancelled.quantity
            each.trades -= 1
    return [each for each in openers if each.trades]
