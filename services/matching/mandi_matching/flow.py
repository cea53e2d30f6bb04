"""When each order gets its turn: at once, after its trigger, or after a freeze."""

from collections import deque
from collections.abc import Callable

from mandi_common.contracts.events import EndCause, Queued, Released, Venue
from mandi_common.contracts.orders import Alter, OrderType
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import Frozen, StatusChanged, Thawed
from mandi_common.instants import MINUTE
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.trading import SelfTrade
from mandi_matching.book import BookOrder
from mandi_matching.conditions import Conditions
from mandi_matching.freeze import Pairing, first_breach
from mandi_matching.listing import Listing
from mandi_matching.market import Market
from mandi_matching.members import Members
from mandi_matching.printer import Printer
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.status import Status
from mandi_matching.sweep import Sweep

_ALLOW = SelfTrade.ALLOW


class Flow:
    """An order that ends while it is queued here stays, with nothing left, and is passed over.

    An amend or a cancel that has waited goes back to its security, by `run_change`, as if it had just come.
    """

    def __init__(
        self,
        listing: Listing,
        status: Status,
        printer: Printer,
        market: Market,
        session: Session,
        routes: Routes,
        members: Members,
        run_change: Callable[[Alter], None],
    ) -> None:
        self.held: BookOrder | None = None  # The order that has frozen the security.
        self.queue: deque[BookOrder | Alter] = deque()  # What has come since, in order of arrival.
        self.ready: deque[BookOrder] = deque()  # To enter as soon as trading is continuous.
        self.parked: list[BookOrder] = []  # Of suspended members.
        self.has_waiting = False  # False only if there are no stops, and nothing is queued or ready.
        self._listing = listing
        self._status = status
        self._printer = printer
        self._market = market
        self._session = session
        self._routes = routes
        self._members = members
        self._run_change = run_change

    def waiting_orders(self) -> list[BookOrder]:
        """Those that are working, and in no book."""
        waiting = [self.held, *self._market.stops.orders(), *self.ready, *self.queue, *self.parked]
        return [each for each in waiting if isinstance(each, BookOrder) and each.leaves]

    def needs_plans(self) -> bool:
        """Whether a plain order's trades could freeze the security, set off a stop or be prevented."""
        return self._status.is_watched or self.has_waiting or self._session.self_trade is not _ALLOW

    def prepare(self, order: BookOrder) -> Sweep:
        """What an order would do now. Raises RefusalError if it may not, and changes nothing."""
        if not order.price:
            self._market.give_price(order)
        sweep = self._market.plan(order)
        if order.is_short():
            self._market.check_short_sale(order, sweep, 0)
        return sweep

    def work(self, order: BookOrder, sweep: Sweep) -> None:
        """Trade, unless that freezes the security."""
        if not (self._status.is_watched and not order.is_odd_lot() and self._freezes_on(order, sweep)):
            self._execute(order, sweep)

    def wait(self, order: BookOrder) -> None:
        """An accepted order that cannot enter yet, for its trigger or for a freeze."""
        order.owner.orders[order.order_id] = order
        self.has_waiting = True
        if self._status.is_frozen:
            self.enqueue(order, order)
        else:
            self._market.stops.add(order)

    def enqueue(self, command: BookOrder | Alter, order: BookOrder) -> None:
        self.queue.append(command)
        self.has_waiting = True
        self._tell_queued(order, command.change.request_id if isinstance(command, Alter) else "")
        if len(self.queue) >= self._session.rulebook.freeze.max_waiting:
            self.thaw(False, "", f"{len(self.queue)} commands were waiting")

    def carry_on(self) -> None:
        """Give a turn to all that has become able to take one."""
        while not self._status.is_frozen and (self.has_waiting or self._market.has_special_terms()):
            if not self._take_a_turn():
                self.has_waiting = len(self.ready) > 0 or not self._market.stops.is_empty()
                return

    def hold_auction(self, auction: Venue, *, is_allowed: bool = False) -> None:
        pairings = self._market.auction.pair_off(auction)
        if pairings and (is_allowed or not self._freezes(pairings, auction, None)):
            self._market.auction.cross(pairings, auction)
            if auction is not Venue.CLOSING_AUCTION:
                self._market.judge_shorts(pairings[0].price - 1)
                self._trigger([pairings[0].price])

    def thaw(self, is_allowed: bool, by: str, reason: str) -> None:
        """An allowed trade runs as it would have. A prevented order is cancelled, and an auction put off."""
        controls, session, order = self._status.controls, self._session, self.held
        assert controls.frozen is not None
        venue, controls.frozen, self.held = controls.frozen.venue, None, None
        self._routes.surveillance.append(Thawed(session.now, self._listing.symbol, is_allowed, by, reason))
        if not is_allowed and venue is not Venue.CONTINUOUS and session.phase is not Phase.CLOSED:
            controls.order_entry_until = session.now + session.rulebook.freeze.order_entry_minutes * MINUTE
            self._routes.alarms.set(controls.order_entry_until)
        self._status.refresh()
        if order is None and is_allowed:
            self.hold_auction(venue, is_allowed=True)
        elif order is not None and order.leaves and is_allowed:
            self._release(order, is_allowed=True)
        elif order is not None and order.leaves:
            self._market.end(order, EndCause.PREVENTED)
        self.review("")

    def review(self, reason: str) -> None:
        """After a change of phase or status. Continuous trading never begins on a crossed book."""
        self._status.refresh()
        self._publish_status(reason)
        if self._status.is_continuous and self._market.is_crossed():
            self.hold_auction(Venue.REOPENING_AUCTION)
        self._market.auction.indicate()
        self.carry_on()

    def park(self, order: BookOrder) -> None:
        """A suspended member's order must not trade, but stays its own to cancel."""
        self._market.lift(order)
        order.owner.orders[order.order_id] = order
        self.parked.append(order)
        self._tell_queued(order)

    def unpark(self, member: str) -> None:
        self.ready.extend([order for order in self.parked if order.owner.member == member])
        self.parked = [order for order in self.parked if order.owner.member != member and order.leaves]
        self.has_waiting = True

    def _take_a_turn(self) -> bool:
        """Stops go first, once the order that set them off is done. Returns whether anything went."""
        if self._status.is_continuous and self.ready:
            self._release(self.ready.popleft())
        elif self._status.is_continuous and (special := self._market.fillable_special_order()) is not None:
            self._market.lift(special)
            self._enter(special)
        elif self.queue:
            self._dequeue(self.queue.popleft())
        else:
            return False
        return True

    def _dequeue(self, command: BookOrder | Alter) -> None:
        if isinstance(command, Alter):
            self._run_change(command)
            return
        if not command.leaves:
            return
        conditions = command.conditions or Conditions()
        can_rest = conditions.type is OrderType.LIMIT and conditions.book is None
        if conditions.trigger is not None:
            self._market.stops.add(command)
        elif self._status.is_continuous:
            self._release(command)
        elif conditions.is_immediate or conditions.type is not OrderType.LIMIT:
            self._market.end(command, EndCause.NOT_FILLED)
        elif can_rest and self._status.takes_resting_orders:
            self._release(command)
        else:
            self.ready.append(command)

    def _release(self, order: BookOrder, *, is_allowed: bool = False) -> None:
        if not order.leaves:
            return
        if order.owner.member in self._members.suspended:
            self.park(order)
        else:
            del order.owner.orders[order.order_id]
            self._enter(order, is_released=True, is_allowed=is_allowed)

    def _enter(self, order: BookOrder, *, is_released: bool = False, is_allowed: bool = False) -> None:
        """It was accepted earlier, so what would have refused it then ends it now."""
        try:
            sweep = self.prepare(order)
        except RefusalError as refusal:
            is_short = refusal.reason is Reason.SHORT_SALE_RULE
            self._market.end(order, EndCause.SHORT_SALE_RULE if is_short else EndCause.NOT_FILLED)
            return
        if is_released:
            owner = order.owner
            owner.risk.append(Released(self._session.now, owner.member, order.order_id, order.limit()))
        if is_allowed:
            self._execute(order, sweep)
        else:
            self.work(order, sweep)

    def _execute(self, order: BookOrder, sweep: Sweep) -> None:
        self._market.execute(order, sweep)
        self._market.judge_shorts(self._printer.tape.reference() - 1)
        if self.has_waiting and not order.is_odd_lot():
            self._trigger([resting.price for resting, quantity in sweep.steps if quantity])

    def _trigger(self, prices: list[int]) -> None:
        if prices:
            self.ready.extend(self._market.stops.trigger(min(prices), max(prices)))

    def _freezes_on(self, order: BookOrder, sweep: Sweep) -> bool:
        pairings = [
            Pairing(*((order, resting) if order.is_buy else (resting, order)), resting.price, quantity)
            for resting, quantity in sweep.steps
            if quantity
        ]
        if not self._freezes(pairings, Venue.CONTINUOUS, order.is_buy):
            return False
        self.held = order.owner.orders[order.order_id] = order
        self._tell_queued(order)
        return True

    def _freezes(self, pairings: list[Pairing], venue: Venue, is_buy: bool | None) -> bool:
        """Nobody can decide on a trade once continuous trading is over, so the wait ends with it."""
        session, controls, instrument = self._session, self._status.controls, self._listing.instrument
        parameters = controls.parameters
        breach = parameters and first_breach(
            pairings, parameters, self._printer.tape.reference(), instrument.multiple
        )
        if not breach:
            return False
        (buy, sell, price, quantity), detail = breach
        until = session.now + session.rulebook.freeze.decision_minutes * MINUTE
        controls.frozen = Frozen(
            time=session.now,
            symbol=instrument.symbol,
            venue=venue,
            price=price,
            quantity=quantity,
            buyer=buy.owner.account,
            buy_order_id=buy.order_id,
            seller=sell.owner.account,
            sell_order_id=sell.order_id,
            is_buy=is_buy,
            detail=detail,
            until=min(until, session.phase_ends_at) if session.phase is Phase.OPEN else until,
        )
        self._routes.surveillance.append(controls.frozen)
        self._routes.alarms.set(controls.frozen.until)
        self._status.refresh()
        self._publish_status("")
        return True

    def _publish_status(self, reason: str) -> None:
        controls, current = self._status.controls, self._status.current
        if current is not controls.published:
            controls.published = current
            self._routes.marketdata.append(
                StatusChanged(self._session.now, self._listing.symbol, current, reason)
            )

    def _tell_queued(self, order: BookOrder, request_id: str = "") -> None:
        order.owner.risk.append(Queued(self._session.now, order.owner.member, order.order_id, request_id))
