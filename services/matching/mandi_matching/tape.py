"""A security's trades on one day. They are kept until they settle, since any may yet be cancelled."""

from collections.abc import Iterator
from datetime import date
from itertools import takewhile

from mandi_common.candles import extended
from mandi_common.codec import Codec
from mandi_common.contracts.base import Value
from mandi_common.contracts.charts import Candle
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.supervision import Recounted
from mandi_common.instants import MINUTE

PAGE_TRADES = 64  # Few, since each snapshot encodes those that do not yet fill one, in every security.

_OPENING_AUCTION, _ODD_LOT, _NEGOTIATED = Venue.OPENING_AUCTION, Venue.ODD_LOT, Venue.NEGOTIATED


_CODEC = Codec(list[Trade])


class StoredTape(Value, frozen=True):
    """Its full pages are stored apart."""

    settled_on: date
    date: date
    previous_close: int
    open: int
    last: int
    rose: bool
    volume: int
    high: int
    close: int | None
    length: int
    length_at_close: int | None
    cancelled: list[str]
    recent: bytes


class Tape:
    def __init__(self, symbol: str, day: date, previous_close: int, size: int = 0) -> None:
        self.date = day
        self.previous_close = previous_close
        self.open = self.last = self.high = 0  # Until there is one.
        self.rose = False  # Whether the price's last move was up.
        self.volume = 0
        self.close: int | None = None
        self.length = 0
        self.length_at_close: int | None = None
        self.settled_on = date.min  # The latest of its trades' settlement dates, which may change in the day.
        self.cancelled: list[str] = []
        self.pages: list[bytes] = []
        self._recent: list[Trade] = []  # Those that are on no page yet.
        self._symbol = symbol
        self.size = size  # Of a contract; 0 for a security.
        self._id_prefix = f"{symbol}-{day:%Y%m%d}-"

    def reference(self) -> int:
        """The last trade's price or, before any, the previous close."""
        return self.last or self.previous_close

    def next_id(self) -> str:
        return f"{self._id_prefix}{self.length + 1}"

    def add(self, trade: Trade) -> None:
        self._recent.append(trade)
        self.length += 1
        settles = trade.settlement_date
        if settles is not self.settled_on and settles >= self.settled_on:
            self.settled_on = settles

    def counts(self, trade: Trade, number: int) -> bool:
        """Whether a trade is in the day's figures: a share's if made in the book, debt's if by the close."""
        if trade.debt is not None:
            return self.length_at_close is None or number <= self.length_at_close
        return trade.venue is not _ODD_LOT and trade.venue is not _NEGOTIATED

    def count(self, trade: Trade) -> None:
        """Outside an opening auction, a cross trade does not set the open (PSX 8.15.4, 8.15.8)."""
        price, quantity, before = trade.price, trade.quantity, self.reference()
        if not self.open and (trade.venue is _OPENING_AUCTION or trade.buyer.member != trade.seller.member):
            self.open = price
        if price != before:
            self.rose = price > before
        if price > self.high:
            self.high = price
        self.last = price
        self.volume += quantity

    def recount(self) -> Recounted:
        """Work the day's figures out again, as if its cancelled trades had never been."""
        trades = list(self.latest_first())
        self.open, self.last, self.high, self.rose, self.volume = 0, 0, 0, False, 0
        for trade in reversed(trades):
            self.count(trade)
        prices, turnover = [trade.price for trade in trades], sum([trade.value for trade in trades])
        figures = (self.open or None, self.high or None, min(prices, default=None), self.last or None)
        return Recounted(self._symbol, self.date, *figures, self.volume, turnover, len(trades))

    def candle_at(self, time: int) -> Candle:
        """The minute that holds an instant, as if its cancelled trades had never been."""
        start, candle = time - time % MINUTE, None
        since = takewhile(lambda trade: trade.time >= start, self.latest_first())
        for trade in reversed([trade for trade in since if trade.time < start + MINUTE]):
            candle = extended(candle, self._symbol, trade.time, trade.price, trade.quantity, trade.value)
        return candle or Candle(self._symbol, start)

    def trade_at(self, number: int) -> Trade:
        page, index = divmod(number - 1, PAGE_TRADES)
        return self._page(page)[index]

    def latest_first(self) -> Iterator[Trade]:
        """The trades that count, and stand."""
        number, cancelled = self.length, set(self.cancelled)
        while number:
            for trade in reversed(self._page((number - 1) // PAGE_TRADES)):
                if self.counts(trade, number) and trade.trade_id not in cancelled:
                    yield trade
                number -= 1

    def standing(self) -> list[Trade]:
        """All that have not been cancelled, whether or not they count in the day's figures."""
        pages = map(self._page, range((self.length + PAGE_TRADES - 1) // PAGE_TRADES))
        return [trade for page in pages for trade in page if trade.trade_id not in self.cancelled]

    def pack(self) -> None:
        """Encode each full page, which takes less room, and spares every later snapshot the work."""
        if len(self._recent) < PAGE_TRADES:
            return
        recent, full = self._recent, len(self._recent) - len(self._recent) % PAGE_TRADES
        self.pages += [
            _CODEC.encode(recent[start : start + PAGE_TRADES]) for start in range(0, full, PAGE_TRADES)
        ]
        del recent[:full]

    def store(self) -> StoredTape:
        self.pack()
        figures = (self.open, self.last, self.rose, self.volume, self.high, self.close)
        trades = (self.length, self.length_at_close, self.cancelled, _CODEC.encode(self._recent))
        return StoredTape(self.settled_on, self.date, self.previous_close, *figures, *trades)

    def restore(self, stored: StoredTape) -> None:
        self.open, self.last, self.rose, self.volume = stored.open, stored.last, stored.rose, stored.volume
        self.high, self.close = stored.high, stored.close
        self.length, self.length_at_close = stored.length, stored.length_at_close
        self.settled_on, self.cancelled = stored.settled_on, stored.cancelled
        self._recent = _CODEC.decode(stored.recent)

    def _page(self, number: int) -> list[Trade]:
        if number < len(self.pages):
            return _CODEC.decode(self.pages[number])
        start = (number - len(self.pages)) * PAGE_TRADES
        return self._recent[start : start + PAGE_TRADES]
