"""Closing prices (PSX 19.1)."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from mandi_common.contracts.events import CloseMethod, Trade, Venue
from mandi_common.contracts.reference import Bond
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import round_half_up, scaled
from mandi_matching.book import BookOrder
from mandi_matching.tape import Tape


class Close(NamedTuple):
    price: int | None
    method: CloseMethod


class Total(NamedTuple):
    """Its value is quantity times price, whatever a unit's face value."""

    quantity: int = 0
    value: int = 0

    def reaches(self, threshold: "Total") -> bool:
        return self.quantity >= threshold.quantity or self.value >= threshold.value

    def plus(self, other: "Total") -> "Total":
        return Total(self.quantity + other.quantity, self.value + other.value)

    def average(self, tick: int) -> int:
        return round_half_up(self.value, self.quantity, tick)


def close_of_share(tape: Tape, bids: Total, offers: Total, day: DayOpened, tick: int, size: int = 1) -> Close:
    """The first method that yields a price (PSX 19.1.1, 19.1.2), given the standing quotes."""
    last = next(tape.latest_first(), None)
    if last is not None and last.venue is Venue.CLOSING_AUCTION:
        return Close(last.price, CloseMethod.AUCTION)
    rules = day.rulebook.closing
    threshold = Total(-(-rules.threshold_quantity // size), -(-scaled(rules.threshold_value) // size))
    last_minutes = (each for each in since(tape, day.vwap_from) if each.venue is Venue.CONTINUOUS)
    latest = total_of(eligible(tape), threshold)
    with_bids, with_offers = latest.plus(bids), latest.plus(offers)
    for method, total, applies in (
        (CloseMethod.VWAP, total_of(last_minutes), True),
        (CloseMethod.RECENT_TRADES, latest, True),
        (CloseMethod.QUOTES, with_bids, with_bids.value > with_bids.quantity * tape.previous_close),
        (CloseMethod.QUOTES, with_offers, with_offers.value < with_offers.quantity * tape.previous_close),
    ):
        if applies and total.reaches(threshold):
            return Close(total.average(tick), method)
    return Close(tape.previous_close, CloseMethod.PREVIOUS)


def close_of_corporate_debt(
    tape: Tape, bond: Bond, closes: Sequence[int], day: DayOpened, tick: int
) -> Close:
    """Deals and quotes count too, and with too little trading it is the mean of the last closes (19.1.4)."""
    rules = day.rulebook.debt
    is_small = (bond.issue_size or 0) <= scaled(rules.small_issue)
    value = scaled(rules.small_issue_threshold if is_small else rules.large_issue_threshold)
    threshold = Total(rules.threshold_units, -(-value // bond.hundreds))
    for method, total in (
        (CloseMethod.VWAP, total_of(since(tape, day.debt_vwap_from))),
        (CloseMethod.RECENT_TRADES, total_of(eligible(tape), threshold)),
    ):
        if total.reaches(threshold):
            return Close(total.average(tick), method)
    latest = closes[-rules.closes_averaged :] or [tape.previous_close]
    return Close(max(Total(len(latest), sum(latest)).average(tick), tick), CloseMethod.MEAN_OF_CLOSES)


def close_of_government_debt(tape: Tape) -> Close:
    """PSX 19.1.5."""
    return Close(tape.last, CloseMethod.LAST_TRADE) if tape.last else Close(None, CloseMethod.NONE)


def standing_quotes(orders: Iterable[BookOrder], day: DayOpened) -> Total:
    """The orders that nobody has touched lately (PSX 19.1.2(iii))."""
    standing = [order for order in orders if order.touched < day.quotes_before]
    return Total(sum(each.leaves for each in standing), sum(each.leaves * each.price for each in standing))


def eligible(tape: Tape) -> Iterator[Trade]:
    """Neither crosses nor trades within one UIN (PSX 19.1.2(v), 19.1.4(iv)), the latest first."""
    for trade in tape.latest_first():
        if trade.buyer.member != trade.seller.member and trade.buyer.uin != trade.seller.uin:
            yield trade


def since(tape: Tape, instant: int) -> Iterator[Trade]:
    return takewhile(lambda trade: trade.time >= instant, eligible(tape))


def total_of(trades: Iterable[Trade], enough: Total | None = None) -> Total:
    """All the trades, or the fewest of them that are enough."""
    quantity = value = 0
    for trade in trades:
        quantity, value = quantity + trade.quantity, value + trade.quantity * trade.price
        if enough is not None and Total(quantity, value).reaches(enough):
            break
    return Total(quantity, value)
