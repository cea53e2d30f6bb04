"""Operations on futures and options. Control keeps the policy; the underlying's shard lists the contracts."""

from datetime import date

from msgspec.structs import replace

from mandi_common.contracts.derivatives import ForcedSettlement, Held, Review, Reviewed
from mandi_common.contracts.operations import Operate, Operated, derivatives
from mandi_common.money import PAISA, to_quantity, to_units
from mandi_common.refusal import Reason, RefusalError
from mandi_common.topology import Topic
from mandi_control.checks import refuse_if
from mandi_control.offerings import with_products, with_terms
from mandi_control.reference import is_from_files
from mandi_control.routes import Routes
from mandi_control.state import ControlState


class DerivativesDesk:
    def __init__(self, state: ControlState, routes: Routes) -> None:
        self._state = state
        self._registry = state.registry
        self._routes = routes

    def set_products(self, change: derivatives.SetDerivatives, request: Operate) -> None:
        """What an exchange is founded with is no new listing."""
        is_founding = is_from_files(request) and self._state.timetable.traded_through == date.min
        today = date.min if is_founding else self._state.date_of(request.time)
        self._routes.offering(with_products(self._registry.offering(change.symbol), change.products, today))

    def set_terms(self, terms: derivatives.SetDerivativeTerms, _: Operate) -> None:
        self._routes.offering(with_terms(self._registry.offering(terms.symbol), terms))

    def set_holding(self, holding: derivatives.SetHolding, _: Operate) -> None:
        self._registry.member(holding.member)
        account = self._registry.clients.find_open(holding.member, holding.client).account
        symbol = self._registry.instrument(holding.symbol).symbol
        self._check_offered(symbol)
        quantity = to_quantity(holding.quantity, "quantity", least=0)
        self._routes.matching(symbol).append(Held(account, symbol, quantity))

    def force_settlement(self, order: derivatives.ForceSettlement, _: Operate) -> None:
        offering = self._registry.offering(order.symbol)
        self._check_offered(order.symbol)
        price = None if order.price is None else to_units(order.price, "price")
        detail = f"price is {order.price}; use at most two decimals"
        refuse_if(price and price % PAISA, detail, Reason.INVALID_NUMBER)
        self._routes.offering(replace(offering, products={}, is_forced=True))
        shard = self._routes.every(Topic.MATCHING)[offering.matching_shard]
        shard.append(ForcedSettlement(order.symbol, price))

    def review(self, review: derivatives.ReviewEligibility, request: Operate) -> int:
        first = self._routes.every(Topic.RISK)[0]
        first.append(Review(request.operation_id, self._state.date_of(request.time), review.apply))
        return 1

    def conclude(self, reviewed: Reviewed) -> Operated:
        review, changed = reviewed.review, []
        for symbol, products in reviewed.products.items():
            try:
                offering = self._registry.offering(symbol)
            except RefusalError:  # Its symbol leaves no room for contracts' own.
                continue
            if offering.products.keys() != set(products):
                changed.append(symbol)
                if review.is_applied:
                    self._routes.offering(with_products(offering, products, review.date))
        verb = "have changed" if review.is_applied else "would change"
        detail = f"the products of {len(changed)} of {len(reviewed.products)} shares {verb}"
        return Operated(review.operation_id, detail=f"{detail}; see the report eligibility")

    def _check_offered(self, symbol: str) -> None:
        detail = f"{symbol} has no futures or options"
        refuse_if(symbol not in self._registry.offerings, detail, Reason.NOT_ELIGIBLE)
