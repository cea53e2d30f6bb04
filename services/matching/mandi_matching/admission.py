"""The rules that a command must pass before it touches a security's book."""

from mandi_common.contracts.orders import Amend, Cancel, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.reference import Instrument
from mandi_common.contracts.schedule import Phase
from mandi_common.money import format_units
from mandi_common.refusal import Reason, RefusalError
from mandi_matching.book import BookOrder
from mandi_matching.session import Session

# Looking a member up on its enum is slow.
_SHORT, _LIMIT = Side.SHORT, OrderType.LIMIT
_IOC, _FOK, _GTD = TimeInForce.IOC, TimeInForce.FOK, TimeInForce.GTD


class Admission:
    def __init__(self, instrument: Instrument, session: Session) -> None:
        self.lower_limit = 0
        self.upper_limit = 0
        self._symbol = instrument.symbol
        self._lot_size = instrument.lot_size
        self._tick_size = instrument.tick_size
        self._session = session

    def check_order(self, order: Order) -> None:
        price, quantity, is_limit = order.price, order.quantity, order.type is _LIMIT
        _check_supported(order, is_limit)
        if not self._session.takes_resting_orders:
            raise self._out_of_phase("orders")
        if not self._session.takes_immediate_orders and (not is_limit or order.tif in (_IOC, _FOK)):
            raise self._out_of_phase(f"{order.tif if is_limit else order.type} orders")
        if is_limit != (price is not None):
            advice = "needs a price" if is_limit else "takes no price"
            raise RefusalError(Reason.INVALID_TERMS, f"a {order.type} order {advice}")
        if price is not None:
            self._check_price(price)
        self._check_lots("quantity", quantity)
        self._check_disclosed(order.disclosed, quantity)
        self._check_expiry(order)

    def check_amend(self, amend: Amend, order: BookOrder) -> None:
        if not self._session.takes_amends:
            raise self._out_of_phase("amends")
        self._check_unlocked(order)
        if amend.price is not None:
            self._check_price(amend.price)
        if amend.quantity is not None:
            self._check_lots("quantity", amend.quantity)
        quantity = amend.quantity or order.quantity
        if amend.disclosed is not None and amend.disclosed != order.disclosed:
            self._check_disclosed(amend.disclosed, quantity)
        else:  # The total may fall below the disclosed volume, and then all of it shows.
            self._check_disclosed(order.disclosed, max(quantity, order.disclosed))

    def check_cancel(self, cancel: Cancel, order: BookOrder) -> None:
        if not self._session.takes_cancels:
            raise self._out_of_phase("cancels")
        self._check_unlocked(order)
        if cancel.quantity is not None and cancel.quantity < order.leaves:
            self._check_lots("quantity", cancel.quantity)

    def _check_price(self, price: int) -> None:
        """On the tick (PSX 8A 8.4) and within the day's limits (PSX 19.3(f))."""
        if price % self._tick_size:
            raise self._bad_price(Reason.OFF_TICK, price, "not a multiple of", "tick", self._tick_size)
        if price > self.upper_limit:
            raise self._bad_price(
                Reason.OUTSIDE_PRICE_LIMITS, price, "above", "upper limit", self.upper_limit
            )
        if price < self.lower_limit:
            raise self._bad_price(
                Reason.OUTSIDE_PRICE_LIMITS, price, "below", "lower limit", self.lower_limit
            )

    def _check_lots(self, name: str, quantity: int) -> None:
        if quantity % self._lot_size:
            detail = f"{name} {quantity} is not a multiple of {self._symbol}'s lot of {self._lot_size}"
            raise RefusalError(Reason.OFF_LOT, detail)

    def _check_disclosed(self, disclosed: int, quantity: int) -> None:
        """Whole lots, and no more than the total (PSX 8A 8.7.1, 8.7.2)."""
        if not disclosed:
            return
        self._check_lots("disclosed volume", disclosed)
        if disclosed > quantity:
            detail = f"disclosed volume {disclosed} is more than the quantity of {quantity}"
            raise RefusalError(Reason.INVALID_TERMS, detail)
        most = self._session.rulebook.orders.max_slices
        if quantity > disclosed * most:
            detail = f"quantity {quantity} is more than {most} times the disclosed volume of {disclosed}"
            raise RefusalError(Reason.INVALID_TERMS, detail)

    def _check_expiry(self, order: Order) -> None:
        if order.expires is None:
            if order.tif is _GTD:
                raise RefusalError(Reason.INVALID_TERMS, "a gtd order needs the date on which it expires")
        elif order.tif is not _GTD:
            raise RefusalError(
                Reason.INVALID_TERMS, f"expires is for gtd orders, and this one is {order.tif}"
            )
        elif order.expires < self._session.date:
            detail = f"expires is {order.expires}, and today is {self._session.date}"
            raise RefusalError(Reason.INVALID_TERMS, detail)

    def _check_unlocked(self, order: BookOrder) -> None:
        if self._session.is_locked(order.entered):
            minutes = self._session.rulebook.auction.lock_minutes
            detail = f"an order from the pre-open cannot be changed until {minutes} minutes after the open"
            raise RefusalError(Reason.ORDER_LOCKED, detail)

    def _bad_price(self, reason: Reason, price: int, relation: str, term: str, bound: int) -> RefusalError:
        detail = f"price {format_units(price)} is {relation} {self._symbol}'s {term} of {format_units(bound)}"
        return RefusalError(reason, detail)

    def _out_of_phase(self, what: str) -> RefusalError:
        phase = self._session.phase
        if phase is Phase.CLOSED:
            return RefusalError(Reason.MARKET_CLOSED, f"the market is closed, and takes no {what}")
        detail = f"the {phase.replace('_', '-')} takes no {what}; they are taken in continuous trading"
        return RefusalError(Reason.NOT_ALLOWED_IN_PHASE, detail)


def _check_supported(order: Order, is_limit: bool) -> None:
    if order.side is _SHORT:
        raise RefusalError(Reason.UNSUPPORTED, "short sales are not supported")
    if not is_limit and order.type not in (OrderType.MARKET, OrderType.MARKET_TO_LIMIT):
        raise RefusalError(Reason.UNSUPPORTED, f"{order.type} orders are not supported")
    if order.trigger is not None:
        raise RefusalError(Reason.UNSUPPORTED, "orders with a trigger price are not supported")
    if order.all_or_none:
        raise RefusalError(Reason.UNSUPPORTED, "all-or-none orders are not supported")
