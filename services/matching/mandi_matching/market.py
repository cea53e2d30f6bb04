"""One security's market: its orders and auctions, from each day's limits to its close."""

from datetime import date

from mandi_common.contracts.events import (
    Accepted,
    Amended,
    CloseSet,
    EndCause,
    Ended,
    Indicative,
    LimitsSet,
    OpenSet,
    Trade,
)
from mandi_common.contracts.orders import Action, Amend, Cancel, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.reference import Instrument
from mandi_common.refusal import Reason, RefusalError
from mandi_matching.admission import Admission
from mandi_matching.auction import uncross
from mandi_matching.book import BookOrder, BookSide, Owner
from mandi_matching.limits import price_limits
from mandi_matching.prices import DayPrices, closing_price, record_trade, sets_open
from mandi_matching.routes import Routes
from mandi_matching.session import Session

# Looking a member up on its enum is slow.
_BUY, _MARKET, _IOC, _FOK = Side.BUY, OrderType.MARKET, TimeInForce.IOC, TimeInForce.FOK
_REQUESTED = EndCause.REQUESTED


class Market:
    def __init__(self, instrument: Instrument, session: Session, routes: Routes) -> None:
        self.instrument = instrument
        self.bids = BookSide(instrument.symbol, True, routes.marketdata)
        self.offers = BookSide(instrument.symbol, False, routes.marketdata)
        self.prices = DayPrices(instrument.listing_price)
        self.indicative = Indicative(instrument.symbol)
        self._symbol = instrument.symbol
        self._trade_id_prefix = ""
        self._admission = Admission(instrument, session)
        self._session = session
        self._routes = routes

    # Members' commands. Each raises RefusalError before it changes anything.

    def enter(self, terms: Order, owner: Owner) -> bool:
        """Returns whether accepting the order was all that happened to it."""
        self._admission.check_order(terms)
        is_buy, price, tif, now = terms.side is _BUY, terms.price, terms.tif, self._session.now
        is_market = terms.type is _MARKET
        if price is None:
            price = self._price_from_book(terms, is_buy)
        last_day = self._session.last_day(terms)
        order = BookOrder(
            owner, terms.order_id, is_buy, price, terms.quantity, terms.disclosed, last_day, now
        )
        opposite = self._side(not is_buy)
        is_immediate = is_market or tif is _IOC or tif is _FOK
        only_rests = not (
            is_immediate or (self._session.is_continuous and opposite.first_at(price) is not None)
        )
        accepted = Accepted(now, owner.member, order.order_id, None if is_market else price, only_rests)
        owner.risk.append(accepted)

        if only_rests:
            self._rest(order)
        elif not is_immediate:
            self._work(order)
        else:
            if tif is not _FOK or opposite.covers(order.quantity, price):
                self._match(order)
            if order.leaves:
                self._report_end(order, EndCause.NOT_FILLED)
        return only_rests

    def amend(self, amend: Amend, order: BookOrder) -> None:
        """Only a new price, or more to trade or to show, costs an order its place (PSX 8.6.2, 8A 8.7.3)."""
        self._admission.check_amend(amend, order)
        filled = order.quantity - order.leaves
        price = order.price if amend.price is None else amend.price
        quantity = order.quantity if amend.quantity is None else max(amend.quantity, filled)
        disclosed = order.disclosed if amend.disclosed is None else amend.disclosed
        shows_more = order.disclosed != 0 and (disclosed or quantity) > order.disclosed
        order.disclosed = disclosed

        if quantity > filled and (price != order.price or quantity > order.quantity or shows_more):
            self._side(order.is_buy).reduce(order, order.leaves)
            order.price, order.quantity, order.leaves = price, quantity, quantity - filled
            self._report_amend(order, Action.AMEND)
            self._work(order)
        else:
            self._side(order.is_buy).reduce(order, order.quantity - quantity)
            order.price, order.quantity = price, quantity
            self._report_amend(order, Action.AMEND)

    def cancel(self, cancel: Cancel, order: BookOrder) -> None:
        """In whole or in part (PSX 8.12)."""
        self._admission.check_cancel(cancel, order)
        if cancel.quantity is None or cancel.quantity >= order.leaves:
            self._remove(order, _REQUESTED)
        else:
            self._side(order.is_buy).reduce(order, cancel.quantity)
            order.quantity -= cancel.quantity
            self._report_amend(order, Action.CANCEL)
        self._indicate()

    # The schedule.

    def open_day(self) -> None:
        self.prices = DayPrices(self.prices.close or self.prices.previous_close)
        lower, upper = self.take_up_day()
        limits = LimitsSet(self._symbol, self._session.date, self.prices.previous_close, lower, upper)
        self._routes.limits(limits, self._session.topology.risk_shards)
        for order in self.bids.orders() + self.offers.orders():
            if order.last_day < self._session.date.toordinal():  # Its last day has become a holiday.
                self._remove(order, EndCause.EXPIRED)
            elif not lower <= order.price <= upper:
                self._remove(order, EndCause.OUTSIDE_PRICE_LIMITS)

    def take_up_day(self) -> tuple[int, int]:
        """Work out what follows from the date and the previous close. Returns the price limits."""
        self._trade_id_prefix = f"{self._symbol}-{self._session.date:%Y%m%d}-"
        limits = price_limits(
            self.prices.previous_close, self.instrument.tick_size, self._session.rulebook.band
        )
        self._admission.lower_limit, self._admission.upper_limit = limits
        return limits

    def hold_auction(self) -> None:
        """Trade all that can at the indicative price, each side in order of priority (PSX 8.15.3)."""
        price = self.indicative.price
        if price is None:
            return
        bid, offer = self.bids.first_at(price), self.offers.first_at(price)
        while bid is not None and offer is not None:
            quantity = min(bid.leaves, offer.leaves)
            self._trade(bid, offer, price, quantity)
            self.bids.fill_in_place(bid, quantity)
            self.offers.fill_in_place(offer, quantity)
            bid, offer = self.bids.first_at(price), self.offers.first_at(price)
        self._indicate()

    def close_day(self, next_date: date) -> None:
        bids, offers = self.bids.orders(), self.offers.orders()
        close = closing_price(self.prices, bids, offers, self._session, self.instrument.tick_size)
        self.prices.close = close.price
        self._routes.marketdata.append(CloseSet(self._symbol, close.price, close.method))
        for order in bids + offers:
            if order.last_day < next_date.toordinal():
                self._remove(order, EndCause.EXPIRED)

    # The steps that those share.

    def _work(self, order: BookOrder) -> None:
        self._match(order)
        if order.leaves:
            self._rest(order)

    def _rest(self, order: BookOrder) -> None:
        self._side(order.is_buy).add(order)
        self._indicate()

    def _match(self, order: BookOrder) -> None:
        """Trade against the book, at the resting orders' prices."""
        opposite = self._side(not order.is_buy)
        while order.leaves:
            resting = opposite.first_at(order.price)
            if resting is None:
                break
            quantity = min(order.leaves, resting.shown)
            if order.is_buy:
                self._trade(order, resting, resting.price, quantity)
            else:
                self._trade(resting, order, resting.price, quantity)
            order.leaves -= quantity
            opposite.fill(resting, quantity)

    def _trade(self, buy: BookOrder, sell: BookOrder, price: int, quantity: int) -> None:
        session, number = self._session, self.prices.trades + 1
        assert session.venue is not None
        trade = Trade(
            session.now,
            f"{self._trade_id_prefix}{number}",
            self._symbol,
            price,
            quantity,
            buy.owner.account,
            buy.order_id,
            sell.owner.account,
            sell.order_id,
            session.venue,
            session.settlement_date,
        )
        if self.prices.open is None and sets_open(trade):
            self.prices.open = price
            self._routes.marketdata.append(OpenSet(self._symbol, price))
        record_trade(self.prices, trade, session)
        self._routes.trade(trade, buy.owner, sell.owner)

    def _indicate(self) -> None:
        """While orders gather for an auction, publish each change in what it would do."""
        method = self._session.auction_method
        if method is None:
            return
        reference = self.prices.last or self.prices.previous_close
        best = uncross(self.bids, self.offers, method, reference, self.instrument.tick_size)
        indicative = Indicative(self._symbol, best.price or None, best.volume, best.imbalance)
        if indicative != self.indicative:
            self.indicative = indicative
            self._routes.marketdata.append(indicative)

    def _price_from_book(self, terms: Order, is_buy: bool) -> int:
        """A market order goes as far as the day's limit, a market-to-limit one to the best price."""
        best = self._side(not is_buy).best()
        if best is None:
            detail = (
                f"{self._symbol} has no {'offers' if is_buy else 'bids'} for a {terms.type} order to take"
            )
            raise RefusalError(Reason.NO_OPPOSITE_ORDERS, detail)
        if terms.type is _MARKET:
            return self._admission.upper_limit if is_buy else self._admission.lower_limit
        return best.price

    def _side(self, is_buy: bool) -> BookSide:
        return self.bids if is_buy else self.offers

    def _remove(self, order: BookOrder, cause: EndCause) -> None:
        self._side(order.is_buy).reduce(order, order.leaves)
        self._report_end(order, cause)

    def _report_end(self, order: BookOrder, cause: EndCause) -> None:
        ended = Ended(self._session.now, order.owner.member, order.order_id, cause)
        order.owner.risk.append(ended)

    def _report_amend(self, order: BookOrder, action: Action) -> None:
        order.touched = now = self._session.now
        member = order.owner.member
        amended = Amended(now, member, order.order_id, action, order.price, order.quantity, order.disclosed)
        order.owner.risk.append(amended)
