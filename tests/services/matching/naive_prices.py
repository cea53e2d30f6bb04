"""Price limits, auction prices and closing prices, worked out the slow way from the rules."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor

from mandi_common.contracts.events import CloseMethod, Venue
from mandi_common.instants import MINUTE
from mandi_common.money import SCALE
from mandi_common.rulebook.trading import AuctionMethod


def to_tick(price, tick):
    return floor(Fraction(price) / tick + Fraction(1, 2)) * tick


def price_limits(previous_close, tick, band):
    """PSX 19.3."""
    width = max(previous_close * Fraction(band.percent) / 100, Fraction(band.minimum) * SCALE)
    return max(tick, to_tick(previous_close - width, tick)), to_tick(previous_close + width, tick)


@dataclass
class Candidate:
    price: int
    demand: int
    supply: int

    @property
    def volume(self):
        return min(self.demand, self.supply)

    @property
    def imbalance(self):
        return self.demand - self.supply


def auction(orders, method, reference, tick):
    """The price that the orders would trade at, or None (PSX 8.15.5 and 19.1.1)."""
    bids = [(order.price, order.left) for order in orders if order.is_buy]
    offers = [(order.price, order.left) for order in orders if not order.is_buy]
    prices = {order.price for order in orders}
    if prices and method is AuctionMethod.TICKS:
        prices = range(min(prices), max(prices) + tick, tick)

    candidates = []
    for price in prices:
        demand = sum(left for limit, left in bids if limit >= price)
        supply = sum(left for limit, left in offers if limit <= price)
        higher_bids = sum(left for limit, left in bids if limit > price)
        lower_offers = sum(left for limit, left in offers if limit < price)
        volume = min(demand, supply)
        if volume and (method is AuctionMethod.LEVELS or max(higher_bids, lower_offers) <= volume):
            candidates.append(Candidate(price, demand, supply))

    candidates.sort(key=lambda at: (-at.volume, abs(at.imbalance), abs(at.price - reference), -at.price))
    return candidates[0] if candidates else None


def start_of_last(minutes, trading_minutes):
    """When the day's last `minutes` of continuous trading began; before the open, if it had too few."""
    if minutes == 0:
        return trading_minutes[-1] + MINUTE
    if minutes > len(trading_minutes):
        return trading_minutes[0] - (minutes - len(trading_minutes)) * MINUTE
    return trading_minutes[-minutes]


def closing_price(trades, orders, previous_close, tick, rules, trading_minutes):
    """The close and its method (PSX 19.1). `trading_minutes` has each minute of continuous trading."""

    def reaches_threshold(lots):
        quantity = sum(quantity for _, quantity in lots)
        value = sum(price * quantity for price, quantity in lots)
        return quantity >= rules.threshold_quantity or value >= rules.threshold_value * SCALE

    def vwap(lots):
        value = sum(price * quantity for price, quantity in lots)
        return Fraction(value, sum(quantity for _, quantity in lots))

    for trade in trades:
        if trade.venue is Venue.CLOSING_AUCTION:
            return trade.price, CloseMethod.AUCTION

    eligible = [t for t in trades if t.buyer.member != t.seller.member and t.buyer.uin != t.seller.uin]
    vwap_start = start_of_last(rules.vwap_minutes, trading_minutes)
    late = [(t.price, t.quantity) for t in eligible if t.venue is Venue.CONTINUOUS and t.time >= vwap_start]
    if reaches_threshold(late):
        return to_tick(vwap(late), tick), CloseMethod.VWAP

    latest = []
    for trade in reversed(eligible):
        latest.append((trade.price, trade.quantity))
        if reaches_threshold(latest):
            return to_tick(vwap(latest), tick), CloseMethod.RECENT_TRADES

    quotes_start = start_of_last(rules.quote_minutes, trading_minutes)
    standing = [order for order in orders if order.touched < quotes_start]
    with_bids = latest + [(order.price, order.left) for order in standing if order.is_buy]
    if reaches_threshold(with_bids) and vwap(with_bids) > previous_close:
        return to_tick(vwap(with_bids), tick), CloseMethod.QUOTES
    with_offers = latest + [(order.price, order.left) for order in standing if not order.is_buy]
    if reaches_threshold(with_offers) and vwap(with_offers) < previous_close:
        return to_tick(vwap(with_offers), tick), CloseMethod.QUOTES

    return previous_close, CloseMethod.PREVIOUS
