"""Closing prices (PSX 19.1)."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from mandi_common.contracts.events import CloseMethod, Trade, Venue
from mandi_common.contracts.instruments import Bond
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
    threshold = share_threshold(day, size)
    last_minutes = continuous_since(tape.latest_first(), day.vwap_from)
    latest = total_of(fewest(tape.latest_first(), threshold))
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
    threshold = debt_threshold(bond, day)
    for method, total in (
        (CloseMethod.VWAP, total_of(since(tape.latest_first(), day.debt_vwap_from))),
        (CloseMethod.RECENT_TRADES, total_of(fewest(tape.latest_first(), threshold))),
    ):
        if total.reaches(threshold):
            return Close(total.average(tick), method)
    latest = closes[-day.rulebook.debt.closes_averaged :] or [tape.previous_close]
    return Close(max(Total(len(latest), sum(latest)).average(tick), tick), CloseMethod.MEAN_OF_CLOSES)


def close_of_government_debt(tape: Tape) -> Close:
    """PSX 19.1.5."""
    return Close(tape.last, CloseMethod.LAST_TRADE) if tape.last else Close(None, CloseMethod.NONE)


def standing_quotes(orders: Iterable[BookOrder], day: DayOpened) -> Total:
    """The orders that nobody has touched lately (PSX 19.1.2(iii))."""
    standing = [order for order in orders if order.touched < day.quotes_before]
    return Total(sum(each.leaves for each in standing), sum(each.leaves * each.price for each in standing))


def share_threshold(day: DayOpened, size: int) -> Total:
    """In contracts of `size` shares."""
    rules = day.rulebook.closing
    return Total(-(-rules.threshold_quantity // size), -(-scaled(rules.threshold_value) // size))


def debt_threshold(bond: Bond, day: DayOpened) -> Total:
    return Total(day.rulebook.debt.threshold_units, -(-debt_threshold_money(bond, day) // bond.hundreds))


def debt_threshold_money(bond: Bond, day: DayOpened) -> int:
    """It depends on the size of the issue (PSX 19.1.4)."""
    rules = day.rulebook.debt
    is_small = (bond.issue_size or 0) <= scaled(rules.small_issue)
    return scaled(rules.small_issue_threshold if is_small else rules.large_issue_threshold)


def eligible(trades: Iterable[Trade]) -> Iterator[Trade]:
    """Neither crosses nor trades within one UIN (PSX 19.1.2(v), 19.1.4(iv))."""
    for trade in trades:
        if trade.buyer.member != trade.seller.member and trade.buyer.uin != trade.seller.uin:
            yield trade


def since(latest_first: Iterable[Trade], instant: int) -> Iterator[Trade]:
    return takewhile(lambda trade: trade.time >= instant, eligible(latest_first))


def continuous_since(latest_first: Iterable[Trade], instant: int) -> Iterator[Trade]:
    return (each for each in since(latest_first, instant) if each.venue is Venue.CONTINUOUS)


def fewest(latest_first: Iterable[Trade], enough: Total) -> Iterator[Trade]:
    """Eligible trades, until they are enough."""
    quantity = value = 0
    for trade in eligible(latest_first):
        yield trade
        quantity, value = quantity + trade.quantity, value + trade.quantity * trade.price
        if Total(quantity, value).reaches(enough):
            return


def total_of(trades: Iterable[Trade]) -> Total:
    quantity = value = 0
    for trade in trades:
        quantity, value = quantity + trade.quantity, value + trade.quantity * trade.price
    return Total(quantity, value)
