"""A security's opening and closing prices, and what its day's trades leave behind to set them."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.events import CloseMethod, Trade, Venue
from mandi_common.money import round_half_up
from mandi_matching.book import BookOrder
from mandi_matching.session import Session

_TRADES_BETWEEN_TRIMS = 64


class Close(NamedTuple):
    price: int
    method: CloseMethod


class Total(State):
    quantity: int = 0
    value: int = 0


class DayPrices(State):
    previous_close: int
    open: int | None = None
    last: int | None = None
    closing_auction: int | None = None
    close: int | None = None
    trades: int = 0
    last_minutes: Total = field(default_factory=Total)
    recent: list[Trade] = field(default_factory=list)  # Those that count towards the close, oldest first.


def sets_open(trade: Trade) -> bool:
    """Outside an opening auction, a cross trade cannot (PSX 8.15.4)."""
    return trade.venue is Venue.OPENING_AUCTION or trade.buyer.member != trade.seller.member


def record_trade(day: DayPrices, trade: Trade, session: Session) -> None:
    day.trades += 1
    day.last = trade.price
    if not session.is_continuous and trade.venue is Venue.CLOSING_AUCTION:
        day.closing_auction = trade.price
    buyer, seller = trade.buyer, trade.seller
    if buyer.member == seller.member or buyer.uin == seller.uin:  # PSX 19.1.2(v)
        return
    if session.is_in_last_minutes():
        _add(day.last_minutes, trade.quantity, trade.price)
    recent = day.recent
    recent.append(trade)
    if len(recent) % _TRADES_BETWEEN_TRIMS == 0:
        del recent[: -_latest_trades(day, session)[1]]


def closing_price(
    day: DayPrices, bids: Iterable[BookOrder], offers: Iterable[BookOrder], session: Session, tick: int
) -> Close:
    """The first method that yields a price (PSX 19.1.1, 19.1.2)."""
    if day.closing_auction is not None:
        return Close(day.closing_auction, CloseMethod.AUCTION)
    latest, _ = _latest_trades(day, session)
    with_bids = _with_standing_quotes(latest, bids, session)
    with_offers = _with_standing_quotes(latest, offers, session)
    for method, total, applies in (
        (CloseMethod.VWAP, day.last_minutes, True),
        (CloseMethod.RECENT_TRADES, latest, True),
        (CloseMethod.QUOTES, with_bids, with_bids.value > with_bids.quantity * day.previous_close),
        (CloseMethod.QUOTES, with_offers, with_offers.value < with_offers.quantity * day.previous_close),
    ):
        if applies and session.reaches_threshold(total.quantity, total.value):
            return Close(round_half_up(total.value, total.quantity, tick), method)
    return Close(day.previous_close, CloseMethod.PREVIOUS)


def _latest_trades(day: DayPrices, session: Session) -> tuple[Total, int]:
    """The fewest of the latest trades that reach the threshold, or else all the day's; and how many."""
    total, count = Total(), 0
    for trade in reversed(day.recent):
        if session.reaches_threshold(total.quantity, total.value):
            break
        _add(total, trade.quantity, trade.price)
        count += 1
    return total, count


def _with_standing_quotes(trades: Total, orders: Iterable[BookOrder], session: Session) -> Total:
    """The trades, and the orders that nobody has touched lately (PSX 19.1.2(iii))."""
    total = Total(trades.quantity, trades.value)
    for order in orders:
        if order.touched < session.quotes_before:
            _add(total, order.leaves, order.price)
    return total


def _add(total: Total, quantity: int, price: int) -> None:
    total.quantity += quantity
    total.value += quantity * price
