"""One security's books, and what happens to the orders in them. When it may happen is decided elsewhere."""

from mandi_common.contracts.events import EndCause, Ended, SideBook, Venue
from mandi_common.contracts.orders import OrderType
from mandi_common.refusal import Reason, RefusalError
from mandi_matching.auction import Auction
from mandi_matching.book import BookOrder, BookSide, Display
from mandi_matching.listing import Listing
from mandi_matching.printer import Printer
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.shorts import Need, ShortSales, is_uptick, need_of
from mandi_matching.status import Status
from mandi_matching.stops import Stops
from mandi_matching.sweep import Sweep

_CONTINUOUS = Venue.CONTINUOUS


class Market:
    def __init__(
        self, listing: Listing, status: Status, printer: Printer, session: Session, routes: Routes
    ) -> None:
        symbol, books = listing.symbol, (None, SideBook.SPECIAL_TERMS, SideBook.ODD_LOT)
        self.displays = regular, special, odd = [Display(symbol, book, routes.marketdata) for book in books]
        self.bids, self.offers = BookSide(True, regular), BookSide(False, regular)
        self._special_bids, self._special_offers = BookSide(True, special), BookSide(False, special)
        self._odd_bids, self._odd_offers = BookSide(True, odd), BookSide(False, odd)
        self._nothing = BookSide(True, regular)
        self.stops = Stops()
        self.shorts = ShortSales()
        self.auction = Auction(self.bids, self.offers, listing, status, printer, routes)
        self._listing = listing
        self._status = status
        self._printer = printer
        self._session = session

    def orders(self) -> list[BookOrder]:
        """Those in the books, each side by priority."""
        sides = (
            self.bids,
            self.offers,
            self._special_bids,
            self._special_offers,
            self._odd_bids,
            self._odd_offers,
        )
        return [order for side in sides for order in side.orders()]

    def side_of(self, order: BookOrder) -> BookSide:
        return self._side(None if order.conditions is None else order.conditions.book, order.is_buy)

    def has_special_terms(self) -> bool:
        return len(self._special_bids.levels) + len(self._special_offers.levels) > 0

    def is_crossed(self) -> bool:
        best = self.bids.best()
        return best is not None and self.offers.first_at(best.price) is not None

    def is_in_reach(self, order: BookOrder) -> bool:
        """Whether a regular order meets one on the other side."""
        return self._side(None, not order.is_buy).first_at(order.price) is not None

    # Position limits. An order counts from its acceptance to its end, wherever it waits meanwhile.

    def check_position(self, order: BookOrder, quantity: int) -> None:
        if self._listing.positions is not None:
            self._listing.positions.check(order.owner.account.uin, order.is_buy, quantity)
        elif self._listing.stakes is not None:
            self._listing.stakes.check(order.owner.account, order.is_buy, order.is_blank(), quantity)

    def count(self, order: BookOrder, quantity: int) -> None:
        if self._listing.positions is not None:
            self._listing.positions.work(order.owner.account.uin, order.is_buy, quantity)
        elif self._listing.stakes is not None:
            self._listing.stakes.work(order.owner.account, order.is_buy, order.is_blank(), quantity)

    # Continuous trading.

    def give_price(self, order: BookOrder) -> None:
        """A market order goes as far as the day's limit, a market-to-limit one to the best it can take."""
        assert order.conditions is not None
        kind, is_odd_lot = order.conditions.type, order.is_odd_lot()
        best = self._side(SideBook.ODD_LOT if is_odd_lot else None, not order.is_buy).best()
        price, is_to_limit = 0 if best is None else best.price, kind is OrderType.MARKET_TO_LIMIT
        if not is_odd_lot and (is_to_limit or not price):
            for special in self._side(SideBook.SPECIAL_TERMS, not order.is_buy).orders(price):
                if not is_to_limit or special.leaves <= order.leaves:
                    price = special.price
                    break
        if not price:
            wanted = f"{'odd-lot ' if is_odd_lot else ''}{'offers' if order.is_buy else 'bids'}"
            detail = f"{order.symbol} has no {wanted} for a {kind} order to take"
            raise RefusalError(Reason.NO_OPPOSITE_ORDERS, detail)
        order.price = price if is_to_limit else self._listing.limit(order.is_buy, is_odd_lot)

    def plan(self, order: BookOrder) -> Sweep:
        """Outside continuous trading it meets nothing."""
        conditions, is_buy = order.conditions, not order.is_buy
        chosen = None if conditions is None else conditions.self_trade
        sweep = Sweep(order, self._session.self_trade if chosen is None else chosen)
        if not self._status.is_continuous:
            return sweep
        if order.is_odd_lot():
            sweep.run(self._odd_bids if is_buy else self._odd_offers, self._nothing)
        elif is_buy:
            sweep.run(self.bids, self._special_bids)
        else:
            sweep.run(self.offers, self._special_offers)
        return sweep

    def check_short_sale(self, order: BookOrder, sweep: Sweep, held: int) -> None:
        tape = self._printer.tape
        self.shorts.check(order, sum(need_of(order, sweep, tape)), tape, held=held)

    def judge_shorts(self, price: int) -> None:
        """Those on offer up to a price, when the last trade has come to be above them without taking them."""
        for side in (self.offers, self._special_offers):
            if side.first_at(price) is not None:
                for order in side.orders(price):
                    self.judge_short(order)

    def judge_short(self, order: BookOrder) -> None:
        """A short sale that no longer rests at an uptick needs the allowances, or ends."""
        conditions, tape = order.conditions, self._printer.tape
        if conditions is None or not conditions.is_short or conditions.exempt:
            return
        if not is_uptick(order.price, tape.reference(), tape.rose):
            try:
                self.shorts.check(order, order.leaves, tape)
                self.shorts.claim(order, Need(0, order.leaves))
            except RefusalError:
                self.end(order, EndCause.SHORT_SALE_RULE)

    def execute(self, order: BookOrder, sweep: Sweep) -> None:
        """Trade as planned, at the resting orders' prices. What is left rests, or ends."""
        venue = Venue.ODD_LOT if order.is_odd_lot() else _CONTINUOUS
        if order.is_short():
            self.shorts.claim(order, need_of(order, sweep, self._printer.tape))
        for resting, quantity in sweep.steps:
            if quantity:
                self._trade(order, resting, quantity, venue)
            else:
                self.end(resting, EndCause.SELF_TRADE)
        order.leaves = sweep.left
        if not order.leaves:
            return
        if sweep.is_blocked:
            self.end(order, EndCause.SELF_TRADE)
        elif order.conditions is not None and order.conditions.is_immediate:
            self.end(order, EndCause.NOT_FILLED)
        else:
            self.rest(order)

    def take(self, order: BookOrder) -> None:
        """The short way to plan and execute a plain order that nothing can stop, as most are."""
        opposite = self._side(None, not order.is_buy)
        while order.leaves and (resting := opposite.first_at(order.price)) is not None:
            quantity = min(order.leaves, resting.shown)
            self._trade(order, resting, quantity, _CONTINUOUS)
            order.leaves -= quantity
        if order.leaves:
            self.rest(order)

    def fillable_special_order(self) -> BookOrder | None:
        """An all-or-none order for which enough has gathered on the other side, bids first."""
        for is_buy in (True, False):
            regular, special = self._side(None, not is_buy), self._side(SideBook.SPECIAL_TERMS, not is_buy)
            best, apart = regular.best(), special.best()
            if best is None or (apart is not None and regular.is_better(apart.price, best.price)):
                best = apart
            if best is not None:
                for order in self._side(SideBook.SPECIAL_TERMS, is_buy).orders(best.price):
                    if not self.plan(order).left:
                        return order
        return None

    def rest(self, order: BookOrder) -> None:
        self.side_of(order).add(order)
        if self._status.auction is not None:
            self.auction.indicate()

    def reduce(self, order: BookOrder, quantity: int) -> None:
        """Take quantity off an order, wherever it is. With none left, it is nowhere."""
        conditions = order.conditions
        if order.is_short():
            self.shorts.give_back(order, order.leaves - quantity)
        if order.level is not None:
            self.side_of(order).reduce(order, quantity)
            return
        order.leaves -= quantity
        if not order.leaves:
            order.owner.orders.pop(order.order_id, None)
            if conditions is not None and conditions.arrival:
                self.stops.remove(order)

    def lift(self, order: BookOrder) -> None:
        """Take an order out of its book, whole."""
        leaves = order.leaves
        self.reduce(order, leaves)
        order.leaves = leaves

    def end(self, order: BookOrder, cause: EndCause, request_id: str = "") -> None:
        self.count(order, -order.leaves)
        self.reduce(order, order.leaves)
        order.owner.risk.append(
            Ended(self._session.now, order.owner.member, order.order_id, cause, request_id)
        )

    def _trade(self, order: BookOrder, resting: BookOrder, quantity: int, venue: Venue) -> None:
        if order.is_buy:
            self._printer.trade(order, resting, resting.price, quantity, venue, True)
        else:
            self._printer.trade(resting, order, resting.price, quantity, venue, False)
        self.side_of(resting).fill(resting, quantity)

    def _side(self, book: SideBook | None, is_buy: bool) -> BookSide:
        if book is None:
            return self.bids if is_buy else self.offers
        if book is SideBook.SPECIAL_TERMS:
            return self._special_bids if is_buy else self._special_offers
        return self._odd_bids if is_buy else self._odd_offers
