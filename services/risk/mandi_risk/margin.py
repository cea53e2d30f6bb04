"""A member's margin, exposure and positions, kept current one client's position at a time."""

from collections.abc import Container
from datetime import date

from mandi_common.calendar import settles_on
from mandi_common.contracts.orders import Board, Side
from mandi_risk.position import (
    OPEN,
    add_to,
    borrowed_in,
    exposure_of,
    financing_exposure,
    is_empty,
    margin_on,
    merge,
    option_charge,
    size_of,
)
from mandi_risk.sharing import share_number
from mandi_risk.state import Basis, Broker, Charge, Client, Flow, Holding, Position, RiskState, WorkingOrder

_BUY, _REGULAR = Side.BUY, Board.REGULAR


class Margins:
    def __init__(self, state: RiskState) -> None:
        self._state = state
        self._bases = state.bases

    def hold(self, broker: Broker, order: WorkingOrder) -> None:
        terms = order.terms
        self.hold_at(broker, broker.clients[terms.client], order, self._bases[terms.symbol])

    def release(self, broker: Broker, order: WorkingOrder) -> None:
        terms = order.terms
        self._count(broker, broker.clients[terms.client], order, self._bases[terms.symbol], 0, 0)

    def hold_at(self, broker: Broker, client: Client, order: WorkingOrder, basis: Basis) -> None:
        """Count an order for the most it could still trade, whichever of its amends go through."""
        terms, amends = order.terms, order.amends
        price, quantity, least = terms.price, terms.quantity, 0
        if basis.is_cfs:  # Its price is a rate, and its shares could be financed at their upper limit.
            for amend in amends:
                quantity = max(quantity, amend.quantity or 0)
            leaves = quantity - order.filled
            self._count(broker, client, order, basis, leaves, leaves * basis.ceiling)
            return
        if price is None or (terms.side is not _BUY and not order.is_negotiated):
            # It could trade as high as the upper limit.
            least = basis.ceiling if terms.market is _REGULAR else basis.odd_lot_ceiling
            price = least if price is None else max(price, least)
        leaves = quantity - order.filled if order.filled else quantity  # Subtracting 0 may make a copy.
        value = leaves * price
        for amend in amends:
            new_price, new_quantity = max(amend.price or price, least), amend.quantity or quantity
            if len(amends) > 1:  # Any of them may be refused, so their terms may combine.
                price = new_price = max(price, new_price)
                quantity = new_quantity = max(quantity, new_quantity)
            leaves = max(leaves, new_quantity - order.filled)
            value = max(value, (new_quantity - order.filled) * new_price)
        self._count(broker, client, order, basis, leaves, value)

    def add_trade(
        self, client: Client, symbol: str, is_buy: bool, quantity: int, value: int, day: date
    ) -> None:
        """The margin is brought up to date when the order is next held or released."""
        state, basis = self._state, self._bases[symbol]
        if basis.contract is not None:
            day = OPEN
        elif state.postponed:
            day = settles_on(day, state.postponed)
        if day <= state.settled_through:
            return  # Clearing's word has overtaken the trade, as it can in recovery.
        unsettled = _position(client, symbol).unsettled
        traded = unsettled.get(day)
        if traded is None:
            traded = unsettled[day] = Flow(0, 0, 0, 0)
        add_to(traded, is_buy, quantity, value)

    def book(
        self,
        broker: Broker,
        client: Client,
        symbol: str,
        is_buy: bool,
        quantity: int,
        price: int,
        day: date,
        charge: int = 0,
    ) -> None:
        """A position that no working order has a part in. A negative quantity takes one away."""
        self.add_trade(client, symbol, is_buy, quantity, quantity * price + charge, day)
        _update(broker, _position(client, symbol), symbol, self._bases[symbol])

    def restate(self, broker: Broker, client: Client, symbol: str, net: int, price: int) -> None:
        """A position in a contract, as just so many at one price."""
        position = _position(client, symbol)
        position.unsettled.clear()
        if net:
            self.add_trade(client, symbol, net > 0, abs(net), abs(net) * price, OPEN)
        _update(broker, position, symbol, self._bases[symbol])

    def review_orders(self, broker: Broker, symbols: Container[str]) -> None:
        """After their price limits or their settlement date have changed."""
        for order in broker.orders.values():
            if order.terms.symbol in symbols:
                self.hold(broker, order)

    def review_positions(self, broker: Broker, symbols: Container[str]) -> None:
        """After their rates have changed, or which limits apply."""
        for client in broker.accounts():
            positions = client.positions
            for symbol, position in positions.items():
                if symbol in symbols:
                    _update(broker, position, symbol, self._bases[symbol])

    def settle(self, broker: Broker) -> None:
        """Drop what has settled (NCSS 5.11), and move what is postponed."""
        for client in broker.accounts():
            positions = client.positions
            for symbol, position in positions.copy().items():
                if self._settle(position.unsettled):
                    _update(broker, position, symbol, self._bases[symbol])
                if is_empty(position):
                    del positions[symbol]

    def _settle(self, unsettled: dict[date, Flow]) -> bool:
        """Returns whether anything changed."""
        state, is_changed = self._state, False
        for day in list(unsettled):
            if day in state.postponed:
                settles, traded, is_changed = settles_on(day, state.postponed), unsettled.pop(day), True
                if settles > state.settled_through:
                    merge(unsettled.setdefault(settles, Flow()), traded)
            elif day <= state.settled_through:
                del unsettled[day]
                is_changed = True
        return is_changed

    def _count(
        self, broker: Broker, client: Client, order: WorkingOrder, basis: Basis, quantity: int, value: int
    ) -> None:
        terms = order.terms
        position = _position(client, terms.symbol)
        if not order.held_quantity:
            add_to(position.working, terms.side is _BUY, quantity, value)
        else:
            more_quantity, more_value = quantity - order.held_quantity, value - order.held_value
            add_to(position.working, terms.side is _BUY, more_quantity, more_value)
        order.held_quantity, order.held_value = quantity, share_number(value) if value else 0
        _update(broker, position, terms.symbol, basis)
        if not quantity and is_empty(position):
            del client.positions[terms.symbol]


def _update(broker: Broker, position: Position, symbol: str, basis: Basis) -> None:
    """A member with no limit is asked for no margin. Its positions are kept, in case it gets one."""
    charge = position.charge
    is_limited = broker.available is not None or broker.max_exposure is not None
    if charge is None:
        if not is_limited and basis.member_limit is None:
            return
        charge = position.charge = Charge(0, 0, 0, 0, 0)
    exposure = exposure_in(position, basis) if is_limited else 0
    margin = 0 if broker.available is None else margin_in(position, basis, exposure)
    if margin != charge.margin:
        broker.margin += margin - charge.margin
        charge.margin = margin
    if broker.max_exposure is not None or charge.exposure:
        counted = 0 if broker.max_exposure is None else exposure
        broker.exposure += counted - charge.exposure
        charge.exposure = counted
    if basis.is_cfs:
        borrowed = borrowed_in(position)
        broker.borrowed += borrowed - charge.borrowed
        charge.borrowed = borrowed
    if basis.member_limit is not None or charge.long or charge.short:
        _update_holding(broker, position, charge, symbol, basis)


def exposure_in(position: Position, basis: Basis) -> int:
    """A written option counts for its underlying's worth."""
    if basis.is_cfs:
        return financing_exposure(position)
    exposure = (
        option_charge(position, basis.spot) if basis.spot else exposure_of(position, basis.settlement_date)
    )
    return exposure if basis.hundreds == 1 else exposure * basis.hundreds


def margin_in(position: Position, basis: Basis, exposure: int) -> int:
    """An option's buyer is margined for all of its premium (PSX 15A.3.1, 15A.3.2)."""
    if basis.spot:
        return option_charge(position, basis.writer_margin) * basis.hundreds
    return margin_on(exposure, basis.margin_percent)


def _update_holding(broker: Broker, position: Position, charge: Charge, symbol: str, basis: Basis) -> None:
    long = short = 0
    if basis.member_limit is not None:
        long = size_of(position, basis.settlement_date, True)
        short = size_of(position, basis.settlement_date, False)
    holding = broker.holdings.get(symbol)
    if holding is None:
        holding = broker.holdings[symbol] = Holding()
    holding.long += long - charge.long
    holding.short += short - charge.short
    charge.long, charge.short = long, short


def _position(client: Client, symbol: str) -> Position:
    positions = client.positions
    position = positions.get(symbol)
    if position is None:
        position = positions[symbol] = Position(Flow(0, 0, 0, 0), {}, None)
    return position
