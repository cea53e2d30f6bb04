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
from mandi_common.contracts.orders import Action, Amend, Cancel, Change, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.reference import Account, Instrument
from mandi_common.refusal import Reason, RefusalError
from mandi_matching.admission import Admission
from mandi_matching.auction import uncross
from mandi_matching.book import BookOrder, BookSide
from mandi_matching.limits import price_limits
from mandi_matching.prices import DayPrices, closing_price, record_trade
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
        self._admission = Admission(instrument, session)
        self._session = session
        self._routes = routes

    # Members' commands. Each raises RefusalError before it changes anything.

    def enter(self, terms: Order, account: Account) -> None:
        self._admission.check_order(terms)
        is_buy, now = terms.side is _BUY, self._session.now
        price = self._price_from_book(terms, is_buy) if terms.price is None else terms.price
        last_day = self._session.last_day(terms)
        order = BookOrder(
            account, terms.order_id, is_buy, price, terms.quantity, terms.disclosed, last_day, now
        )
        accepted = Accepted(now, account.member, order.order_id, None if terms.type is _MARKET else price)
        self._routes.tell_owner(account.risk_shard, accepted)

        if terms.type is _MARKET or terms.tif is _IOC or terms.tif is _FOK:
            if terms.tif is not _FOK or self._side(not is_buy).covers(order.quantity, order.price):
                self._match(order)
            if order.leaves:
                self._report_end(order, EndCause.NOT_FILLED)
        else:
            self._work(order)

    def amend(self, amend: Amend) -> None:
        """Only a new price, or more to trade or to show, costs an order its place (PSX 8.6.2, 8A 8.7.3)."""
        order = self._find(amend)
        self._admission.check_amend(amend, order)
        filled = order.quantity - order.leaves
        price = order.price if amend.price is None else amend.price
        quantity = order.quantity if amend.quantity is None else max(amend.quantity, filled)
        disclosed = order.disclosed if amend.disclosed is None else amend.disclosed
        shows_more = order.disclosed != 0 and (disclosed == 0 or disclosed > order.disclosed)
        requeues = quantity > filled and (price != order.price or quantity > order.quantity or shows_more)

        order.disclosed = disclosed
        self._side(order.is_buy).reduce(order, order.leaves if requeues else order.quantity - quantity)
        order.price, order.quantity, order.leaves = price, quantity, quantity - filled
        self._report_amend(order, Action.AMEND)
        if requeues:
            self._work(order)

    def cancel(self, cancel: Cancel) -> None:
        """In whole or in part (PSX 8.12)."""
        order = self._find(cancel)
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
        lower, upper = self.apply_limits()
        self._routes.limits(
            LimitsSet(self._symbol, self._session.date, self.prices.previous_close, lower, upper)
        )
        for order in self.bids.orders() + self.offers.orders():
            if not lower <= order.price <= upper:
                self._remove(order, EndCause.OUTSIDE_PRICE_LIMITS)

    def apply_limits(self) -> tuple[int, int]:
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
        if self._session.is_continuous:
            self._match(order)
        if order.leaves:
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
        session, was_open = self._session, self.prices.open is not None
        assert session.venue is not None
        trade = Trade(
            session.now,
            f"{self._symbol}-{session.date_stamp}-{self.prices.trades + 1}",
            self._symbol,
            price,
            quantity,
            buy.account,
            buy.order_id,
            sell.account,
            sell.order_id,
            session.venue,
            session.settlement_date,
        )
        record_trade(self.prices, trade, session)
        if not was_open and self.prices.open is not None:
            self._routes.marketdata.append(OpenSet(self._symbol, price))
        self._routes.trade(trade)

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

    def _find(self, change: Change) -> BookOrder:
        order = self.bids.find(change.member, change.order_id)
        if order is None:
            order = self.offers.find(change.member, change.order_id)
        if order is None:
            raise RefusalError(Reason.TOO_LATE, f"order {change.order_id} is no longer working")
        return order

    def _side(self, is_buy: bool) -> BookSide:
        return self.bids if is_buy else self.offers

    def _remove(self, order: BookOrder, cause: EndCause) -> None:
        self._side(order.is_buy).reduce(order, order.leaves)
        self._report_end(order, cause)

    def _report_end(self, order: BookOrder, cause: EndCause) -> None:
        ended = Ended(self._session.now, order.account.member, order.order_id, cause)
        self._routes.tell_owner(order.account.risk_shard, ended)

    def _report_amend(self, order: BookOrder, action: Action) -> None:
        order.touched = now = self._session.now
        member = order.account.member
        amended = Amended(now, member, order.order_id, action, order.price, order.quantity, order.disclosed)
        self._routes.tell_owner(order.account.risk_shard, amended)
