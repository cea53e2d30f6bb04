"""Positions in futures and options, as their chains close, expire and are adjusted."""

from mandi_common.contracts.derivatives import Chain, ChainStage, Fate, Listed, Retired, delivery
from mandi_common.contracts.instruments import PastDay
from mandi_risk.bases import basis_of_contract
from mandi_risk.margin import Margins
from mandi_risk.position import OPEN
from mandi_risk.reporter import Reporter
from mandi_risk.reviews import Reviews
from mandi_risk.state import Basis, Broker, Client, Flow, RiskState

_NOTHING = Flow()


def take_up_contract(symbol: str, state: RiskState) -> Basis:
    """With its first order. Raises RefusalError unless the symbol is a listed contract's."""
    basis = basis_of_contract(symbol, state)
    if basis is None or basis.contract is None:
        raise state.chains.refusal(symbol)
    if symbol not in state.bases:
        state.ordered.setdefault(basis.contract.underlying, []).append(symbol)
    state.bases[symbol] = basis
    return basis


class Contracts:
    def __init__(self, state: RiskState, margins: Margins, reviews: Reviews, reporter: Reporter) -> None:
        self._state = state
        self._margins = margins
        self._reviews = reviews
        self._reporter = reporter

    def hear(self, chain: Chain) -> None:
        state, symbol, is_closed = self._state, chain.underlying, chain.stage is ChainStage.CLOSED
        state.chains.hear(chain)
        if is_closed and symbol not in state.instruments:
            state.series_of(symbol).record(PastDay(chain.date, chain.spot, None))
        if not state.ordered.get(symbol):
            return
        if is_closed or chain.retired:
            self._carry(chain)
        self._reviews.rebase([symbol])
        if is_closed or chain.retired:
            self._forget_ended(symbol)

    def _carry(self, chain: Chain) -> None:
        state, retired = self._state, {each.contract.symbol: each for each in chain.retired}
        listed, ordered = (
            {each.contract.symbol: each for each in chain.listed},
            set(state.ordered[chain.underlying]),
        )
        concerned = ordered if chain.stage is ChainStage.CLOSED else ordered & retired.keys()
        for symbol, each in retired.items():
            if symbol in ordered and each.fate is Fate.ADJUSTED and each.successor:
                take_up_contract(each.successor, state)
        for broker in state.brokers.values():
            before = broker.margin
            for client in broker.accounts():
                nets = {name: _net(client, name) for name in client.positions if name in concerned}
                for symbol in nets:  # All are taken off first, since one may take another's symbol.
                    self._margins.restate(broker, client, symbol, 0, 0)
                for symbol, net in nets.items():
                    if net:
                        self._put_back(broker, client, symbol, net, chain, listed, retired.get(symbol))
            if broker.margin != before:
                self._reporter.margin_changed(broker)

    def _put_back(
        self,
        broker: Broker,
        client: Client,
        symbol: str,
        net: int,
        chain: Chain,
        listed: dict[str, Listed],
        retired: Retired | None,
    ) -> None:
        """At its settlement price (PSX 13.6.3), under its new symbol, or as shares that are yet to settle."""
        if retired is None or retired.fate is Fate.ADJUSTED:
            now = listed[(retired and retired.successor) or symbol]
            price = (now.close or now.reference) if now.contract.strike is None else 0
            self._margins.restate(broker, client, now.contract.symbol, net, price)
        elif retired.is_delivered:
            shares, price = delivery(retired.contract, retired.price, chain.spot)
            if shares:
                terms = (shares * net > 0, abs(shares * net), price, chain.settlement_date)
                self._margins.book(broker, client, chain.underlying, *terms)

    def _forget_ended(self, underlying: str) -> None:
        """But not while an order is on its way to one, which matching will refuse."""
        state = self._state
        ended = {symbol for symbol in state.ordered[underlying] if state.chains.find(symbol) is None}
        in_flight = set()
        for broker in state.brokers.values() if ended else ():
            for client in broker.accounts():
                for symbol in ended & client.positions.keys():
                    if client.positions[symbol].working == _NOTHING:
                        del client.positions[symbol]
                    else:
                        in_flight.add(symbol)
        for symbol in ended - in_flight:
            state.ordered[underlying].remove(symbol)
            del state.bases[symbol]


def _net(client: Client, symbol: str) -> int:
    traded = client.positions[symbol].unsettled.get(OPEN, _NOTHING)
    return traded.buy_quantity - traded.sell_quantity
