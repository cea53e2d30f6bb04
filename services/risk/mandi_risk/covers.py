"""Government debt is sold only out of custody, and bought only within buying capacity (PSX 6.6, 6.12)."""

from collections import defaultdict

from msgspec.structs import replace

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import Trade
from mandi_common.contracts.members import Cover
from mandi_common.contracts.orders import Order, Side
from mandi_common.money import PAISA, format_units, percent_of, round_half_up, scaled
from mandi_common.refusal import Reason, RefusalError
from mandi_risk.position import add_to
from mandi_risk.state import Client, Flow, RiskState

_CASH = ""  # Buying capacity stands among the custodies under no symbol.


class Covers:
    """A client has none until its bank has reported some."""

    def __init__(self, state: RiskState, gateway: list[Message]) -> None:
        self._state = state
        self._gateway = gateway

    def set(self, cover: Cover) -> None:
        self._state.brokers[cover.member].clients[cover.client].covers[cover.symbol] = cover
        self._gateway.append(cover)

    def committed(self, client: Client, terms: Order) -> int:
        """What its working orders on that side would take: units, or money with interest and fees."""
        if terms.side is not Side.BUY:
            position = client.positions.get(terms.symbol)
            return position.working.sell_quantity if position else 0
        return sum(self._cost(symbol, position.working) for symbol, position in client.positions.items())

    def uncovered(self, cover: Cover) -> list[Order]:
        """A new figure binds working orders too. The oldest that it covers stay."""
        if cover.limit is None:
            return []
        kept: defaultdict[str, Flow] = defaultdict(Flow)
        uncovered, is_cash = [], cover.symbol == _CASH
        for order in self._state.brokers[cover.member].orders.values():
            terms = order.terms
            is_concerned = (
                self._state.bases[terms.symbol].is_government if is_cash else terms.symbol == cover.symbol
            )
            if terms.client != cover.client or (terms.side is Side.BUY) != is_cash or not is_concerned:
                continue
            flow = kept[terms.symbol]
            add_to(flow, is_cash, order.held_quantity, order.held_value)
            needed = sum(self._cost(*each) for each in kept.items()) if is_cash else flow.sell_quantity
            if needed > cover.limit or (is_cash and terms.price is None):
                add_to(flow, is_cash, -order.held_quantity, -order.held_value)
                uncovered.append(terms)
        return uncovered

    def check(self, client: Client, terms: Order, committed_before: int, *, is_priced: bool) -> None:
        """With the order already counted. What commits no more than before is always allowed."""
        is_buy, name = terms.side is Side.BUY, f"{terms.member}'s client {terms.client}"
        cover = client.covers.get(_CASH if is_buy else terms.symbol) or Cover(0, "", "", "", 0)
        committed = self.committed(client, terms)
        if cover.limit is None or committed <= committed_before:
            return
        if is_buy and not is_priced:
            detail = (
                "a bid for government debt needs a price, so that it can be checked against buying capacity"
            )
            raise RefusalError(Reason.INSUFFICIENT_CAPACITY, detail)
        if committed + cover.traded <= cover.limit:
            return
        needed, left = committed - committed_before, max(cover.limit - cover.traded - committed_before, 0)
        if is_buy:
            detail = (
                f"it needs {format_units(needed)} with interest and fee, and {name} has {format_units(left)}"
            )
            raise RefusalError(Reason.INSUFFICIENT_CAPACITY, f"{detail} of buying capacity left")
        detail = f"it needs {needed} of {terms.symbol}, and {name} has {left} left in custody"
        raise RefusalError(Reason.INSUFFICIENT_CUSTODY, detail)

    def count(self, client: Client, trade: Trade, *, is_buy: bool, sign: int) -> None:
        """A trade, or with a sign of -1 its cancellation. A bank's later figure already allows for it."""
        cover, debt = client.covers.get(_CASH if is_buy else trade.symbol), trade.debt
        if (
            cover
            and debt
            and self._state.bases[trade.symbol].is_government
            and (sign > 0 or trade.time >= cover.time)
        ):
            used = debt.principal + debt.accrued_interest + debt.fee if is_buy else trade.quantity
            self.set(replace(cover, traded=cover.traded + sign * used))

    def _cost(self, symbol: str, bids: Flow) -> int:
        basis, fee_percent = self._state.bases[symbol], scaled(self._state.rulebook.debt.fee_percent)
        if not basis.is_government:
            return 0
        principal = bids.buy_value * basis.hundreds
        accrued = bids.buy_quantity * basis.hundreds * basis.accrued[0]
        return (
            round_half_up(principal, 1, PAISA)
            + round_half_up(accrued, basis.accrued[1], PAISA)
            + percent_of(principal, fee_percent)
        )
