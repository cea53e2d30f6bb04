"""Halts, suspensions, decisions on freezes and cancels of many orders, on the naive exchange."""

from mandi_common.contracts.events import EndCause, Venue
from mandi_common.contracts.members import Standing
from mandi_common.contracts.operations import Operated
from mandi_common.contracts.operations.members import CancelAll
from mandi_common.contracts.operations.supervision import CancelOrders, DecideFreeze, Halt, Resume, Suspend
from mandi_common.contracts.orders import Alter, Cancel
from mandi_common.refusal import Reason
from tests.services.matching.naive_commands import alter
from tests.services.matching.naive_orders import Where


def operate(exchange, request):
    """Returns the answer."""
    operation = request.operation
    if not isinstance(operation, CancelOrders | CancelAll):
        is_done = supervise(exchange.markets[operation.symbol], operation, request.by)
        return Operated(request.operation_id, None if is_done else Reason.CONFLICT)
    orders = oldest_first(exchange, operation.member, operation.client, operation.symbol)
    if isinstance(operation, CancelOrders):
        take_away(exchange, orders, EndCause.BY_EXCHANGE)
        return Operated(request.operation_id, cancelled=len(orders))
    reasons = []
    for order in orders:
        if order in exchange.markets[order.terms.symbol].book.orders:
            cancel = Cancel(request.time, *order.name, "", order.terms.symbol)
            reasons.append(exchange.run(alter, Alter(cancel, order.account), cancel))
    return Operated(request.operation_id, next(filter(None, reasons), None), "", reasons.count(None))


def supervise(market, operation, by):
    """Returns whether there was anything to do."""
    status = market.status
    match operation:
        case DecideFreeze() if status.frozen:
            market.thaw(operation.allow, by)
            return True
        case Halt() if not status.is_halted:
            status.is_halted, status.order_entry_until = True, None
        case Resume() if status.is_halted or status.order_entry_until:
            status.is_halted, status.order_entry_until = False, None
        case DecideFreeze() | Halt() | Resume():
            return False
        case _ if status.is_suspended != isinstance(operation, Suspend):
            status.is_suspended = not status.is_suspended
        case _:
            return False
    apply_status(market, by, operation.reason)
    return True


def apply_status(market, by, reason):
    market.review(reason)
    if market.status.frozen and market.status.is_stopped:
        market.thaw(False, by)


def set_standing(exchange, member):
    name, is_suspended = member.member, member.standing is Standing.SUSPENDED
    if is_suspended == (name in exchange.suspended):
        return
    exchange.pass_time_for_operator(member.changed)
    exchange.suspended ^= {name}
    orders = oldest_first(exchange, name)
    for order in orders:
        if is_suspended and order.where is Where.BOOK:
            exchange.markets[order.terms.symbol].park(order)
    for order in sorted(orders, key=lambda order: order.place):
        if not is_suspended and order.where is Where.PARKED:
            exchange.markets[order.terms.symbol].book.move(order, Where.READY)
    settle_down(exchange, orders)


def take_away(exchange, orders, cause):
    for order in orders:
        exchange.markets[order.terms.symbol].book.end(order, cause)
    settle_down(exchange, orders)


def settle_down(exchange, orders):
    for symbol in sorted({order.terms.symbol for order in orders}):
        market = exchange.markets[symbol]
        frozen, held = market.status.frozen, market.book.at(Where.HELD)
        is_gone = not held or held[0].account.member in exchange.suspended
        if frozen and frozen.venue is Venue.CONTINUOUS and is_gone:
            market.thaw(False)
        else:
            market.review()


def oldest_first(exchange, member, client=None, symbol=None):
    orders = [
        order
        for market in exchange.markets.values()
        for order in market.book.orders
        if member in (None, order.account.member)
        and client in (None, order.account.client)
        and symbol in (None, market.symbol)
    ]
    return sorted(orders, key=lambda order: (order.entered, order.name))
