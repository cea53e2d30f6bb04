"""How a security's day begins and ends, and all the days that it remembers."""

from calendar import monthrange
from datetime import timedelta
from fractions import Fraction
from math import floor

from mandi_common.contracts.events import (
    Closed,
    CloseSet,
    DayTerms,
    EndCause,
    LimitsSet,
    ShortAllowances,
    SideBook,
)
from mandi_common.topology import Topic
from tests.services.matching.naive_orders import Walk, Where
from tests.services.matching.naive_prices import closing_price, price_limits
from tests.services.matching.naive_shorts import allowances_of, are_withdrawn, is_allowed, needs


class NaiveDays:
    def __init__(self, instrument, book, exchange):
        self.symbol, self.lot, self.tick = instrument.symbol, instrument.lot_size, instrument.tick_size
        self.book, self.exchange = book, exchange
        self.close = instrument.listing_price
        self.volumes = {}
        self.closed = {}  # By date: whether it fell to its lower limit, and the short-sale rules then.

    def limits(self, is_odd_lot=False):
        rulebook = self.exchange.day.rulebook
        band = rulebook.odd_lots if is_odd_lot else rulebook.band
        return price_limits(self.book.previous_close, self.tick, band)

    def is_within_limits(self, price, is_odd_lot):
        lower, upper = self.limits(is_odd_lot)
        return lower <= price <= upper

    def average_volume(self):
        today = self.exchange.day.date
        last_month = today.replace(day=1) - timedelta(days=1)
        since = last_month.replace(day=min(today.day, monthrange(last_month.year, last_month.month)[1]))
        known = [each for day, each in self.volumes.items() if since <= day < today and each is not None]
        return Fraction(sum(known), len(known) or 1)

    def allowances(self):
        day = self.exchange.day
        if are_withdrawn([closed for when, closed in reversed(self.closed.items()) if when < day.date]):
            return ShortAllowances()
        return allowances_of(self.average_volume(), day.rulebook.short_sales)

    def may_sell(self, order, walk):
        return not order.is_short or is_allowed(order, walk, self.book, self.allowances())

    def record(self, history):
        self.volumes |= {day.date: day.volume for day in history.days}
        if self.exchange.day:
            self.announce_terms()

    def announce_terms(self):
        day, odd_lot_limits = self.exchange.day, self.limits(is_odd_lot=True) if self.lot > 1 else None
        terms = (floor(self.average_volume()), odd_lot_limits, self.allowances(), None)
        self.exchange.announce(DayTerms(self.symbol, day.date, day.settlement_date, *terms))

    def open(self):
        exchange, book = self.exchange, self.book
        book.previous_close = self.close
        book.open_day()
        limits = LimitsSet(self.symbol, exchange.day.date, book.previous_close, *self.limits())
        for shard in range(exchange.day.topology.risk_shards):
            exchange.send(Topic.RISK, shard, limits)
        exchange.announce(limits)
        self.announce_terms()
        for order in book.orders:
            order.is_exempt = False
        for order in book.everything():
            self.carry_over(order)

    def carry_over(self, order):
        if order.price and not self.is_within_limits(order.price, order.is_odd_lot):
            self.book.end(order, EndCause.OUTSIDE_PRICE_LIMITS)
        elif order.where is Where.BOOK:
            self.judge_again(order)

    def judge_again(self, order):
        unmoved = Walk(order.left)
        if self.may_sell(order, unmoved):
            order.is_exempt = any(needs(order, unmoved, self.book))
        else:
            self.book.end(order, EndCause.SHORT_SALE_RULE)

    def judge_offers_left_behind(self):
        for order in self.book.ranked(False) + self.book.ranked(False, SideBook.SPECIAL_TERMS):
            if order.price < self.book.reference and not order.is_exempt:
                self.judge_again(order)

    def end(self, is_stopped):
        day, book, minutes = self.exchange.day, self.book, self.exchange.trading_minutes()
        is_crossed = any(
            bid.price >= offer.price for bid in book.ranked(True) for offer in book.ranked(False)
        )
        quotes = [] if is_stopped or is_crossed else book.regular()
        self.close, method = closing_price(
            book.trades, quotes, book.previous_close, self.tick, day.rulebook.closing, minutes
        )
        self.exchange.announce(CloseSet(self.symbol, self.close, method))
        self.volumes[day.date] = sum(trade.quantity for trade in book.trades)
        high = max((trade.price for trade in book.trades), default=None)
        closed = Closed(self.symbol, day.date, self.close, high, self.volumes[day.date])
        self.exchange.sign_off(closed, day.topology)
        self.exchange.send(Topic.CONTROL, 0, closed)
        has_fallen_to_limit = book.previous_close > self.close == self.limits()[0]
        self.closed[day.date] = (has_fallen_to_limit, day.rulebook.short_sales)
        for order in book.everything():
            if order.last_day < day.next_date:
                book.end(order, EndCause.EXPIRED)
