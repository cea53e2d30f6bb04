"""The checks on a member's command before it goes to matching."""

from msgspec.structs import replace

from mandi_common.contracts.base import Message
from mandi_common.contracts.financing import Roll
from mandi_common.contracts.fix import request_of
from mandi_common.contracts.members import ClientStatus, MemberKind
from mandi_common.contracts.negotiation import Negotiate, ProposalKind
from mandi_common.contracts.operations import Operated
from mandi_common.contracts.orders import Action, Alter, Amend, Cancel, Command, Enter, Order, Side
from mandi_common.contracts.reports import Rejection
from mandi_common.money import MAX_PRICE, MAX_QUANTITY
from mandi_common.refusal import (
    Reason,
    RefusalError,
    position_limit,
    too_late,
    unknown_client,
    unknown_order,
)
from mandi_common.service import ShardQueues
from mandi_risk.answers import answer_to
from mandi_risk.contracts import take_up_contract
from mandi_risk.covers import Covers
from mandi_risk.far_prices import check_price
from mandi_risk.financing import check_borrowing, check_party, freed_by_rollover
from mandi_risk.limits import capital_limit, insufficient_margin
from mandi_risk.margin import Margins
from mandi_risk.reporter import Reporter
from mandi_risk.sharing import share_terms
from mandi_risk.standing import check_standing
from mandi_risk.state import Basis, Broker, Client, RiskState, WorkingOrder

_BUY, _ACTIVE, _NON_BROKER = Side.BUY, ClientStatus.ACTIVE, MemberKind.NON_BROKER


class Gate:
    def __init__(
        self,
        state: RiskState,
        margins: Margins,
        covers: Covers,
        reporter: Reporter,
        matching: ShardQueues,
        control: list[Message],
    ) -> None:
        self._state = state
        self._brokers = state.brokers
        self._bases = state.bases
        self._covers = covers
        self._control = control
        self._margins = margins
        self._reporter = reporter
        self._matching = matching

    def enter(self, terms: Order) -> None:
        broker = self._brokers.get(terms.member)
        if broker is None:
            self._reject_stranger(terms, Action.NEW, "")
        elif self._reporter.admit(broker, terms, ""):
            try:
                client = self._pass_order(broker, WorkingOrder(terms, 0, (), 0, 0, False), True)
                self._send(terms.symbol, Enter(terms, client.account))
            except RefusalError as refusal:
                rejection = Rejection(Action.NEW, refusal.reason, refusal.detail)
                self._reporter.reject_order(broker, terms.time, terms, rejection)
                self._reporter.answer(broker, terms.order_id, "")

    def alter(self, change: Amend | Cancel) -> None:
        broker = self._brokers.get(change.member)
        if broker is None:
            self._reject_stranger(change, change.action, change.request_id)
        elif not change.request_id or self._reporter.admit(broker, change, change.request_id):
            try:
                self._pass_change(broker, change)
            except RefusalError as refusal:
                rejection = Rejection(change.action, refusal.reason, refusal.detail)
                self._reporter.reject_change(
                    broker, change.time, change.order_id, rejection, change.request_id
                )
                self._reporter.answer(broker, change.order_id, change.request_id)

    def negotiate(self, step: Negotiate) -> None:
        """A request for quotes binds nobody, so it is only checked. Every other step is an order."""
        terms, broker = step.order, self._brokers[step.order.member]
        is_request = step.proposal.kind is ProposalKind.RFQ
        if not self._pass_step(step.operation_id, WorkingOrder(terms, is_negotiated=True), not is_request):
            return
        if is_request:
            self._margins.release(broker, broker.orders.pop(terms.order_id))
        else:
            self._reporter.admit(broker, terms, "")
            self._state.note_price(terms.symbol, terms.price or 0)
        self._send(terms.symbol, step)

    def roll_over(self, roll: Roll) -> None:
        """Its bid is judged as if the contract that it replaces had been released."""
        terms, broker = roll.bid.order, self._brokers[roll.bid.order.member]
        freed = freed_by_rollover(broker, terms)
        broker.borrowed -= freed
        is_passed = self._pass_step(roll.operation_id, WorkingOrder(terms), True)
        broker.borrowed += freed
        if is_passed:
            self._reporter.admit(broker, terms, "")
            self._send(terms.symbol, roll)

    def _pass_step(self, operation_id: str, order: WorkingOrder, is_binding: bool) -> bool:
        """An order that came as an operation, whose refusal goes to control."""
        terms, broker = order.terms, self._brokers[order.terms.member]
        try:
            if answer_to(broker.answers, terms.order_id) is not None:
                raise RefusalError(
                    Reason.DUPLICATE_ORDER_ID, f"{terms.member} has used the id {terms.order_id} before"
                )
            self._pass_order(broker, order, is_binding)
        except RefusalError as refusal:
            self._control.append(Operated(operation_id, refusal.reason, refusal.detail))
            return False
        return True

    def _pass_order(self, broker: Broker, order: WorkingOrder, is_binding: bool) -> Client:
        """Every order names a client code that maps to a UIN (PSX 8.9.1)."""
        terms, clients = order.terms, broker.clients
        client, basis = clients.get(terms.client), self._bases.get(terms.symbol)
        if client is None:
            raise unknown_client(terms.member, terms.client)
        if basis is None:
            basis = take_up_contract(terms.symbol, self._state)
        _check_bounds(terms.price, terms.quantity, terms.disclosed)
        if terms.trigger is not None:
            _check_bounds(terms.trigger, None, None)

        share_terms(terms)
        try:
            self._hold(broker, client, order, basis, is_binding)
        except RefusalError:
            self._margins.release(broker, order)
            raise
        broker.orders[terms.order_id] = order
        return client

    def _hold(
        self, broker: Broker, client: Client, order: WorkingOrder, basis: Basis, is_binding: bool
    ) -> None:
        """Count the order as it would be, and see whether that may stand. What it does not raise, may."""
        terms, quantity_before, limit = order.terms, order.held_quantity, basis.member_limit
        margin_before, exposure_before, borrowed_before = broker.margin, broker.exposure, broker.borrowed
        held_before = 0 if limit is None else _held(broker, terms)
        committed_before = self._covers.committed(client, terms) if basis.is_government else 0
        self._margins.hold_at(broker, client, order, basis)
        if basis.is_cfs or broker.member.kind is _NON_BROKER:
            check_party(broker, terms, basis, self._state)
            check_borrowing(broker, borrowed_before)
        is_closing_out = False
        if broker.is_restricted or client.status is not _ACTIVE:
            is_closing_out = check_standing(
                broker, client, terms, basis, adds_quantity=order.held_quantity > quantity_before
            )
        if basis.is_government:
            self._covers.check(
                client, terms, committed_before, is_priced=terms.price is not None or not is_binding
            )
        if is_binding and (order.is_negotiated or basis.has_no_band):
            check_price(broker, order, self._state)
        if is_closing_out:
            return
        if limit is not None and (held := _held(broker, terms)) > max(limit, held_before):
            raise position_limit(terms.member, terms.symbol, terms.side is _BUY, held, limit)
        if broker.available is not None and broker.margin > max(broker.available, margin_before):
            raise insufficient_margin(broker)
        if broker.max_exposure is not None and broker.exposure > max(broker.max_exposure, exposure_before):
            raise capital_limit(broker)

    def _pass_change(self, broker: Broker, change: Amend | Cancel) -> None:
        order = _working_order(broker, change)
        terms = order.terms
        if isinstance(change, Cancel):
            _check_bounds(None, change.quantity, None)
        else:
            _check_bounds(change.price, change.quantity, change.disclosed)
            _check_bounds(change.trigger, None, None)
            self._hold_amend(broker, order, change)
        if not change.symbol:
            change = replace(change, symbol=terms.symbol)
        client = broker.clients[terms.client]
        self._send(terms.symbol, Alter(change, client.account))

    def _hold_amend(self, broker: Broker, order: WorkingOrder, amend: Amend) -> None:
        terms = order.terms
        order.amends += (amend,)
        try:
            self._hold(broker, broker.clients[terms.client], order, self._bases[terms.symbol], True)
        except RefusalError:
            order.amends = order.amends[:-1]
            self._margins.hold(broker, order)
            raise

    def _send(self, symbol: str, message: Message) -> None:
        basis = self._bases[symbol]
        queue = self._matching[basis.matching_shard]
        queue.append(message)

    def _reject_stranger(self, command: Command, action: Action, request_id: str) -> None:
        rejection = Rejection(action, Reason.UNKNOWN_MEMBER, f"{command.member} is not a member")
        self._reporter.reject_stranger(command, request_id, rejection)


def _held(broker: Broker, terms: Order) -> int:
    """The member's position on the order's side."""
    holding = broker.holdings.get(terms.symbol)
    if holding is None:
        return 0
    return holding.long if terms.side is _BUY else holding.short


def _working_order(broker: Broker, change: Amend | Cancel) -> WorkingOrder:
    order = broker.orders.get(change.order_id)
    if order is None:
        if answer_to(broker.answers, change.order_id) is not None:
            raise too_late(change.order_id)
        raise unknown_order(change.member, change.order_id)
    request = request_of(change.request_id) if change.request_id else None
    if request is not None and request.session != order.terms.session:
        raise RefusalError(Reason.UNKNOWN_ORDER, f"order {change.order_id} is not {request.session}'s")
    if change.symbol and change.symbol != order.terms.symbol:
        detail = f"order {change.order_id} is in {order.terms.symbol}, not {change.symbol}"
        raise RefusalError(Reason.INVALID_TERMS, detail)
    return order


def _check_bounds(price: int | None, quantity: int | None, disclosed: int | None) -> None:
    """Gateways refuse these in better words. Whatever else writes to the bus must not stop a shard."""
    if (
        (price is not None and not 0 < price <= MAX_PRICE)
        or (quantity is not None and not 0 < quantity <= MAX_QUANTITY)
        or (disclosed is not None and not 0 <= disclosed <= MAX_QUANTITY)
    ):
        raise RefusalError(Reason.INVALID_NUMBER, "a price or a quantity is out of bounds")
