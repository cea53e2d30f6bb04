"""A security's working orders in one flat list, its trades, and what is told of both."""

from itertools import count

from mandi_common.contracts.events import Ended, OpenSet, Shown, SideBook, Trade, Venue
from mandi_common.contracts.published import PublicTrade
from mandi_common.topology import Topic
from tests.services.matching.naive_orders import Where

BOOKS = (None, SideBook.SPECIAL_TERMS, SideBook.ODD_LOT)


class NaiveBook:
    def __init__(self, instrument, exchange):
        self.symbol, self.exchange = instrument.symbol, exchange
        self.previous_close = instrument.listing_price
        self.orders = []
        self.places = count()
        self.references = {book: count(1) for book in BOOKS}
        self.open_day()

    def open_day(self):
        self.trades = []  # Those in the day's prices and totals.
        self.numbers = count(1)
        self.sold_exempt = []  # The seller and quantity of each trade under the short-sale allowances.

    @property
    def reference(self):
        return self.trades[-1].price if self.trades else self.previous_close

    def find(self, change):
        return next((order for order in self.orders if order.name == (change.member, change.order_id)), None)

    def at(self, where):
        return sorted((order for order in self.orders if order.where is where), key=lambda order: order.place)

    def ranked(self, is_buy, book=None):
        side = [o for o in self.orders if o.where is Where.BOOK and o.is_buy == is_buy and o.book is book]
        return sorted(side, key=lambda order: order.priority)

    def regular(self):
        return self.ranked(True) + self.ranked(False)

    def opposite(self, order):
        resting = [other for other in self.orders if other.where is Where.BOOK]
        return [o for o in resting if o.is_buy != order.is_buy and o.is_odd_lot == order.is_odd_lot]

    def everything(self):
        """Each book's bids and offers by priority, and then those that wait."""
        resting = [order for book in BOOKS for is_buy in (True, False) for order in self.ranked(is_buy, book)]
        return resting + [order for where in Where if where is not Where.BOOK for order in self.at(where)]

    def move(self, order, where):
        """To the back, and in a book with a fresh slice."""
        self.show(order, 0)
        order.where, order.place = where, next(self.places)
        if where is Where.BOOK:
            self.show(order, order.slice)

    def remove(self, order):
        self.show(order, 0)
        self.orders.remove(order)

    def end(self, order, cause, request_id=""):
        self.remove(order)
        self.report(order, Ended, cause, request_id)

    def report(self, order, kind, *details):
        self.exchange.tell(order.account, kind(self.exchange.now, *order.name, *details))

    def show(self, order, quantity):
        if quantity and not order.shown:
            order.reference = next(self.references[order.book])
        if quantity != order.shown:
            self.exchange.publish(
                Shown(self.symbol, order.book, order.is_buy, order.price, order.reference, quantity)
            )
        order.shown = quantity

    def show_level_again(self, filled):
        level = [order for order in self.ranked(filled.is_buy) if order.price == filled.price]
        slices = {order: order.shown for order in level} | {filled: filled.slice}
        for order in level:
            self.show(order, 0)
        for order in level:
            self.show(order, slices[order])

    def trade(self, buy, sell, price, quantity, venue, buyer_took):
        exchange, had_open = self.exchange, self.has_open()
        trade = Trade(
            time=exchange.now,
            trade_id=f"{self.symbol}-{exchange.day.date:%Y%m%d}-{next(self.numbers)}",
            symbol=self.symbol,
            price=price,
            quantity=quantity,
            buyer=buy.account,
            buy_order_id=buy.terms.order_id,
            seller=sell.account,
            sell_order_id=sell.terms.order_id,
            venue=venue,
            settlement_date=exchange.day.settlement_date,
            buyer_took=buyer_took,
        )
        buy.filled += quantity
        sell.filled += quantity
        if sell.is_exempt and sell.where is Where.BOOK:
            self.sold_exempt.append((sell.account, quantity))
        if venue is Venue.ODD_LOT:
            exchange.publish(PublicTrade(trade.time, trade.trade_id, self.symbol, price, quantity, venue))
        else:
            self.trades.append(trade)
            if self.has_open() and not had_open:
                exchange.publish(OpenSet(self.symbol, price))
            exchange.publish(trade)
        for shard in {buy.account.risk_shard, sell.account.risk_shard}:
            exchange.send(Topic.RISK, shard, trade)
        exchange.watch(trade)
        exchange.send(Topic.CLEARING, 0, trade)

    def has_open(self):
        """PSX 8.15.4."""
        return any(t.venue is Venue.OPENING_AUCTION or t.buyer.member != t.seller.member for t in self.trades)
