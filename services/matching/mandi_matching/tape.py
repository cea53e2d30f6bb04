"""A security's trades on one day. They are kept until they settle, since any may yet be cancelled."""

from collections.abc import Iterator
from datetime import date

from msgspec import field

from mandi_common.codec import Codec
from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade, Venue
from mandi_common.contracts.supervision import Recounted

PAGE_TRADES = 1000

_CODEC = Codec(list[Trade])
# Looking a member up on its enum is slow.
_OPENING_AUCTION, _ODD_LOT, _NEGOTIATED = Venue.OPENING_AUCTION, Venue.ODD_LOT, Venue.NEGOTIATED


class Tape(State):
    date: date
    previous_close: int
    open: int | None = None
    last: int | None = None
    rose: bool = False  # Whether the price's last move was up.
    volume: int = 0
    close: int | None = None
    length: int = 0
    length_at_close: int | None = None
    cancelled: list[str] = field(default_factory=list)
    pages: list[bytes] = field(default_factory=list)  # Older trades, packed to a third of their size.
    recent: list[Trade] = field(default_factory=list)


def counts(tape: Tape, trade: Trade, number: int) -> bool:
    """Whether a trade is in its day's figures: a share's if made in the book, debt's if by the close."""
    if trade.debt is not None:
        return tape.length_at_close is None or number <= tape.length_at_close
    return trade.venue is not _ODD_LOT and trade.venue is not _NEGOTIATED


def count(tape: Tape, trade: Trade) -> None:
    """Outside an opening auction, a cross trade does not set the open (PSX 8.15.4, 8.15.8)."""
    price = trade.price
    if tape.open is None and (trade.venue is _OPENING_AUCTION or trade.buyer.member != trade.seller.member):
        tape.open = price
    before = tape.last or tape.previous_close
    if price != before:
        tape.rose = price > before
    tape.last = price
    tape.volume += trade.quantity


def pack(tape: Tape, *, is_over: bool) -> None:
    """Only a day's last page is short, so a trade's number says which page it is on."""
    recent = tape.recent
    packed = len(recent) if is_over else len(recent) - len(recent) % PAGE_TRADES
    for start in range(0, packed, PAGE_TRADES):
        tape.pages.append(_CODEC.encode(recent[start : start + PAGE_TRADES]))
    del recent[:packed]


def trade_at(tape: Tape, number: int) -> Trade:
    page, index = divmod(number - 1, PAGE_TRADES)
    if page < len(tape.pages):
        return _CODEC.decode(tape.pages[page])[index]
    return tape.recent[number - 1 - len(tape.pages) * PAGE_TRADES]


def latest_first(tape: Tape) -> Iterator[Trade]:
    """The trades that count, and stand."""
    number, cancelled = tape.length, set(tape.cancelled)
    for page in range(len(tape.pages), -1, -1):
        for trade in reversed(tape.recent if page == len(tape.pages) else _CODEC.decode(tape.pages[page])):
            if counts(tape, trade, number) and trade.trade_id not in cancelled:
                yield trade
            number -= 1


def recount(tape: Tape, symbol: str) -> Recounted:
    """Work the day's figures out again, as if its cancelled trades had never been."""
    trades = list(latest_first(tape))
    tape.open, tape.last, tape.rose, tape.volume = None, None, False, 0
    for trade in reversed(trades):
        count(tape, trade)
    prices = [trade.price for trade in trades]
    turnover = sum([trade.value for trade in trades])
    high, low = max(prices, default=None), min(prices, default=None)
    return Recounted(symbol, tape.date, tape.open, high, low, tape.last, tape.volume, turnover, len(trades))
