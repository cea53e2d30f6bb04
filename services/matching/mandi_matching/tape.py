"""A security's trades on one day. They are kept until they settle, since any may yet be cancelled."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from mandi_common.codec import Codec
from mandi_common.contracts.base import Value
from mandi_common.contracts.events import DebtAmounts, Trade, Venue
from mandi_common.contracts.reference import Account
from mandi_common.contracts.supervision import Recounted

PAGE_TRADES = 1000

# A trade's fields, but for its id and symbol. Whole trades would take three times the memory.
Facts = tuple[int, int, int, Account, str, Account, str, Venue, date, bool | None, DebtAmounts | None]
_WIDTH = 11

_CODEC = Codec(list[Facts])
# Looking a member up on its enum is slow.
_OPENING_AUCTION, _ODD_LOT, _NEGOTIATED = Venue.OPENING_AUCTION, Venue.ODD_LOT, Venue.NEGOTIATED


class StoredTape(Value, frozen=True):
    """Its full pages are stored apart."""

    date: date
    previous_close: int
    open: int
    last: int
    rose: bool
    volume: int
    close: int | None
    length: int
    length_at_close: int | None
    settled_on: date
    cancelled: list[str]
    recent: list[Facts]


class Tape:
    def __init__(self, symbol: str, day: date, previous_close: int) -> None:
        self.date = day
        self.previous_close = previous_close
        self.open = self.last = 0  # Until there is one.
        self.rose = False  # Whether the price's last move was up.
        self.volume = 0
        self.close: int | None = None
        self.length = 0
        self.length_at_close: int | None = None
        self.settled_on = date.min  # The latest of its trades' settlement dates, which may change in the day.
        self.cancelled: list[str] = []
        self.pages: list[bytes] = []
        self._recent: list[Any] = []  # The facts of the trades that are on no page yet, end to end.
        self._symbol = symbol
        self._id_prefix = f"{symbol}-{day:%Y%m%d}-"

    def reference(self) -> int:
        """The last trade's price or, before any, the previous close."""
        return self.last or self.previous_close

    def add(self, facts: Facts) -> Trade:
        self._recent.extend(facts)
        self.length += 1
        trade = self._trade(self.length, facts)
        if trade.settlement_date is not self.settled_on and trade.settlement_date >= self.settled_on:
            self.settled_on = trade.settlement_date
        return trade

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
        self.last = price
        self.volume += quantity

    def recount(self) -> Recounted:
        """Work the day's figures out again, as if its cancelled trades had never been."""
        trades = list(self.latest_first())
        self.open, self.last, self.rose, self.volume = 0, 0, False, 0
        for trade in reversed(trades):
            self.count(trade)
        prices, turnover = [trade.price for trade in trades], sum([trade.value for trade in trades])
        figures = (self.open or None, max(prices, default=None), min(prices, default=None), self.last or None)
        return Recounted(self._symbol, self.date, *figures, self.volume, turnover, len(trades))

    def trade_at(self, number: int) -> Trade:
        page, index = divmod(number - 1, PAGE_TRADES)
        return self._trade(number, self._page(page)[index])

    def latest_first(self) -> Iterator[Trade]:
        """The trades that count, and stand."""
        number, cancelled = self.length, set(self.cancelled)
        while number:
            for facts in reversed(self._page((number - 1) // PAGE_TRADES)):
                trade = self._trade(number, facts)
                if self.counts(trade, number) and trade.trade_id not in cancelled:
                    yield trade
                number -= 1

    def pack(self) -> None:
        """Encode each full page, which takes less room, and spares every later snapshot the work."""
        while len(self._recent) >= (full := PAGE_TRADES * _WIDTH):
            self.pages.append(_CODEC.encode(self._page(len(self.pages))))
            del self._recent[:full]

    def store(self) -> StoredTape:
        self.pack()
        figures = (self.open, self.last, self.rose, self.volume, self.close)
        trades = (self.length, self.length_at_close, self.settled_on, self.cancelled)
        return StoredTape(self.date, self.previous_close, *figures, *trades, self._page(len(self.pages)))

    def restore(self, stored: StoredTape) -> None:
        self.open, self.last, self.rose, self.volume = stored.open, stored.last, stored.rose, stored.volume
        self.close, self.length, self.length_at_close = stored.close, stored.length, stored.length_at_close
        self.settled_on, self.cancelled = stored.settled_on, stored.cancelled
        self._recent = [fact for facts in stored.recent for fact in facts]

    def _page(self, number: int) -> list[Facts]:
        if number < len(self.pages):
            return _CODEC.decode(self.pages[number])
        start = (number - len(self.pages)) * PAGE_TRADES * _WIDTH
        return list(zip(*[iter(self._recent[start : start + PAGE_TRADES * _WIDTH])] * _WIDTH, strict=True))

    def _trade(self, number: int, facts: Facts) -> Trade:
        time, price, quantity, buyer, buy_id, seller, sell_id, venue, settles, buyer_took, debt = facts
        trade_id = f"{self._id_prefix}{number}"
        return Trade(
            time,
            trade_id,
            self._symbol,
            price,
            quantity,
            buyer,
            buy_id,
            seller,
            sell_id,
            venue,
            settles,
            buyer_took,
            debt,
        )
