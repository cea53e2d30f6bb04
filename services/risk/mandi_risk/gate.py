"""The checks on a member's command before it goes to matching."""

from msgspec.structs import replace

from mandi_common.contracts.base import Message
from mandi_common.contracts.orders import Action, Alter, Amend, Cancel, Command, Enter, Order
from mandi_common.contracts.reports import Rejection
from mandi_common.money import MAX_PRICE, MAX_QUANTITY
from mandi_common.refusal import Reason, RefusalError, too_late, unknown_symbol
from mandi_common.service import ShardQueues
from mandi_risk.margin import Margins
from mandi_risk.reporter import Reporter
from mandi_risk.state import Broker, RiskState, WorkingOrder, share_terms


class Gate:
    def __init__(self, state: RiskState, margins: Margins, reporter: Reporter, matching: ShardQueues) -> None:
        self._brokers = state.brokers
        self._instruments = state.instruments
        self._margins = margins
        self._reporter = reporter
        self._matching = matching

    def enter(self, terms: Order) -> None:
        broker = self._brokers.get(terms.member)
        if broker is None:
            self._reject_stranger(terms, Action.NEW, "")
        elif self._reporter.admit(broker, terms, ""):
            try:
                self._pass_order(broker, terms)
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
                self._reporter.reject_change(broker, change.time, change.order_id, rejection)
                self._reporter.answer(broker, change.order_id, change.request_id)

    def _pass_order(self, broker: Broker, terms: Order) -> None:
        """Every order names a client code that maps to a UIN (PSX 8.9.1)."""
        client = broker.clients.get(terms.client)
        if client is None:
            raise RefusalError(
                Reason.UNKNOWN_CLIENT, f"{terms.member} has no client with the code {terms.client}"
            )
        if terms.symbol not in self._instruments:
            raise unknown_symbol(terms.symbol)
        _check_bounds(terms.price, terms.quantity, terms.disclosed)

        share_terms(terms)
        order, margin_before = WorkingOrder(terms), broker.margin
        self._margins.hold(broker, order)
        try:
            self._margins.check(broker, margin_before)
        except RefusalError:
            self._margins.release(broker, order)
            raise
        broker.orders[terms.order_id] = order
        self._send(terms.symbol, Enter(terms, client.account))

    def _pass_change(self, broker: Broker, change: Amend | Cancel) -> None:
        order = _working_order(broker, change)
        terms = order.terms
        if isinstance(change, Cancel):
            _check_bounds(None, change.quantity, None)
        else:
            _check_bounds(change.price, change.quantity, change.disclosed)
            self._hold_amend(broker, order, change)
        if not change.symbol:
            change = replace(change, symbol=terms.symbol)
        self._send(terms.symbol, Alter(change, broker.clients[terms.client].account))

    def _hold_amend(self, broker: Broker, order: WorkingOrder, amend: Amend) -> None:
        margin_before = broker.margin
        order.amends += (amend,)
        self._margins.hold(broker, order)
        try:
            self._margins.check(broker, margin_before)
        except RefusalError:
            order.amends = order.amends[:-1]
            self._margins.hold(broker, order)
            raise

    def _send(self, symbol: str, message: Message) -> None:
        queue = self._matching[self._instruments[symbol].matching_shard]
        queue.append(message)

    def _reject_stranger(self, command: Command, action: Action, request_id: str) -> None:
        rejection = Rejection(action, Reason.UNKNOWN_MEMBER, f"{command.member} is not a member")
        self._reporter.reject_stranger(command, request_id, rejection)


def _working_order(broker: Broker, change: Amend | Cancel) -> WorkingOrder:
    order = broker.orders.get(change.order_id)
    if order is None:
        if change.order_id in broker.answers:
            raise too_late(change.order_id)
        raise RefusalError(
            Reason.UNKNOWN_ORDER, f"{change.member} has no order with the id {change.order_id}"
        )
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
