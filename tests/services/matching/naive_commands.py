"""Orders, amends and cancels on the naive exchange. Each returns why it is refused, if it is."""

from copy import copy
from math import inf

from mandi_common.contracts.events import Accepted, Amended, EndCause, Withdrawn
from mandi_common.contracts.orders import Cancel
from mandi_common.refusal import Reason
from tests.services.matching.naive_faults import faults_of_amend, faults_of_cancel, faults_of_order
from tests.services.matching.naive_orders import NaiveOrder, Where


def enter(market, message):
    exchange, terms = market.exchange, message.order
    if reason := next(faults_of_order(market, terms), None):
        return reason
    order = NaiveOrder(
        terms=terms,
        price=terms.price,
        quantity=terms.quantity,
        disclosed=terms.disclosed,
        trigger=terms.trigger,
        account=message.account,
        last_day=exchange.last_day(terms),
        entered_in=exchange.phases[-1],
        entered=exchange.now,
        touched=exchange.now,
    )
    waits = market.status.frozen or order.trigger
    if not waits and (reason := market.price_or_refuse(order)):
        return reason
    market.book.orders.append(order)
    market.book.report(order, Accepted, order.price, False)
    exchange.watch(message)
    if market.status.frozen:
        market.book.move(order, Where.QUEUE)
        market.wait(order, order)
    elif order.trigger:
        market.book.move(order, Where.STOPS)
    else:
        market.match(order)
    return None


def alter(market, message):
    change = message.change
    order = market.book.find(change)
    if order is None:
        return Reason.TOO_LATE
    if market.status.frozen and market.status.takes_everything:
        return market.wait(message, order)
    if isinstance(change, Cancel):
        return next(faults_of_cancel(market, change, order), None) or cancel(market, change, order)
    return next(faults_of_amend(market, change, order), None) or amend(market, change, order)


def cancel(market, change, order):
    if change.quantity and change.quantity < order.left:
        reduce(market, order, change.quantity)
        report_terms(market, order, change)
    else:
        note_withdrawal(market, order, order.left)
        market.book.end(order, EndCause.REQUESTED, change.request_id)
    market.indicate()


def amend(market, change, order):
    new = copy(order)
    new.price, new.trigger = change.price or order.price, change.trigger or order.trigger
    new.quantity = max(change.quantity or order.quantity, order.filled)
    new.disclosed = order.disclosed if change.disclosed is None else change.disclosed
    shows_more = (new.disclosed or new.quantity) > (order.disclosed or inf)
    has_moved = (new.price, new.trigger) != (order.price, order.trigger)
    if not new.left or not (has_moved or shows_more or new.quantity > order.quantity):
        order.disclosed = new.disclosed
        reduce(market, order, order.quantity - new.quantity)
        order.price, order.trigger = new.price, new.trigger
        return report_terms(market, order, change)
    is_stop = order.where is Where.STOPS
    if not is_stop and (reason := market.price_or_refuse(new)):
        return reason
    note_withdrawal(market, order, order.left)
    market.book.move(order, Where.STOPS if is_stop else Where.ENTERING)
    order.price, order.trigger = new.price, new.trigger
    order.quantity, order.disclosed = new.quantity, new.disclosed
    report_terms(market, order, change)
    return None if is_stop else market.match(order)


def reduce(market, order, quantity):
    note_withdrawal(market, order, quantity)
    order.quantity -= quantity
    market.book.show(order, min(order.shown, order.slice))
    if not order.left:
        market.book.remove(order)


def note_withdrawal(market, order, quantity):
    if quantity and order.where is Where.BOOK and not order.book:
        terms = (order.terms.order_id, order.is_buy, order.price, quantity, order.touched)
        market.exchange.watch(Withdrawn(market.exchange.now, market.symbol, order.account, *terms))


def report_terms(market, order, change):
    order.touched = market.exchange.now
    terms = (order.price, order.quantity, order.disclosed, order.trigger)
    market.book.report(order, Amended, change.action, *terms, change.request_id)
