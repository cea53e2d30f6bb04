"""The rules that a command must pass before it touches a security's book."""

from mandi_common.contracts.events import SideBook
from mandi_common.contracts.orders import Amend, Board, Cancel, Order, OrderType, Side, TimeInForce
from mandi_common.money import HUNDRED_PERCENT, SCALE, format_units, scaled
from mandi_common.refusal import Reason, RefusalError
from mandi_matching.book import BookOrder
from mandi_matching.conditions import AT_ANY_PRICE, Conditions
from mandi_matching.listing import Listing
from mandi_matching.session import Session
from mandi_matching.status import Status

_PRICED = (OrderType.LIMIT, OrderType.STOP_LIMIT)
_TRIGGERED = (OrderType.STOP, OrderType.STOP_LIMIT, OrderType.MARKET_IF_TOUCHED)
_LIMIT, _SHORT, _REGULAR = OrderType.LIMIT, Side.SHORT, Board.REGULAR
_IOC, _FOK, _GTD = TimeInForce.IOC, TimeInForce.FOK, TimeInForce.GTD


class Admission:
    def __init__(self, listing: Listing, status: Status, session: Session) -> None:
        self._listing = listing
        self._status = status
        self._session = session

    def check_order(self, order: Order) -> Conditions | None:
        """Returns its conditions. Most orders have none."""
        if self._listing.lending is not None:
            self._listing.lending.check_terms(order)
        if not self._status.takes_resting_orders:
            raise self._status.refusal("orders")
        conditions, is_odd_lot = None if _is_plain(order) else _conditions_of(order), False
        price, quantity, disclosed = order.price, order.quantity, order.disclosed
        if conditions is not None or price is None or order.trigger is not None:
            self._check_conditions(order, conditions or Conditions())
            is_odd_lot = order.market is Board.ODD_LOT
            if conditions is not None and self._listing.listed is not None:
                conditions.is_short, conditions.is_blank = False, conditions.is_short
        if price is not None:
            self._check_price(price, is_odd_lot)
        self._check_quantity(quantity, is_odd_lot)
        if disclosed:
            self._check_disclosed(disclosed, quantity)
        if order.expires is not None or order.tif is _GTD:
            self._check_expiry(order)
        if self._listing.is_debt:
            self.check_bond(quantity, disclosed)
        return conditions

    def check_amend(self, amend: Amend, order: BookOrder) -> None:
        if not self._status.takes_amends:
            raise self._status.refusal("amends")
        self._check_unlocked(order)
        is_odd_lot = self._check_amended_conditions(amend, order.conditions or Conditions())
        if amend.price is not None:
            self._check_price(amend.price, is_odd_lot)
        if amend.quantity is not None:
            self._check_quantity(amend.quantity, is_odd_lot)
        quantity = amend.quantity or order.quantity
        if amend.disclosed is not None and amend.disclosed != order.disclosed:
            self._check_disclosed(amend.disclosed, quantity)
        else:  # The total may fall below the disclosed volume, and then all of it shows.
            self._check_disclosed(order.disclosed, max(quantity, order.disclosed))
        if self._listing.is_debt:
            self.check_bond(amend.quantity or 0, amend.disclosed or 0)

    def check_cancel(self, cancel: Cancel, order: BookOrder) -> None:
        if not self._status.takes_cancels:
            raise self._status.refusal("cancels")
        self._check_unlocked(order)
        if cancel.quantity is not None and cancel.quantity < order.leaves and not order.is_odd_lot():
            self.check_lots("quantity", cancel.quantity)

    def check_tick(self, name: str, price: int) -> None:
        """PSX 8A 8.4 and 8.7(b)."""
        if price % self._listing.tick_size:
            raise self._bad_price(
                Reason.OFF_TICK, name, price, "not a multiple of", "tick", self._listing.tick_size
            )

    def check_lots(self, name: str, quantity: int) -> None:
        listing = self._listing
        if quantity % listing.lot_size:
            detail = f"{name} {quantity} is not a multiple of {listing.symbol}'s lot of {listing.lot_size}"
            raise RefusalError(Reason.OFF_LOT, detail)

    def check_bond(self, quantity: int, disclosed: int) -> None:
        """It must be in issue when it settles, and a corporate order has a ceiling (PSX 8B.10.3)."""
        listing, rules = self._listing, self._session.rulebook.debt
        if not listing.is_outstanding:
            detail = (
                f"{listing.symbol} is not in issue on {listing.settlement_date}, when a trade would settle"
            )
            raise RefusalError(Reason.NOT_OUTSTANDING, detail)
        bond = listing.instrument.bond
        if bond is None or not listing.is_corporate_debt():
            return
        most = scaled(rules.max_order)
        for name, units, ceiling in (
            ("quantity", quantity, most),
            ("disclosed volume", disclosed, most * scaled(rules.disclosed_percent) // HUNDRED_PERCENT),
        ):
            if (face := units * bond.hundreds * 100 * SCALE) > ceiling:
                detail = f"{name} {units} is {format_units(face)} of face value"
                raise RefusalError(Reason.ORDER_TOO_LARGE, f"{detail}; the most is {format_units(ceiling)}")

    def _check_conditions(self, order: Order, conditions: Conditions) -> None:
        kind, is_odd_lot = order.type, order.market is Board.ODD_LOT
        if not self._status.takes_any_orders:
            for applies, what in (
                (kind is not OrderType.LIMIT, kind),
                (conditions.is_immediate, order.tif),
                (order.all_or_none, "all-or-none"),
                (is_odd_lot, "odd-lot"),
            ):
                if applies:
                    raise self._status.refusal(f"{what} orders")
        is_special = order.all_or_none or conditions.is_short or kind in _TRIGGERED or order.disclosed > 0
        for is_wrong, detail in (
            (kind in _PRICED and order.price is None, f"a {kind} order needs a price"),
            (kind not in _PRICED and order.price is not None, f"a {kind} order takes no price"),
            (kind in _TRIGGERED and order.trigger is None, f"a {kind} order needs a trigger"),
            (kind not in _TRIGGERED and order.trigger is not None, f"a {kind} order takes no trigger"),
            (order.all_or_none and order.disclosed, "an all-or-none order shows all of its quantity"),
            (
                is_odd_lot and is_special,
                "an odd-lot order cannot be all-or-none, short, a stop or partly hidden",
            ),
            (self._listing.is_debt and is_odd_lot, "debt has no odd-lot market"),
            (self._listing.is_debt and conditions.is_short, "short sales are for shares and ETFs"),
        ):
            if is_wrong:
                raise RefusalError(Reason.INVALID_TERMS, detail)
        if order.trigger is not None:
            self.check_tick("trigger", order.trigger)

    def _check_amended_conditions(self, amend: Amend, conditions: Conditions) -> bool:
        """Returns whether it is an odd lot."""
        has_new_trigger = amend.trigger not in (None, conditions.trigger)
        for is_wrong, detail in (
            (conditions.proposal_id, "a deal or a quote cannot be amended; withdraw it, and make another"),
            (conditions.type in AT_ANY_PRICE and amend.price, f"a {conditions.type} order takes no price"),
            (has_new_trigger and not conditions.arrival, "only a stop that is still waiting takes a trigger"),
            (
                conditions.book and amend.disclosed,
                "an all-or-none or odd-lot order shows all of its quantity",
            ),
        ):
            if is_wrong:
                raise RefusalError(Reason.INVALID_TERMS, detail)
        if amend.trigger is not None:
            self.check_tick("trigger", amend.trigger)
        return conditions.book is SideBook.ODD_LOT

    def _check_price(self, price: int, is_odd_lot: bool) -> None:
        """On the tick, and within the day's limits (PSX 19.3(f))."""
        self.check_tick("price", price)
        upper, lower = self._listing.limit(True, is_odd_lot), self._listing.limit(False, is_odd_lot)
        if not lower <= price <= upper:
            relation, term, bound = ("above", "upper", upper) if price > upper else ("below", "lower", lower)
            term = f"{term} odd-lot limit" if is_odd_lot else f"{term} limit"
            raise self._bad_price(Reason.OUTSIDE_PRICE_LIMITS, "price", price, relation, term, bound)

    def _check_quantity(self, quantity: int, is_odd_lot: bool) -> None:
        listing = self._listing
        if not is_odd_lot:
            self.check_lots("quantity", quantity)
        elif quantity >= listing.lot_size:
            detail = f"quantity {quantity} is no odd lot; {listing.symbol}'s lot is {listing.lot_size}"
            raise RefusalError(Reason.OFF_LOT, detail)

    def _check_disclosed(self, disclosed: int, quantity: int) -> None:
        """Whole lots, and no more than the total (PSX 8A 8.7.1, 8.7.2)."""
        if not disclosed:
            return
        self.check_lots("disclosed volume", disclosed)
        if disclosed > quantity:
            detail = f"disclosed volume {disclosed} is more than the quantity of {quantity}"
            raise RefusalError(Reason.INVALID_TERMS, detail)
        most = self._session.rulebook.orders.max_slices
        if quantity > disclosed * most:
            detail = f"quantity {quantity} is more than {most} times the disclosed volume of {disclosed}"
            raise RefusalError(Reason.INVALID_TERMS, detail)

    def _check_expiry(self, order: Order) -> None:
        if order.expires is None:
            raise RefusalError(Reason.INVALID_TERMS, "a gtd order needs the date on which it expires")
        if order.tif is not _GTD:
            raise RefusalError(
                Reason.INVALID_TERMS, f"expires is for gtd orders, and this one is {order.tif}"
            )
        if order.expires < self._session.date:
            detail = f"expires is {order.expires}, and today is {self._session.date}"
            raise RefusalError(Reason.INVALID_TERMS, detail)

    def _check_unlocked(self, order: BookOrder) -> None:
        if self._status.takes_amends and self._session.is_locked(order.entered):
            minutes = self._session.rulebook.auction.lock_minutes
            detail = f"an order from the pre-open cannot be changed until {minutes} minutes after the open"
            raise RefusalError(Reason.ORDER_LOCKED, detail)

    def _bad_price(
        self, reason: Reason, name: str, price: int, relation: str, term: str, bound: int
    ) -> RefusalError:
        limit = f"{self._listing.symbol}'s {term} of {format_units(bound)}"
        return RefusalError(reason, f"{name} {format_units(price)} is {relation} {limit}")


def _is_plain(terms: Order) -> bool:
    return (
        terms.type is _LIMIT
        and terms.market is _REGULAR
        and terms.self_trade is None
        and not (terms.all_or_none or terms.tif is _IOC or terms.tif is _FOK or terms.side is _SHORT)
    )


def _conditions_of(terms: Order) -> Conditions:
    kind, tif = terms.type, terms.tif
    is_immediate, is_short = tif is _IOC or tif is _FOK, terms.side is _SHORT
    is_regular = terms.market is _REGULAR and not terms.all_or_none
    return Conditions(
        type=kind,
        is_immediate=is_immediate or kind in AT_ANY_PRICE,
        is_whole=tif is _FOK or terms.all_or_none,
        is_short=is_short,
        book=None if is_regular else SideBook.SPECIAL_TERMS if terms.all_or_none else SideBook.ODD_LOT,
        self_trade=terms.self_trade,
        trigger=terms.trigger,
    )
