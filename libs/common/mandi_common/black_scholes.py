"""European options on what pays no dividend. The rate is continuous, and time is in years.

With no time or no volatility left, each figure is its limit as they go to zero.
"""

from math import erfc, exp, inf, log, pi, sqrt
from typing import NamedTuple

_ROOT_HALF, _ROOT_TWO_PI = sqrt(0.5), sqrt(2 * pi)
_PRECISION = 1e-13
_MOST_STEPS = 200


class Greeks(NamedTuple):
    """Vega and rho are for a change of 1, which is 100%, and theta for a year."""

    delta: float
    gamma: float
    vega: float
    theta: float
    rho: float


def value(is_call: bool, spot: float, strike: float, years: float, rate: float, volatility: float) -> float:
    return black(is_call, spot, strike * exp(-rate * years), volatility * sqrt(years))


def black(is_call: bool, spot: float, discounted: float, deviation: float) -> float:
    """From the strike's present value, and the standard deviation of the log price by expiry."""
    sign = 1.0 if is_call else -1.0
    if not deviation:
        return max(sign * (spot - discounted), 0.0)
    upper = log(spot / discounted) / deviation + deviation / 2
    worth = sign * (spot * _normal(sign * upper) - discounted * _normal(sign * (upper - deviation)))
    return max(worth, 0.0)


def greeks(is_call: bool, spot: float, strike: float, years: float, rate: float, volatility: float) -> Greeks:
    """Where the payoff has its kink, delta is a half, and gamma, which has no limit, is given as 0."""
    sign, discounted = 1 if is_call else -1, strike * exp(-rate * years)
    deviation, moneyness = volatility * sqrt(years), log(spot / discounted)
    upper = moneyness / deviation + deviation / 2 if deviation else moneyness and moneyness * inf
    density, paid = _density(upper), sign * discounted * _normal(sign * (upper - deviation))
    return Greeks(
        delta=sign * _normal(sign * upper),
        gamma=density / (spot * deviation) if deviation else 0.0,
        vega=spot * density * sqrt(years),
        theta=-rate * paid - (spot * density * deviation / (2 * years) if years else 0.0),
        rho=years * paid,
    )


def implied_volatility(
    is_call: bool, spot: float, strike: float, years: float, rate: float, price: float
) -> float | None:
    """None if no volatility gives the price: at expiry, below its least value, or at its greatest."""
    discounted = strike * exp(-rate * years)
    premium = price - black(is_call, spot, discounted, 0.0)  # The value of the one that is out of the money.
    if not years or not 0 <= premium < min(spot, discounted):
        return None
    return premium and _deviation(spot, discounted, premium) / sqrt(years)


def _deviation(spot: float, discounted: float, premium: float) -> float:
    """Newton's method on the log of the value, which is far nearer a line, kept within a bracket."""
    moneyness, low, high = log(spot / discounted), 0.0, inf
    guess = max(sqrt(2 * abs(moneyness)), _ROOT_TWO_PI * premium / spot)
    for _ in range(_MOST_STEPS):
        worth = black(spot < discounted, spot, discounted, guess)
        low, high = (guess, high) if worth < premium else (low, guess)
        slope = spot * _density(moneyness / guess + guess / 2)
        step = (log(premium) - log(worth)) * worth / slope if worth and slope else inf
        if min(abs(step), high - low) <= _PRECISION * guess:
            break
        guess = guess + step if low < guess + step < high else min((low + high) / 2, 2 * guess)
    return guess


def _normal(x: float) -> float:
    return erfc(-x * _ROOT_HALF) / 2


def _density(x: float) -> float:
    return exp(-x * x / 2) / _ROOT_TWO_PI
