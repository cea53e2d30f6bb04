"""What the simulated members do in futures and options: quote the nearest, and now and then take a quote."""

import random
from collections.abc import Iterator
from typing import NamedTuple

from mandi_common.analytics import years_left
from mandi_common.black_scholes import value
from mandi_common.chains import live
from mandi_common.contracts.derivatives import TICK, Chain, Listed
from mandi_common.contracts.orders import Side
from mandi_common.contracts.reference import ContractKind
from mandi_common.money import round_half_up

_STRIKES = 3
_FUTURE_MARGIN = 0.001  # From the fair price to a quote, as a fraction of it.
_OPTION_MARGIN = 0.005
_LEAST_PREMIUM = 20 * TICK


class Quote(NamedTuple):
    side: Side
    price: int
    quantity: int


def near_contracts(chain: Chain) -> Iterator[Listed]:
    """Of each kind, the first to expire after today; of options, the strikes around the previous close."""
    for kind in ContractKind:
        alike = [
            each for each in live(chain) if each.contract.kind is kind and each.contract.expiry > chain.date
        ]
        first = [each for each in alike if each.contract.expiry == alike[0].contract.expiry]
        yield from sorted(first, key=lambda each: abs((each.contract.strike or 0) - chain.spot))[:_STRIKES]


def quotes(listed: Listed, chain: Chain, spot: int, dice: random.Random) -> Iterator[Quote]:
    """A bid and an offer around the fair price, each if the limits allow."""
    fair = _fair_price(listed, chain, spot)
    margin = max(fair * (_FUTURE_MARGIN if listed.contract.strike is None else _OPTION_MARGIN), TICK)
    for side, away in ((Side.BUY, -margin), (Side.SELL, margin)):
        price = round_half_up(int(fair + away), 1, TICK)
        if fair >= _LEAST_PREMIUM and (listed.lower or price) <= price <= (listed.upper or price):
            yield Quote(side, price, dice.randint(5, 20))


def _fair_price(listed: Listed, chain: Chain, spot: int) -> float:
    """A future keeps the basis that it had at the previous close."""
    contract = listed.contract
    if contract.strike is None:
        return listed.reference * spot / chain.spot
    years, is_call = years_left(contract, chain.date), contract.kind is ContractKind.CALL
    return value(is_call, spot, contract.strike, years, chain.rate, chain.volatility)
