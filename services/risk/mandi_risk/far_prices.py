"""Deals, debt, some index futures and CFS have no limits, so a price can lose more than its margin covers."""

from mandi_common.contracts.events import Trade
from mandi_common.contracts.orders import Side
from mandi_common.money import HUNDRED_PERCENT, format_units
from mandi_common.refusal import Reason, RefusalError
from mandi_risk.state import Basis, Broker, RiskState, WorkingOrder


def check_price(broker: Broker, order: WorkingOrder, state: RiskState) -> None:
    """With the order already counted in the margin. Its loss, and that of others like it, must fit too."""
    terms = order.terms
    if broker.available is None or (terms.price is None and state.bases[terms.symbol].is_cfs):
        return
    if terms.price is None and terms.side is Side.BUY:
        detail = f"{terms.symbol} has no upper limit to reckon a margin by, so a bid needs its price"
        raise RefusalError(Reason.INVALID_TERMS, detail)
    if not _loss_on(order, state):
        return
    others = [each for each in broker.far_orders if each in broker.orders and each != terms.order_id]
    loss = sum(_loss_on(each, state) for each in [order, *(broker.orders[name] for name in others)])
    if (excess := broker.margin + loss - broker.available) > 0:
        what = "a month's charge" if state.bases[terms.symbol].is_cfs else "the loss against the close"
        detail = (
            f"margin would be {format_units(broker.margin)} and {what}"
            f" {format_units(loss)}, which is {format_units(excess)} more than {terms.member} can cover"
        )
        if terms.price is None:
            detail += f"; {terms.symbol} has no lower limit, so give the offer a price"
        raise RefusalError(Reason.INSUFFICIENT_MARGIN, detail)
    broker.far_orders = [*others, terms.order_id]


def book_loss(broker: Broker, trade: Trade, basis: Basis, *, is_buy: bool) -> bool:
    """It is held at once, not from the evening's marks. Returns whether there was any."""
    loss = _loss(basis, trade.price, is_buy) * trade.quantity
    if loss:
        broker.profits[trade.settlement_date] = broker.profits.get(trade.settlement_date, 0) - loss
    return bool(loss)


def far_value(value: int, rate: int) -> int:
    """CFS has no ceiling on rates (NCSS 6.7.5), and above 100% a year the charge could outgrow a margin."""
    return value * rate if rate > HUNDRED_PERCENT else 0


def far_charge(value_times_rate: int) -> int:
    """A month's."""
    return value_times_rate // (12 * HUNDRED_PERCENT)


def _loss_on(order: WorkingOrder, state: RiskState) -> int:
    """A sale with no price of its own could fetch next to nothing."""
    basis, is_buy = state.bases[order.terms.symbol], order.terms.side is Side.BUY
    prices = [order.terms.price or 0, *filter(None, (each.price for each in order.amends))]
    return max(_loss(basis, price, is_buy) for price in prices) * order.held_quantity


def _loss(basis: Basis, price: int, is_buy: bool) -> int:
    """On one unit, if it is more than the margin rate allows for."""
    if basis.is_cfs:
        return far_charge(far_value(basis.ceiling, price)) if is_buy else 0
    loss = price - basis.close if is_buy else basis.close - price
    return loss * basis.hundreds if loss * HUNDRED_PERCENT > basis.close * basis.margin_percent else 0
