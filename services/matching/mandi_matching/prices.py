"""A security's opening and closing prices, and what its day's trades leave behind to set them."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.events import CloseMethod, Trade, Venue
from mandi_common.money import round_half_up
from mandi_matching.book import BookOrder
from mandi_matching.session import Session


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
    # The fewest of the latest trades that reach the threshold, or all of the day's if they do not.
    recent: list[Total] = field(default_factory=list)
    recent_total: Total = field(default_factory=Total)


def record_trade(day: DayPrices, trade: Trade, session: Session) -> None:
    day.trades += 1
    day.last = trade.price
    is_cross = trade.buyer.member == trade.seller.member
    if day.open is None and (trade.venue is Venue.OPENING_AUCTION or not is_cross):  # PSX 8.15.4
        day.open = trade.price
    if session.venue is Venue.CLOSING_AUCTION:
        day.closing_auction = trade.price
    if not is_cross and trade.buyer.uin != trade.seller.uin:  # PSX 19.1.2(v)
        _count_towards_close(day, Total(trade.quantity, trade.quantity * trade.price), session)


def _count_towards_close(day: DayPrices, trade: Total, session: Session) -> None:
    if session.is_in_last_minutes():
        day.last_minutes.quantity += trade.quantity
        day.last_minutes.value += trade.value
    day.recent.append(trade)
    quantity, value = day.recent_total.quantity + trade.quantity, day.recent_total.value + trade.value
    while session.reaches_threshold(quantity - day.recent[0].quantity, value - day.recent[0].value):
        oldest = day.recent.pop(0)
        quantity, value = quantity - oldest.quantity, value - oldest.value
    day.recent_total = Total(quantity, value)


def closing_price(
    day: DayPrices, bids: Iterable[BookOrder], offers: Iterable[BookOrder], session: Session, tick: int
) -> Close:
    """The first method that yields a price (PSX 19.1.1, 19.1.2)."""
    if day.closing_auction is not None:
        return Close(day.closing_auction, CloseMethod.AUCTION)
    with_bids = _with_standing_quotes(day.recent_total, bids, session)
    with_offers = _with_standing_quotes(day.recent_total, offers, session)
    for method, total, applies in (
        (CloseMethod.VWAP, day.last_minutes, True),
        (CloseMethod.RECENT_TRADES, day.recent_total, True),
        (CloseMethod.QUOTES, with_bids, with_bids.value > with_bids.quantity * day.previous_close),
        (CloseMethod.QUOTES, with_offers, with_offers.value < with_offers.quantity * day.previous_close),
    ):
        if applies and session.reaches_threshold(total.quantity, total.value):
            return Close(round_half_up(total.value, total.quantity, tick), method)
    return Close(day.previous_close, CloseMethod.PREVIOUS)


def _with_standing_quotes(trades: Total, orders: Iterable[BookOrder], session: Session) -> Total:
    """The trades, and the orders that nobody has touched lately (PSX 19.1.2(iii))."""
    total = Total(trades.quantity, trades.value)
    for order in orders:
        if order.touched < session.quotes_before:
            total.quantity += order.leaves
            total.value += order.leaves * order.price
    return total
