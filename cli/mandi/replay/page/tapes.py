"""The trades of the days that are still open, from which the opens and closes are explained."""

from collections import defaultdict

from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.published import Statistics
from mandi_common.symbols import cfs_book_of

_OFF_THE_BOOK = (Venue.ODD_LOT, Venue.NEGOTIATED)
_CFS, _CFS_RELEASE = Venue.CFS, Venue.CFS_RELEASE


class Tapes:
    """A CFS book's has its contracts' first tickets, which have their ids and times but not their rates."""

    def __init__(self) -> None:
        self._heard: list[Trade] = []
        self._by_symbol: defaultdict[str, list[Trade]] = defaultdict(list)
        self.add = self._heard.append  # This much is done for every trade as it comes.

    def cancel(self, trade: Trade) -> bool:
        """Returns whether its day was still here."""
        tape = self._tape(trade.symbol)
        for place in reversed(range(len(tape))):
            if tape[place].trade_id == trade.trade_id:
                del tape[place]
                return True
        return False

    def take(self, day: Statistics) -> list[Trade]:
        """Those that are in a closed day's figures: a share's if made in the book, debt's if by the close."""
        tape, prefix = self._tape(day.symbol), f"{day.symbol}-{day.date:%Y%m%d}-"
        end = len(tape)
        while end and not tape[end - 1].trade_id.startswith(prefix):
            end -= 1
        trades = tape[:end]
        del tape[:end]
        if len(trades) == day.trades:
            return trades
        return [each for each in trades if each.debt or each.venue not in _OFF_THE_BOOK][: day.trades]

    def _tape(self, symbol: str) -> list[Trade]:
        by_symbol = self._by_symbol
        for trade in self._heard:
            if trade.venue is _CFS:
                by_symbol[cfs_book_of(trade.symbol)].append(trade)
            elif trade.venue is not _CFS_RELEASE:
                by_symbol[trade.symbol].append(trade)
        self._heard.clear()
        return by_symbol.get(symbol, [])
