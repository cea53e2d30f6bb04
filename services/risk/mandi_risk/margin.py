"""A member's margin on its open orders and unsettled trades, kept current one position at a time."""

from datetime import date

from mandi_common.calendar import settles_on
from mandi_common.contracts.events import Trade
from mandi_common.contracts.orders import Side
from mandi_common.money import format_units
from mandi_common.refusal import Reason, RefusalError
from mandi_risk.position import Flow, Position, add_to, margin_on, merge
from mandi_risk.state import Broker, Client, RiskState, WorkingOrder

_BUY = Side.BUY  # Looking a member up on its enum is slow.
_EMPTY = Position()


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

    def add_trade(self, client: Client, is_buy: bool, trade: Trade, quantity: int) -> None:
        """The margin is brought up to date when the order is next held or released."""
        state, day = self._state, trade.settlement_date
        if state.postponed:
            day = settles_on(day, state.postponed)
        if day <= state.settled_through:
            return  # Clearing's word has overtaken the trade, as it can in recovery.
        unsettled = _position(client, trade.symbol).unsettled
        traded = unsettled.get(day)
        if traded is None:
            traded = unsettled[day] = Flow()
        add_to(traded, is_buy, quantity, quantity * trade.price)

    def remove_trade(self, broker: Broker, client: Client, is_buy: bool, trade: Trade) -> None:
        self.add_trade(client, is_buy, trade, -trade.quantity)
        self._update(broker, _position(client, trade.symbol), trade.symbol)

    def review(self, broker: Broker) -> None:
        """Drop what has settled (NCSS 5.11), move what is postponed, and apply the current rates."""
        for client in broker.clients.values():
            positions = client.positions
            for symbol, position in positions.copy().items():
                self._settle(position.unsettled)
                self._update(broker, position, symbol)
                if not position.unsettled and position == _EMPTY:
                    del positions[symbol]

    def _settle(self, unsettled: dict[date, Flow]) -> None:
        state = self._state
        for day in list(unsettled):
            if day in state.postponed:
                settles, traded = settles_on(day, state.postponed), unsettled.pop(day)
                if settles > state.settled_through:
                    merge(unsettled.setdefault(settles, Flow()), traded)
            elif day <= state.settled_through:
                del unsettled[day]

    def _count(self, broker: Broker, order: WorkingOrder, quantity: int, value: int) -> None:
        terms = order.terms
        position = _position(broker.clients[terms.client], terms.symbol)
        add_to(position.working, terms.side is _BUY, quantity - order.held_quantity, value - order.held_value)
        order.held_quantity, order.held_value = quantity, value
        self._update(broker, position, terms.symbol)

    def _update(self, broker: Broker, position: Position, symbol: str) -> None:
        """A member with no limit is asked for no margin. Its positions are kept, in case it gets one."""
        margin = 0
        if broker.member.collateral is not None:
            basis = self._state.bases[symbol]
            margin = margin_on(position, basis.settlement_date, basis.margin_percent)
        broker.margin += margin - position.margin
        position.margin = margin


def _position(client: Client, symbol: str) -> Position:
    positions = client.positions
    position = positions.get(symbol)
    if position is None:
        position = positions[symbol] = Position()
    return position
