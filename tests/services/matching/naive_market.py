"""One security on the naive exchange: whose turn it is, and the trading, auctions and freezes that follow."""

from fractions import Fraction
from math import inf

from msgspec.structs import replace

from mandi_common.contracts.events import EndCause, Indicative, Queued, Released, SideBook, Venue
from mandi_common.contracts.orders import Alter, OrderType
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import FreezeParameters, Frozen, StatusChanged, Thawed, TradingStatus
from mandi_common.instants import MINUTE
from mandi_common.money import SCALE
from mandi_common.refusal import Reason
from mandi_common.rulebook.trading import AuctionMethod
from tests.services.matching.naive_book import NaiveBook
from tests.services.matching.naive_commands import alter
from tests.services.matching.naive_days import NaiveDays
from tests.services.matching.naive_orders import Where, can_gather, walk
from tests.services.matching.naive_prices import auction
from tests.services.matching.naive_shorts import needs
from tests.services.matching.naive_status import NaiveStatus

ENDS_INSTEAD = {
    Reason.NO_OPPOSITE_ORDERS: EndCause.NOT_FILLED,
    Reason.SHORT_SALE_RULE: EndCause.SHORT_SALE_RULE,
}


class NaiveMarket:
    def __init__(self, instrument, exchange):
        self.symbol, self.lot, self.tick = instrument.symbol, instrument.lot_size, instrument.tick_size
        self.exchange = exchange
        self.book = NaiveBook(instrument, exchange)
        self.days = NaiveDays(instrument, self.book, exchange)
        self.status = NaiveStatus(exchange)
        self.parameters = FreezeParameters(self.symbol)
        self.queue = []
        self.indicative = Indicative(self.symbol)
        self.published = TradingStatus.ACTIVE

    # Continuous trading.

    def walk(self, order):
        opposite = self.book.opposite(order) if self.status.is_continuous else []
        return walk(order, opposite, order.terms.self_trade or self.exchange.rules.orders.self_trade)

    def price_or_refuse(self, order):
        """As an order enters. A market-to-limit order takes no price from one that it would pass over."""
        if order.price is None and order.terms.type is OrderType.MARKET_TO_LIMIT:
            able = [other for other in self.book.opposite(order) if other.would_trade(order.left)]
            if not able:
                return Reason.NO_OPPOSITE_ORDERS
            order.price = min(able, key=lambda other: other.priority).price
        if order.price is None and order.where is not Where.HELD and not self.book.opposite(order):
            return Reason.NO_OPPOSITE_ORDERS
        if order.is_short and not self.days.may_sell(order, self.walk(order)):
            return Reason.SHORT_SALE_RULE
        return None

    def match(self, order):
        book, tried = self.book, self.walk(order)
        trades = [(*buy_and_sell(order, other), other.price, quantity) for other, quantity in tried.fills]
        may_freeze = not order.is_odd_lot and order.where is not Where.HELD
        if may_freeze and self.freezes(trades, Venue.CONTINUOUS, order.is_buy):
            book.move(order, Where.HELD)
            book.report(order, Queued)
            return
        traded_exempt, resting_exempt = needs(order, tried, book)
        book.sold_exempt.append((order.account, traded_exempt))
        order.is_exempt = resting_exempt > 0
        for other, quantity in tried.meetings:
            self.meet(order, other, quantity)
        if not order.left:
            book.remove(order)
        elif tried.meets_itself or order.is_immediate:
            book.end(order, EndCause.SELF_TRADE if tried.meets_itself else EndCause.NOT_FILLED)
        else:
            book.move(order, Where.BOOK)
            self.indicate()
        if not order.is_odd_lot:
            self.days.judge_offers_left_behind()
            self.set_off_stops([other.price for other, _ in tried.fills])

    def meet(self, order, other, quantity):
        if quantity is None:
            self.book.end(other, EndCause.SELF_TRADE)
            return
        venue = Venue.ODD_LOT if order.is_odd_lot else Venue.CONTINUOUS
        self.book.trade(*buy_and_sell(order, other), other.price, quantity, venue, order.is_buy)
        self.book.show(other, other.shown - quantity)
        if not other.left:
            self.book.remove(other)
        elif not other.shown:
            self.book.move(other, Where.BOOK)

    def set_off_stops(self, prices):
        for stop in self.book.at(Where.STOPS):
            if any(stop.is_set_off_by(price) for price in prices):
                self.book.move(stop, Where.READY)

    # Whose turn it is.

    def carry_on(self):
        """Stops that are due, then all-or-none orders that can fill, then what waited behind a freeze."""
        while not self.status.frozen:
            if self.status.is_continuous and (ready := self.book.at(Where.READY)):
                self.release(ready[0])
            elif self.status.is_continuous and (special := self.fillable()):
                self.book.move(special, Where.ENTERING)
                if reason := self.price_or_refuse(special):
                    self.book.end(special, ENDS_INSTEAD[reason])
                else:
                    self.match(special)
            elif self.queue:
                self.take_from_queue(self.queue.pop(0))
            else:
                return

    def fillable(self):
        special = [o for is_buy in (True, False) for o in self.book.ranked(is_buy, SideBook.SPECIAL_TERMS)]
        return next((order for order in special if not self.walk(order).left), None)

    def release(self, order):
        if order.account.member in self.exchange.suspended:
            self.park(order)
        elif reason := self.price_or_refuse(order):
            self.book.end(order, ENDS_INSTEAD[reason])
        else:
            self.book.report(order, Released, order.price)
            self.match(order)

    def park(self, order):
        self.book.move(order, Where.PARKED)
        self.book.report(order, Queued)

    def wait(self, command, order):
        self.queue.append(command)
        self.book.report(order, Queued, "" if command is order else command.change.request_id)
        if len(self.queue) >= self.exchange.rules.freeze.max_waiting:
            self.thaw(False)

    def take_from_queue(self, command):
        if isinstance(command, Alter):
            self.exchange.reject(command.account, command.change, command.change.action, alter(self, command))
        elif command not in self.book.orders:
            return
        elif command.trigger:
            self.book.move(command, Where.STOPS)
        elif self.status.is_continuous or (self.status.takes_resting_orders and can_gather(command.terms)):
            self.release(command)
        elif command.is_immediate or command.price is None:
            self.book.end(command, EndCause.NOT_FILLED)
        else:
            self.book.move(command, Where.READY)

    def review(self, reason=""):
        """After any change of phase or status."""
        self.publish_status(reason)
        if self.status.frozen and self.status.is_stopped:
            return
        if self.status.is_continuous:
            self.hold_auction(Venue.REOPENING_AUCTION)
        self.indicate()
        self.carry_on()

    def publish_status(self, reason):
        if self.status.current is not self.published:
            self.published = self.status.current
            self.exchange.publish(StatusChanged(self.exchange.now, self.symbol, self.published, reason))

    # Auctions.

    def change_phase(self, auction_due):
        status, phase = self.status, self.exchange.phase
        if phase not in (Phase.BREAK, Phase.OPEN):
            status.order_entry_until = None
        if status.frozen:
            status.frozen = replace(status.frozen, until=self.decide_by(status.frozen.until))
        elif auction_due in (Venue.OPENING_AUCTION, Venue.CLOSING_AUCTION):
            self.hold_auction(auction_due)
        self.review()

    def auction(self, venue):
        rules = self.exchange.rules.auction
        methods = {Venue.OPENING_AUCTION: rules.opening, Venue.CLOSING_AUCTION: rules.closing}
        method = methods.get(venue, AuctionMethod.LEVELS)
        return auction(self.book.regular(), method, self.book.reference, self.tick)

    def hold_auction(self, venue, is_allowed=False):
        result, book = self.auction(venue), self.book
        if not result:
            return
        left, trades = {order: order.left for order in book.regular()}, []
        while sum(quantity for *_, quantity in trades) < result.volume:
            bid, offer = (next(o for o in book.ranked(is_buy) if left[o]) for is_buy in (True, False))
            quantity = min(left[bid], left[offer])
            trades.append((bid, offer, result.price, quantity))
            left[bid] -= quantity
            left[offer] -= quantity
        if not is_allowed and self.freezes(trades, venue, None):
            return
        for bid, offer, price, quantity in trades:
            book.trade(bid, offer, price, quantity, venue, None)
            for order in (bid, offer):
                book.show(order, max(order.shown - quantity, 0))
                if not order.left:
                    book.remove(order)
        for order in trades[-1][:2]:
            if order.left:
                book.show_level_again(order)
        if venue is not Venue.CLOSING_AUCTION:
            self.days.judge_offers_left_behind()
            self.set_off_stops([result.price])

    def shown_imbalance(self, price):
        demand = sum(order.shown for order in self.book.regular() if order.is_buy and order.price >= price)
        return demand - sum(
            order.shown for order in self.book.regular() if not order.is_buy and order.price <= price
        )

    def indicate(self):
        venue = self.status.coming_auction
        result = venue and self.auction(venue)
        terms = (result.price, result.volume, self.shown_imbalance(result.price)) if result else ()
        if Indicative(self.symbol, *terms) != self.indicative:
            self.indicative = Indicative(self.symbol, *terms)
            self.exchange.publish(self.indicative)

    # Freezes (PSX 8A 8.15.8).

    def freezes(self, trades, venue, is_buy):
        exchange, most, last = self.exchange, self.parameters, self.book.reference
        for buy, sell, price, quantity in trades:
            if (
                Fraction(abs(price - last), last) * 100 * SCALE > (most.percent or inf)
                or quantity > (most.quantity or inf)
                or price * quantity > (most.value or inf)
            ):
                parties = (buy.account, buy.terms.order_id, sell.account, sell.terms.order_id)
                until = self.decide_by(exchange.now + exchange.rules.freeze.decision_minutes * MINUTE)
                trade = (self.symbol, venue, price, quantity, *parties)
                self.status.frozen = Frozen(exchange.now, *trade, is_buy, "", until)
                exchange.watch(self.status.frozen)
                self.publish_status("")
                return True
        return False

    def decide_by(self, time):
        exchange = self.exchange
        until = min(time, exchange.phase_ends_at) if exchange.phase is Phase.OPEN else time
        exchange.set_alarm(until)
        return until

    def thaw(self, is_allowed, by=""):
        exchange, status = self.exchange, self.status
        venue, status.frozen = status.frozen.venue, None
        exchange.watch(Thawed(exchange.now, self.symbol, is_allowed, by, ""))
        if venue is Venue.CONTINUOUS:
            for order in self.book.at(Where.HELD):
                if is_allowed:
                    self.release(order)
                else:
                    self.book.end(order, EndCause.PREVENTED)
        elif is_allowed:
            self.hold_auction(venue, is_allowed=True)
        elif venue is not Venue.CLOSING_AUCTION and not status.is_stopped:
            status.order_entry_until = exchange.now + exchange.rules.freeze.order_entry_minutes * MINUTE
            exchange.set_alarm(status.order_entry_until)
        self.review()

    def pass_deadline(self):
        if self.status.frozen:
            self.thaw(False)
        else:
            self.status.order_entry_until = None
            self.review()


def buy_and_sell(order, other):
    return (order, other) if order.is_buy else (other, order)
