"""Orders, amends and cancels in one security. Each raises RefusalError before it changes anything."""

from mandi_common.contracts.events import Accepted, Amended, EndCause, Withdrawn
from mandi_common.contracts.orders import Amend, Cancel, Enter, Side
from mandi_matching.admission import Admission
from mandi_matching.book import BookOrder, Owner
from mandi_matching.flow import Flow
from mandi_matching.market import Market
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.status import Status

_BUY, _REQUESTED = Side.BUY, EndCause.REQUESTED


class Commands:
    def __init__(
        self,
        symbol: str,
        admission: Admission,
        status: Status,
        market: Market,
        flow: Flow,
        session: Session,
        routes: Routes,
    ) -> None:
        self._symbol = symbol
        self._admission = admission
        self._status = status
        self._market = market
        self._flow = flow
        self._session = session
        self._routes = routes

    def enter(self, enter: Enter, owner: Owner) -> bool:
        """Returns whether its `Accepted` is its whole answer."""
        terms, market, flow = enter.order, self._market, self._flow
        conditions = self._admission.check_order(terms)
        order = BookOrder().with_terms(
            owner,
            terms.order_id,
            self._symbol,
            terms.side is _BUY,
            terms.price or 0,
            terms.quantity,
            terms.disclosed,
            self._session.last_day(terms),
            self._session.now,
            conditions,
        )
        market.check_position(order, order.leaves)
        if self._status.is_frozen or (conditions is not None and conditions.trigger is not None):
            self._accept(enter, order, False)
            flow.wait(order)
            return False
        is_continuous = self._status.is_continuous
        if conditions is None and not (is_continuous and market.has_special_terms()):
            if not (is_continuous and market.is_in_reach(order)):
                self._accept(enter, order, True)
                market.rest(order)
                return True
            if not flow.needs_plans():
                self._accept(enter, order, False)
                market.take(order)
                return False
        sweep = flow.prepare(order)
        self._accept(enter, order, False)
        flow.work(order, sweep)
        return False

    def amend(self, amend: Amend, order: BookOrder) -> None:
        """Only a new price, or more to trade or to show, costs an order its place (PSX 8.6.2, 8A 8.7.3)."""
        self._admission.check_amend(amend, order)
        filled, conditions = order.quantity - order.leaves, order.conditions
        price = order.price if amend.price is None else amend.price
        quantity = order.quantity if amend.quantity is None else max(amend.quantity, filled)
        disclosed = order.disclosed if amend.disclosed is None else amend.disclosed
        shows_more = order.disclosed != 0 and (disclosed or quantity) > order.disclosed
        has_new_trigger = conditions is not None and amend.trigger not in (None, conditions.trigger)
        if quantity > filled and (
            price != order.price or quantity > order.quantity or shows_more or has_new_trigger
        ):
            self._replace(order, price, quantity, disclosed, amend)
        else:
            order.disclosed = disclosed
            self._reduce(order, order.quantity - quantity)
            order.price = price
            self._report_terms(order, amend)

    def cancel(self, cancel: Cancel, order: BookOrder) -> None:
        """In whole or in part (PSX 8.12)."""
        self._admission.check_cancel(cancel, order)
        if cancel.quantity is None or cancel.quantity >= order.leaves:
            self._note_withdrawal(order, order.leaves)
            self._market.end(order, _REQUESTED, cancel.request_id)
        else:
            self._reduce(order, cancel.quantity)
            self._report_terms(order, cancel)
        if self._status.auction is not None:
            self._market.auction.indicate()

    def _accept(self, enter: Enter, order: BookOrder, is_handled: bool) -> None:
        owner = order.owner
        owner.risk.append(
            Accepted(self._session.now, owner.member, order.order_id, order.limit(), is_handled)
        )
        self._routes.surveillance.append(enter)
        self._market.count(order, order.leaves)

    def _replace(self, order: BookOrder, price: int, quantity: int, disclosed: int, amend: Amend) -> None:
        """It goes to the back, as a new order would, and may trade at once."""
        leaves, conditions = order.leaves + quantity - order.quantity, order.conditions
        is_stop = conditions is not None and conditions.arrival > 0
        self._market.check_position(order, leaves - order.leaves)
        if conditions is not None and conditions.is_short and not is_stop:
            trial = BookOrder().with_terms(
                order.owner, "", self._symbol, False, price, leaves, 0, 0, 0, conditions
            )
            self._market.check_short_sale(
                trial, self._market.plan(trial), min(conditions.exempt, order.leaves)
            )
        self._note_withdrawal(order, order.leaves)
        self._market.count(order, leaves - order.leaves)
        self._market.lift(order)
        order.price, order.quantity, order.leaves, order.disclosed = price, quantity, leaves, disclosed
        if conditions is not None and is_stop:
            conditions.trigger = amend.trigger or conditions.trigger
        self._report_terms(order, amend)
        if is_stop:
            self._flow.wait(order)
        else:
            self._flow.work(order, self._market.plan(order))

    def _reduce(self, order: BookOrder, quantity: int) -> None:
        self._note_withdrawal(order, quantity)
        self._market.count(order, -quantity)
        self._market.reduce(order, quantity)
        order.quantity -= quantity

    def _note_withdrawal(self, order: BookOrder, quantity: int) -> None:
        if (
            quantity
            and order.level is not None
            and (order.conditions is None or order.conditions.book is None)
        ):
            self._routes.surveillance.append(
                Withdrawn(
                    self._session.now,
                    self._symbol,
                    order.owner.account,
                    order.order_id,
                    order.is_buy,
                    order.price,
                    quantity,
                    order.touched,
                )
            )

    def _report_terms(self, order: BookOrder, change: Amend | Cancel) -> None:
        order.touched = now = self._session.now
        trigger = None if order.conditions is None else order.conditions.trigger
        terms = (order.limit(), order.quantity, order.disclosed, trigger, change.request_id)
        order.owner.risk.append(Amended(now, order.owner.member, order.order_id, change.action, *terms))
