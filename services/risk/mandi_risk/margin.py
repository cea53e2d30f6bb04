"""A member's margin on its open orders and unsettled trades, kept current one position at a time."""

from mandi_common.contracts.events import Trade
from mandi_common.contracts.orders import Order, Side
from mandi_common.money import format_units
from mandi_common.refusal import Reason, RefusalError
from mandi_risk.position import Flow, Position, add_to, margin_on
from mandi_risk.state import Broker, RiskState, WorkingOrder

_BUY = Side.BUY  # Looking a member up on its enum is slow.


class Margins:
    def __init__(self, state: RiskState) -> None:
        self._state = state

    def hold(self, broker: Broker, order: WorkingOrder) -> None:
        """Count an order for the most it could still trade, whichever of its amends go through."""
        terms = order.terms
        price, quantity = terms.price, terms.quantity
        if price is None:  # It could trade as high as the upper limit, which a new listing may yet lack.
            price = (
                self._state.upper_limits.get(terms.symbol)
                or self._state.instruments[terms.symbol].listing_price
            )
        leaves = quantity - order.filled if order.filled else quantity  # Subtracting 0 may make a copy.
        value = leaves * price
        for amend in order.amends:
            new_price, new_quantity = amend.price or price, amend.quantity or quantity
            if len(order.amends) > 1:  # Any of them may be refused, so their terms may combine.
                price = new_price = max(price, new_price)
                quantity = new_quantity = max(quantity, new_quantity)
            leaves = max(leaves, new_quantity - order.filled)
            value = max(value, (new_quantity - order.filled) * new_price)
        self._count(broker, order, leaves, value)

    def release(self, broker: Broker, order: WorkingOrder) -> None:
        self._count(broker, order, 0, 0)

    def check(self, broker: Broker, margin_before: int) -> None:
        """Refuse a rise in margin past the collateral. What adds no exposure is always allowed."""
        collateral = broker.member.collateral
        if collateral is not None and broker.margin > margin_before and broker.margin > collateral:
            raise RefusalError(
                Reason.INSUFFICIENT_MARGIN,
                f"margin would be {format_units(broker.margin)}, which is"
                f" {format_units(broker.margin - collateral)} more than"
                f" {broker.member.member}'s collateral of {format_units(collateral)}",
            )

    def add_trade(self, broker: Broker, terms: Order, trade: Trade) -> None:
        """The margin is brought up to date when the order is next held or released."""
        if trade.settlement_date <= self._state.settled_through:
            return  # Clearing's word has overtaken the trade, as it can in recovery.
        unsettled = _position(broker, terms).unsettled
        traded = unsettled.get(trade.settlement_date)
        if traded is None:
            traded = unsettled[trade.settlement_date] = Flow()
        add_to(traded, terms.side is _BUY, trade.quantity, trade.quantity * trade.price)

    def review(self, broker: Broker) -> None:
        """Drop what has settled (NCSS 5.11), and apply the current rates to the rest."""
        for client in broker.clients.values():
            for symbol, position in list(client.positions.items()):
                for day in [day for day in position.unsettled if day <= self._state.settled_through]:
                    del position.unsettled[day]
                self._update(broker, position, symbol)
                if position == Position():
                    del client.positions[symbol]

    def _count(self, broker: Broker, order: WorkingOrder, quantity: int, value: int) -> None:
        terms, position = order.terms, _position(broker, order.terms)
        add_to(position.working, terms.side is _BUY, quantity - order.held_quantity, value - order.held_value)
        order.held_quantity, order.held_value = quantity, value
        self._update(broker, position, terms.symbol)

    def _update(self, broker: Broker, position: Position, symbol: str) -> None:
        """A member with no limit is asked for no margin. Its positions are kept, in case it gets one."""
        state, margin = self._state, 0
        if broker.member.collateral is not None:
            percent = state.instruments[symbol].margin_percent
            if percent is None:
                percent = state.default_margin_percent
            margin = margin_on(position, state.settlement_date, percent)
        broker.margin += margin - position.margin
        position.margin = margin


def _position(broker: Broker, terms: Order) -> Position:
    positions = broker.clients[terms.client].positions
    position = positions.get(terms.symbol)
    if position is None:
        position = positions[terms.symbol] = Position()
    return position
