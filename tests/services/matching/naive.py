"""A slow, obvious exchange to check the fast one against.

It keeps one flat list of orders a security, sorts it on every use and remembers every trade. It shares
no code with the matching service, and its rejections carry a reason but no wording.
"""

from calendar import monthrange
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, pairwise
from math import inf

from mandi_common.contracts.events import (
    Accepted,
    Amended,
    CloseSet,
    EndCause,
    Ended,
    Handled,
    Indicative,
    LimitsSet,
    OpenSet,
    Rejected,
    Shown,
    Trade,
    Venue,
)
from mandi_common.contracts.orders import Action, Alter, Cancel, Enter, OrderType, Side, TimeInForce
from mandi_common.contracts.reference import Account, Instrument
from mandi_common.contracts.schedule import DayEnded, DayOpened, Phase, PhaseChanged
from mandi_common.instants import MINUTE
from mandi_common.refusal import Reason
from mandi_common.topology import Topic
from tests.services.matching.naive_prices import auction, closing_price, price_limits

AUCTION_AFTER = {Phase.PRE_OPEN: Venue.OPENING_AUCTION, Phase.PRE_CLOSE: Venue.CLOSING_AUCTION}
SUPPORTED_TYPES = (OrderType.LIMIT, OrderType.MARKET, OrderType.MARKET_TO_LIMIT)
IMMEDIATE = (TimeInForce.IOC, TimeInForce.FOK)


@dataclass(eq=False)
class NaiveOrder:
    account: Account
    order_id: str
    is_buy: bool
    price: int | None
    quantity: int
    disclosed: int
    last_day: date
    entered_in: PhaseChanged
    touched: int
    filled: int = 0
    shown: int = 0
    place: int = 0

    @property
    def left(self):
        return self.quantity - self.filled

    @property
    def slice(self):
        return min(self.left, self.disclosed or inf)

    def accepts(self, price):
        return self.price is None or (price <= self.price if self.is_buy else price >= self.price)


class NaiveExchange:
    def __init__(self, shard, topology):
        self.shard = shard
        self.topology = topology
        self.markets = {}
        self.now = 0
        self.day = None
        self.phases = []

    def handle(self, message):
        """The events that a message causes, by destination."""
        self.events = defaultdict(list)
        match message:
            case Instrument():
                self.markets[message.symbol] = NaiveMarket(message, self)
                if self.day:
                    self.markets[message.symbol].open_day()
            case DayOpened():
                self.open_day(message)
            case PhaseChanged():
                self.change_phase(message)
            case DayEnded():
                self.end_day(message)
            case Enter(order=order, account=account):
                self.run(order, account, Action.NEW, "")
            case Alter(change=change, account=account):
                self.run(change, account, change.action, change.request_id)
        return dict(self.events)

    def open_day(self, day):
        self.now, self.day, self.phases = max(self.now, day.time), day, []
        for market in self.markets.values():
            market.open_day()

    def change_phase(self, change):
        self.now = max(self.now, change.time)
        if self.phase in AUCTION_AFTER:
            for market in self.markets.values():
                market.hold_auction()
        self.phases.append(change)

    def end_day(self, end):
        for market in self.markets.values():
            market.end_day(end.next_date)
        self.day = None
        self.events[Topic.CLEARING.partition()].append(end)

    def run(self, command, account, action, request_id):
        self.now = max(self.now, command.time)
        market = self.markets.get(command.symbol)
        if market is None:
            reason = Reason.UNKNOWN_SYMBOL
        elif action is Action.NEW:
            reason = next(market.faults_of_order(command), None)
            if reason is None and market.enter(command, account):
                return  # Its acceptance said that it was handled.
        else:
            reason = next(market.faults_of_change(command), None) or market.change(command)
        if reason:
            self.tell(account, Rejected(self.now, command.member, command.order_id, action, reason, ""))
        self.tell(account, Handled(command.member, command.order_id, request_id))

    @property
    def phase(self):
        return self.phases[-1].phase if self.phases else Phase.CLOSED

    def trading_minutes(self):
        spans = [(now.time, then.time) for now, then in pairwise(self.phases) if now.phase is Phase.OPEN]
        return [minute for start, end in spans for minute in range(start, end, MINUTE)]

    def is_locked(self, order):
        """Whether it is from the pre-open that has just ended (PSX 8A 8.15.7)."""
        if self.phase is not Phase.OPEN:
            return False
        before = [change for change in self.phases[:-1] if change.phase is not Phase.BREAK][-1:]
        is_from_pre_open = order.entered_in.phase is Phase.PRE_OPEN and order.entered_in in before
        minutes_open = (self.now - self.phases[-1].time) // MINUTE
        return is_from_pre_open and minutes_open < self.day.rulebook.auction.lock_minutes

    def last_day(self, terms):
        today = self.day.date
        return {
            TimeInForce.GTC: date.max,
            TimeInForce.GTD: terms.expires,
            TimeInForce.GTW: today + timedelta(days=7 - today.isoweekday()),
            TimeInForce.GTM: today.replace(day=monthrange(today.year, today.month)[1]),
        }.get(terms.tif, today)

    def tell(self, account, event):
        self.events[Topic.RISK.partition(account.risk_shard)].append(event)

    def publish(self, event):
        self.events[Topic.MARKETDATA.partition(self.shard)].append(event)

    def announce(self, event, risk_shards):
        for shard in risk_shards:
            self.events[Topic.RISK.partition(shard)].append(event)
        self.events[Topic.SURVEILLANCE.partition(self.shard)].append(event)
        self.publish(event)


class NaiveMarket:
    def __init__(self, instrument, exchange):
        self.symbol, self.lot, self.tick = instrument.symbol, instrument.lot_size, instrument.tick_size
        self.exchange = exchange
        self.previous_close = instrument.listing_price
        self.orders = []
        self.trades = []
        self.places = count()
        self.indicative = Indicative(self.symbol)

    # Why a command is refused. The first fault is the one reported.

    def faults_of_order(self, terms):
        phase, is_limit = self.exchange.phase, terms.type is OrderType.LIMIT
        if (
            terms.side is Side.SHORT
            or terms.type not in SUPPORTED_TYPES
            or terms.trigger
            or terms.all_or_none
        ):
            yield Reason.UNSUPPORTED
        can_rest = is_limit and terms.tif not in IMMEDIATE
        yield from self.faults_of_phase(phase is Phase.OPEN or (can_rest and phase in AUCTION_AFTER))
        if is_limit == (terms.price is None):
            yield Reason.INVALID_TERMS
        yield from self.faults_of_terms(terms.price, terms.quantity, terms.disclosed)
        if terms.disclosed > terms.quantity:
            yield Reason.INVALID_TERMS
        if (terms.tif is TimeInForce.GTD) == (terms.expires is None):
            yield Reason.INVALID_TERMS
        if terms.expires and terms.expires < self.exchange.day.date:
            yield Reason.INVALID_TERMS
        if not is_limit and not self.ranked(terms.side is Side.SELL):
            yield Reason.NO_OPPOSITE_ORDERS

    def faults_of_change(self, change):
        order, phase, is_cancel = self.find(change), self.exchange.phase, isinstance(change, Cancel)
        if order is None:
            yield Reason.TOO_LATE
        is_excepted = is_cancel and phase in AUCTION_AFTER and self.exchange.day.rulebook.auction.cancels
        yield from self.faults_of_phase(phase is Phase.OPEN or is_excepted)
        if self.exchange.is_locked(order):
            yield Reason.ORDER_LOCKED
        if not is_cancel:
            yield from self.faults_of_terms(change.price, change.quantity, change.disclosed)
            is_new = change.disclosed not in (None, order.disclosed)
            if is_new and change.disclosed > (change.quantity or order.quantity):
                yield Reason.INVALID_TERMS
        elif change.quantity and change.quantity < order.left and change.quantity % self.lot:
            yield Reason.OFF_LOT

    def faults_of_phase(self, is_allowed):
        if not is_allowed:
            yield Reason.MARKET_CLOSED if self.exchange.phase is Phase.CLOSED else Reason.NOT_ALLOWED_IN_PHASE

    def faults_of_terms(self, price, quantity, disclosed):
        if price and price % self.tick:
            yield Reason.OFF_TICK
        if price and not self.lower <= price <= self.upper:
            yield Reason.OUTSIDE_PRICE_LIMITS
        if (quantity or 0) % self.lot or (disclosed or 0) % self.lot:
            yield Reason.OFF_LOT

    # Commands that have no fault.

    def enter(self, terms, account):
        exchange, is_buy = self.exchange, terms.side is Side.BUY
        price = self.ranked(not is_buy)[0].price if terms.type is OrderType.MARKET_TO_LIMIT else terms.price
        order = NaiveOrder(
            account=account,
            order_id=terms.order_id,
            is_buy=is_buy,
            price=price,
            quantity=terms.quantity,
            disclosed=terms.disclosed,
            last_day=exchange.last_day(terms),
            entered_in=exchange.phases[-1],
            touched=exchange.now,
        )
        is_immediate = terms.type is OrderType.MARKET or terms.tif in IMMEDIATE
        only_rests = not is_immediate and not (exchange.phase is Phase.OPEN and self.within_reach(order))
        exchange.tell(account, Accepted(exchange.now, account.member, order.order_id, price, only_rests))
        is_covered = sum(resting.left for resting in self.within_reach(order)) >= order.quantity
        if exchange.phase is Phase.OPEN and (is_covered or terms.tif is not TimeInForce.FOK):
            self.match(order)
        if order.left and is_immediate:
            self.end(order, EndCause.NOT_FILLED)
        elif order.left:
            self.rest(order)
        self.indicate()
        return only_rests

    def change(self, change):
        order = self.find(change)
        if not isinstance(change, Cancel):
            self.amend(order, change)
        elif change.quantity and change.quantity < order.left:
            order.quantity -= change.quantity
            self.show(order, min(order.shown, order.slice))
            self.report_terms(order, Action.CANCEL)
        else:
            self.end(order, EndCause.REQUESTED)
        self.indicate()

    def amend(self, order, amend):
        price = amend.price or order.price
        quantity = max(amend.quantity or order.quantity, order.filled)
        disclosed = order.disclosed if amend.disclosed is None else amend.disclosed
        shows_more = (disclosed or quantity) > (order.disclosed or inf)
        leaves_queue = (
            price != order.price or quantity > order.quantity or shows_more or quantity == order.filled
        )
        if leaves_queue:
            self.remove(order)
        order.price, order.quantity, order.disclosed = price, quantity, disclosed
        self.report_terms(order, Action.AMEND)
        if leaves_queue:
            self.match(order)
            self.rest(order)
        else:
            self.show(order, min(order.shown, order.slice))

    # The schedule.

    def open_day(self):
        day = self.exchange.day
        self.trades = []
        self.lower, self.upper = price_limits(self.previous_close, self.tick, day.rulebook.band)
        limits = LimitsSet(self.symbol, day.date, self.previous_close, self.lower, self.upper)
        self.exchange.announce(limits, range(self.exchange.topology.risk_shards))
        for order in self.ranked(True) + self.ranked(False):
            if not self.lower <= order.price <= self.upper:
                self.end(order, EndCause.OUTSIDE_PRICE_LIMITS)

    def hold_auction(self):
        result = self.auction()
        volume = result.volume if result else 0
        while volume:
            bid, offer = self.ranked(True)[0], self.ranked(False)[0]
            quantity = min(bid.left, offer.left, volume)
            self.trade(bid, offer, result.price, quantity, AUCTION_AFTER[self.exchange.phase])
            volume -= quantity
            for order in (bid, offer):
                self.show(order, order.slice)
                if not order.left:
                    self.remove(order)
        self.indicate()

    def end_day(self, next_date):
        rules, minutes = self.exchange.day.rulebook.closing, self.exchange.trading_minutes()
        close, method = closing_price(
            self.trades, self.orders, self.previous_close, self.tick, rules, minutes
        )
        self.exchange.publish(CloseSet(self.symbol, close, method))
        self.previous_close = close
        for order in self.ranked(True) + self.ranked(False):
            if order.last_day < next_date:
                self.end(order, EndCause.EXPIRED)

    # The book.

    def find(self, change):
        wanted = (change.member, change.order_id)
        return next(
            (order for order in self.orders if (order.account.member, order.order_id) == wanted), None
        )

    def ranked(self, is_buy):
        """Price, then time (PSX 8.5.1)."""
        side = [order for order in self.orders if order.is_buy == is_buy]
        return sorted(side, key=lambda order: (-order.price if is_buy else order.price, order.place))

    def within_reach(self, order):
        return [resting for resting in self.ranked(not order.is_buy) if order.accepts(resting.price)]

    def match(self, order):
        while order.left and self.within_reach(order):
            resting = self.within_reach(order)[0]
            quantity = min(order.left, resting.shown)
            buy, sell = (order, resting) if order.is_buy else (resting, order)
            self.trade(buy, sell, resting.price, quantity, Venue.CONTINUOUS)
            self.show(resting, resting.shown - quantity)
            if not resting.shown:
                self.remove(resting)
                self.rest(resting)

    def trade(self, buy, sell, price, quantity, venue):
        exchange, had_open = self.exchange, self.has_open()
        trade = Trade(
            time=exchange.now,
            trade_id=f"{self.symbol}-{exchange.day.date:%Y%m%d}-{len(self.trades) + 1}",
            symbol=self.symbol,
            price=price,
            quantity=quantity,
            buyer=buy.account,
            buy_order_id=buy.order_id,
            seller=sell.account,
            sell_order_id=sell.order_id,
            venue=venue,
            settlement_date=exchange.day.settlement_date,
        )
        buy.filled += quantity
        sell.filled += quantity
        self.trades.append(trade)
        if self.has_open() and not had_open:
            exchange.publish(OpenSet(self.symbol, price))
        exchange.announce(trade, {buy.account.risk_shard, sell.account.risk_shard})
        exchange.events[Topic.CLEARING.partition()].append(trade)

    def has_open(self):
        """PSX 8.15.4."""
        return any(t.venue is Venue.OPENING_AUCTION or t.buyer.member != t.seller.member for t in self.trades)

    def auction(self):
        rules = self.exchange.day.rulebook.auction
        method = rules.opening if self.exchange.phase is Phase.PRE_OPEN else rules.closing
        return auction(
            self.orders, method, self.trades[-1].price if self.trades else self.previous_close, self.tick
        )

    def indicate(self):
        if self.exchange.phase in AUCTION_AFTER:
            result = self.auction()
            terms = (result.price, result.volume, result.imbalance) if result else ()
            if Indicative(self.symbol, *terms) != self.indicative:
                self.indicative = Indicative(self.symbol, *terms)
                self.exchange.publish(self.indicative)

    def rest(self, order):
        """What is left, if anything, joins the back of the queue with a fresh slice."""
        if order.left:
            order.place = next(self.places)
            self.orders.append(order)
            self.show(order, order.slice)

    def remove(self, order):
        self.orders = [other for other in self.orders if other is not order]
        self.show(order, 0)

    def end(self, order, cause):
        self.remove(order)
        self.exchange.tell(
            order.account, Ended(self.exchange.now, order.account.member, order.order_id, cause)
        )

    def show(self, order, quantity):
        if quantity != order.shown:
            self.exchange.publish(Shown(self.symbol, order.is_buy, order.price, order.shown, quantity))
        order.shown = quantity

    def report_terms(self, order, action):
        order.touched = now = self.exchange.now
        terms = (order.price, order.quantity, order.disclosed)
        self.exchange.tell(order.account, Amended(now, order.account.member, order.order_id, action, *terms))
