"""An option's implied volatility and greeks, in the units that traders quote."""

from datetime import date
from typing import NamedTuple

from mandi_common.black_scholes import greeks, implied_volatility
from mandi_common.contracts.derivatives import Chain
from mandi_common.contracts.instruments import Contract, ContractKind
from mandi_common.money import SCALE

YEAR_DAYS = 365


class Analytics(NamedTuple):
    """For one share or point. Vega and rho are for one percent, and theta for a day."""

    implied_volatility: float | None
    delta: float
    gamma: float
    vega: float
    theta: float
    rho: float


def years_left(option: Contract, today: date) -> float:
    return max((option.expiry - today).days, 0) / YEAR_DAYS


def analyse(option: Contract, chain: Chain, price: int | None, spot: int) -> Analytics:
    """The greeks are at the implied volatility or, if there is none, at the underlying's."""
    assert option.strike is not None
    years = years_left(option, chain.date)
    terms = (option.kind is ContractKind.CALL, spot / SCALE, option.strike / SCALE, years, chain.rate)
    implied = None if price is None else implied_volatility(*terms, price / SCALE)
    delta, gamma, vega, theta, rho = greeks(*terms, chain.volatility if implied is None else implied)
    return Analytics(implied, delta, gamma, vega / 100, theta / YEAR_DAYS, rho / 100)
