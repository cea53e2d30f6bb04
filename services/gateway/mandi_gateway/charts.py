"""Candles of every interval, in the archive's database."""

from collections import defaultdict
from datetime import tzinfo
from itertools import pairwise

from mandi_common.candles import Interval, merged, start_of
from mandi_common.contracts.charts import Candle
from mandi_common.instants import MINUTE
from mandi_gateway.archive_file import ArchiveFile
from mandi_gateway.sealed import SealedCodec
from mandi_gateway.slices import Cursor, Slice, Span, slice_of

SCHEMA = """
CREATE TABLE candles (
    symbol TEXT, interval TEXT, minute INTEGER, whole INTEGER NOT NULL, body BLOB NOT NULL,
    PRIMARY KEY (symbol, interval, minute)
) WITHOUT ROWID;
"""
_CODEC = SealedCodec(Candle)
_MAX_UNWRITTEN = 15  # Minutes of one symbol.
_LONGEST_MINUTES = 25 * 60  # A day on which the clocks go back.
_LONGER = dict(pairwise(Interval))


class Charts:
    """A minute changes with every trade, so it is written, and added up, only when it must be.

    A candle's position is its start, in minutes. `whole` is that of the next longer one, which holds it.
    """

    def __init__(self, database: ArchiveFile) -> None:
        self._database = database
        self._unwritten: defaultdict[str, dict[int, tuple[Candle, tzinfo]]] = defaultdict(dict)

    def add(self, minute: Candle, zone: tzinfo) -> None:
        minutes = self._unwritten[minute.symbol]
        minutes[minute.start] = minute, zone
        if len(minutes) >= _MAX_UNWRITTEN and not self._database.is_busy:
            self.write(minute.symbol)

    def at(self, symbol: str, interval: Interval, start: int) -> Candle:
        """With no trades, it has no prices."""
        found = self.between(symbol, interval, Span(start, start), Cursor(None, 1, newest_first=False))
        return found.items[0] if found.items else Candle(symbol, start)

    def between(self, symbol: str, interval: Interval, starts: Span, cursor: Cursor) -> Slice[Candle]:
        """Those that begin within a span of instants, and have prices."""
        self.write(symbol)
        minutes = cursor.within(Span(-(-starts.first // MINUTE), starts.last // MINUTE))
        rows = self._database.execute(
            "SELECT minute, body FROM candles WHERE symbol = ? AND interval = ? AND minute BETWEEN ? AND ?"
            f" ORDER BY minute {cursor.direction} LIMIT ?",
            (symbol, interval, *minutes, cursor.limit + 1),
        )
        return slice_of(rows.fetchall(), cursor, _CODEC)

    def symbols_unwritten(self) -> list[str]:
        return list(self._unwritten)

    def write(self, symbol: str) -> None:
        if symbol in self._unwritten:
            with self._database.writing():
                self._write(symbol, self._unwritten.pop(symbol))

    def _write(self, symbol: str, changed: dict[int, tuple[Candle, tzinfo]]) -> None:
        for interval, longer in _LONGER.items():
            wholes = {}
            for candle, zone in changed.values():
                start = start_of(longer, candle.start, zone)
                self._put(interval, candle, start)
                wholes[start] = zone
            changed = {start: (self._add_up(interval, symbol, start), zone) for start, zone in wholes.items()}
        for candle, _ in changed.values():
            self._put(Interval.DAY, candle, candle.start)

    def _put(self, interval: Interval, candle: Candle, whole: int) -> None:
        key = (candle.symbol, interval, candle.start // MINUTE)
        if candle.open is None:
            self._database.execute(
                "DELETE FROM candles WHERE symbol = ? AND interval = ? AND minute = ?", key
            )
        else:
            row = (*key, whole // MINUTE, _CODEC.encode(candle))
            self._database.execute("REPLACE INTO candles VALUES (?, ?, ?, ?, ?)", row)

    def _add_up(self, interval: Interval, symbol: str, start: int) -> Candle:
        rows = self._database.execute(
            "SELECT body FROM candles WHERE symbol = ?1 AND interval = ?2"
            " AND minute BETWEEN ?3 AND ?3 + ?4 AND whole = ?3 ORDER BY minute",
            (symbol, interval, start // MINUTE, _LONGEST_MINUTES),
        )
        return merged(symbol, start, [_CODEC.decode(body) for (body,) in rows])
