"""Why the naive exchange refuses a command on its terms. The first fault is the one reported."""

from mandi_common.contracts.orders import Board, OrderType, Side, TimeInForce
from mandi_common.refusal import Reason
from tests.services.matching.naive_orders import AT_ANY_PRICE, TRIGGERED, Where, can_gather


def faults_of_order(market, terms):
    status, is_odd_lot = market.status, terms.market is Board.ODD_LOT
    if terms.member in market.exchange.suspended:
        yield Reason.MEMBER_SUSPENDED
    if not (status.takes_everything or (status.takes_resting_orders and can_gather(terms))):
        yield status.refusal
    is_stop = terms.type in TRIGGERED
    if (
        (terms.type in (OrderType.LIMIT, OrderType.STOP_LIMIT)) == (terms.price is None)
        or is_stop == (terms.trigger is None)
        or (terms.all_or_none and terms.disclosed)
        or (is_odd_lot and (is_stop or terms.all_or_none or terms.disclosed or terms.side is Side.SHORT))
    ):
        yield Reason.INVALID_TERMS
    yield from faults_of_numbers(market, terms, is_odd_lot)
    if terms.disclosed > terms.quantity or has_too_many_slices(market, terms.quantity, terms.disclosed):
        yield Reason.INVALID_TERMS
    if (terms.tif is TimeInForce.GTD) == (terms.expires is None):
        yield Reason.INVALID_TERMS
    if terms.expires and terms.expires < market.exchange.day.date:
        yield Reason.INVALID_TERMS


def faults_of_amend(market, amend, order):
    if amend.member in market.exchange.suspended:
        yield Reason.MEMBER_SUSPENDED
    if not market.status.takes_everything:
        yield market.status.refusal
    if market.exchange.is_locked(order):
        yield Reason.ORDER_LOCKED
    if (
        (amend.price and order.terms.type in AT_ANY_PRICE)
        or (amend.trigger not in (None, order.trigger) and order.where is not Where.STOPS)
        or (amend.disclosed and order.book)
    ):
        yield Reason.INVALID_TERMS
    yield from faults_of_numbers(market, amend, order.is_odd_lot)
    quantity = amend.quantity or order.quantity
    disclosed = order.disclosed if amend.disclosed is None else amend.disclosed
    if order.disclosed != disclosed > quantity or has_too_many_slices(market, quantity, disclosed):
        yield Reason.INVALID_TERMS


def faults_of_cancel(market, cancel, order):
    if not market.status.takes_cancels:
        yield market.status.refusal
    if market.status.takes_everything and market.exchange.is_locked(order):
        yield Reason.ORDER_LOCKED
    is_partial = cancel.quantity and cancel.quantity < order.left
    if is_partial and not order.is_odd_lot and cancel.quantity % market.lot:
        yield Reason.OFF_LOT


def faults_of_numbers(market, terms, is_odd_lot):
    quantity = terms.quantity or 0
    if (terms.trigger or 0) % market.tick or (terms.price or 0) % market.tick:
        yield Reason.OFF_TICK
    if terms.price and not market.days.is_within_limits(terms.price, is_odd_lot):
        yield Reason.OUTSIDE_PRICE_LIMITS
    if (quantity >= market.lot if is_odd_lot else quantity % market.lot) or (
        terms.disclosed or 0
    ) % market.lot:
        yield Reason.OFF_LOT


def has_too_many_slices(market, quantity, disclosed):
    return disclosed and len(range(0, quantity, disclosed)) > market.exchange.rules.orders.max_slices
