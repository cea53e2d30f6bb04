"""What the simulated members do in the nearest futures and options, bonds and CFS: quote, and trade."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from mandi.demo.listings import BONDS, FINANCED
from mandi.demo.members import Members
from mandi_common.analytics import years_left
from mandi_common.black_scholes import value
from mandi_common.chains import live
from mandi_common.contracts.derivatives import TICK, Chain, Listed
from mandi_common.contracts.instruments import ContractKind
from mandi_common.contracts.orders import Cancel, Command, Order, Side, TimeInForce
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.instants import MINUTE
from mandi_common.money import PAISA, round_half_up
from mandi_common.symbols import cfs_book_of
from mandi_gateway.valuation import underlying_price

_STRIKES = 3
_FUTURE_MARGIN = 0.001  # From the fair price to a quote, as a fraction of it.
_OPTION_MARGIN = 0.005
_BOND_MARGIN = 0.0015
_BOND_NOISE = 0.0004
_BOND_UNITS = 20  # For each contract that would be quoted.
_RATE = 0.92  # Of the rate at which a financier is bound to offer.
_RATE_MARGIN = 0.008
_RATE_NOISE = 0.004
_FINANCED_SHARES = 100  # Likewise for each contract.
_LEAST_PREMIUM = 20 * TICK
_QUOTE_MINUTES = 5  # A quote stands at least so long.
_TRADE_MINUTES = 25  # About once in this time, each trades.


class _Terms(NamedTuple):
    """A bid and an offer, each if the limits allow."""

    prices: dict[Side, int]
    unit: int = 1


class Dealers:
    def __init__(self, members: Members) -> None:
        self._members, self._view, self._dice = members, members.view, members.dice
        self._near: dict[str, tuple[Chain, list[Listed]]] = {}
        self._quoted: dict[str, int] = {}  # When, by symbol.

    def visits(self) -> list[Callable[[int], list[Command]]]:
        """One for each contract, bond and CFS book that is dealt in now."""
        return [partial(self._visit, symbol, terms) for symbol, terms in self._dealt_in()]

    def past_trades(self, start: int, end: int) -> Iterator[Order]:
        for symbol, find_terms in self._dealt_in():
            if self._is_traded(end - start) and self._is_open(symbol) and (terms := find_terms()).prices:
                price, time = self._dice.choice([*terms.prices.values()]), self._dice.randrange(start, end)
                yield from self._members.trade(time, symbol, price, self._dice.randint(2, 4) * terms.unit)

    def _visit(self, symbol: str, find_terms: Callable[[], _Terms], time: int) -> list[Command]:
        old, waited = self._members.working(symbol), time - self._quoted.get(symbol, time)
        if not self._is_open(symbol) or (len(old) > 1 and waited < _QUOTE_MINUTES * MINUTE):
            return []
        self._quoted[symbol] = time
        (prices, unit), order = find_terms(), partial(self._members.order, time, symbol)
        commands: list[Command] = [Cancel(time, each.member, each.order_id, "", symbol) for each in old]
        commands += (order(side, price, self._dice.randint(5, 20) * unit) for side, price in prices.items())
        if prices and self._is_traded(waited):
            side, price = self._dice.choice([*prices.items()])
            commands.append(order(side.opposite, price, self._dice.randint(2, 4) * unit, TimeInForce.IOC))
        return commands

    def _is_open(self, symbol: str) -> bool:
        state = self._view.state
        return state.phase_of(symbol) is Phase.OPEN and state.status_of(symbol)[0] is TradingStatus.ACTIVE

    def _is_traded(self, duration: int) -> bool:
        return self._dice.random() < duration / (_TRADE_MINUTES * MINUTE)

    def _dealt_in(self) -> Iterator[tuple[str, Callable[[], _Terms]]]:
        for underlying, chain in self._view.state.register.chains.latest.items():
            if underlying not in self._near or self._near[underlying][0] is not chain:
                self._near[underlying] = chain, list(_near_contracts(chain))
            for listed in self._near[underlying][1]:
                yield listed.contract.symbol, partial(self._contract_terms, listed, chain)
        for symbol in BONDS:
            yield symbol, partial(self._bond_terms, symbol)
        for symbol in map(cfs_book_of, FINANCED):
            if symbol in self._view.state.instruments:  # A data folder keeps the listings that it began with.
                yield symbol, partial(self._rate_terms, symbol)

    def _contract_terms(self, listed: Listed, chain: Chain) -> _Terms:
        fair = _fair_price(listed, chain, underlying_price(chain, self._view))
        margin = max(fair * (_FUTURE_MARGIN if listed.contract.strike is None else _OPTION_MARGIN), TICK)
        return _Terms(
            {
                side: price
                for side, price in _around(fair, margin, TICK).items()
                if fair >= _LEAST_PREMIUM and (listed.lower or price) <= price <= (listed.upper or price)
            }
        )

    def _bond_terms(self, symbol: str) -> _Terms:
        fair = self._view.state.instruments[symbol].listing_price * self._dice.gauss(1, _BOND_NOISE)
        return _Terms(_around(fair, fair * _BOND_MARGIN, PAISA), _BOND_UNITS)

    def _rate_terms(self, symbol: str) -> _Terms:
        """Early in a day a bid may be refused, since its client has not bought so many yet."""
        fair = self._view.state.instruments[symbol].listing_price * self._dice.gauss(_RATE, _RATE_NOISE)
        return _Terms(_around(fair, fair * _RATE_MARGIN, PAISA), _FINANCED_SHARES)


def _around(fair: float, margin: float, tick: int) -> dict[Side, int]:
    aways = {Side.BUY: -margin, Side.SELL: margin}
    return {side: round_half_up(int(fair + away), 1, tick) for side, away in aways.items()}


def _near_contracts(chain: Chain) -> Iterator[Listed]:
    """Of each kind, the first to expire after today; of options, the strikes around the previous close."""
    for kind in ContractKind:
        alike = [
            each for each in live(chain) if each.contract.kind is kind and each.contract.expiry > chain.date
        ]
        first = [each for each in alike if each.contract.expiry == alike[0].contract.expiry]
        yield from sorted(first, key=lambda each: abs((each.contract.strike or 0) - chain.spot))[:_STRIKES]


def _fair_price(listed: Listed, chain: Chain, spot: int) -> float:
    """A future keeps the basis that it had at the previous close."""
    contract = listed.contract
    if contract.strike is None:
        return listed.reference * spot / chain.spot
    years, is_call = years_left(contract, chain.date), contract.kind is ContractKind.CALL
    return value(is_call, spot, contract.strike, years, chain.rate, chain.volatility)
