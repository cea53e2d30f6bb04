"""Against QuantLib, over a grid that runs from a minute to ten years and from a paisa to an index."""

from datetime import date
from itertools import product
from math import exp, isfinite

import pytest
import QuantLib as ql  # noqa: N813

from mandi_common.analytics import analyse
from mandi_common.black_scholes import greeks, implied_volatility, value
from mandi_common.contracts.derivatives import Chain, ChainStage
from mandi_common.contracts.instruments import Contract, ContractKind

GRID = [
    (is_call, spot, spot * moneyness, years, rate, volatility)
    for is_call, spot, moneyness, years, rate, volatility in product(
        (True, False),
        (0.05, 107.0, 180_000.0),
        (0.01, 0.5, 0.97, 1.0, 1.001, 1.4, 20.0),
        (1 / 525_600, 1 / 365, 0.25, 10.0),
        (0.0, 0.11, 0.6),
        (0.001, 0.05, 0.3, 1.5, 5.0),
    )
]


def quantlib(is_call, spot, strike, years, rate, volatility):
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, strike)
    return ql.BlackCalculator(payoff, spot * exp(rate * years), volatility * years**0.5, exp(-rate * years))


def test_values_and_greeks_agree_with_quantlib():
    for case in GRID:
        theirs, spot, years = quantlib(*case), case[1], case[3]
        slopes = (theirs.delta(spot), theirs.gamma(spot), theirs.vega(years), theirs.theta(spot, years))

        assert value(*case) == pytest.approx(theirs.value(), abs=1e-6, rel=0), case
        assert greeks(*case) == pytest.approx((*slopes, theirs.rho(years)), abs=1e-6, rel=1e-6), case


def test_implied_volatilities_agree_with_quantlib_wherever_a_price_tells_one():
    """Where vega is next to nothing, every volatility near it gives the same floating-point price."""
    telling = [case for case in GRID if quantlib(*case).vega(case[3]) > 1e-7 * max(case[1:3])]
    assert len(telling) > 1000
    for *terms, volatility in telling:
        is_call, spot, strike, years, rate = terms
        price, side = quantlib(*terms, volatility).value(), ql.Option.Call if is_call else ql.Option.Put
        forward, discount = spot * exp(rate * years), exp(-rate * years)
        guess = 0.9 * volatility * years**0.5
        theirs = ql.blackFormulaImpliedStdDev(side, strike, forward, price, discount, 0, guess, 1e-14, 1000)

        assert implied_volatility(*terms, price) == pytest.approx(theirs / years**0.5, abs=1e-6), terms
        assert implied_volatility(*terms, price) == pytest.approx(volatility, abs=1e-6), terms


def test_every_other_price_has_a_volatility_that_gives_it_back_or_none():
    for *terms, volatility in GRID:
        price = value(*terms, volatility)
        if (implied := implied_volatility(*terms, price)) is not None:
            assert value(*terms, implied) == pytest.approx(price, abs=1e-6), terms


@pytest.mark.parametrize(
    ("is_call", "strike", "years", "volatility", "worth", "delta"),
    [
        (True, 90, 0, 0.3, 10, 1),
        (False, 90, 0, 0.3, 0, 0),
        (False, 120, 0, 0.3, 20, -1),
        (True, 100, 0, 0.3, 0, 0.5),
        (True, 100, 0, 0, 0, 0.5),
        (True, 100, 1, 0, 100 - 100 * exp(-0.11), 1),
        (False, 100, 1, 0, 0, 0),
    ],
)
def test_no_time_or_no_volatility_gives_the_limit(is_call, strike, years, volatility, worth, delta):
    terms = (is_call, 100, strike, years, 0.11, volatility)

    assert (value(*terms), greeks(*terms).delta, greeks(*terms).gamma) == pytest.approx((worth, delta, 0))
    assert all(map(isfinite, greeks(*terms)))


@pytest.mark.parametrize(
    ("years", "price", "implied"), [(1, 9.99, None), (1, 10, 0), (1, 100, None), (0, 12, None), (1, -1, None)]
)
def test_a_price_that_no_volatility_gives_has_none(years, price, implied):
    assert implied_volatility(True, 100, 90, years, 0, price) == implied


def test_published_greeks_are_for_a_percent_and_a_day_and_fall_back_on_the_underlyings_volatility():
    today, expiry = date(2026, 3, 2), date(2026, 5, 14)
    call = Contract("C", "S", ContractKind.CALL, expiry, expiry, expiry, 500, 900_000, True, 500, today)
    chain, theirs = (
        Chain("S", 0, today, ChainStage.OPENED, 0, 0.3, 0.11, today, ()),
        quantlib(True, 100, 90, 0.2, 0.11, 0.3),
    )

    assert analyse(call, chain, 50_000, 1_000_000) == pytest.approx(
        (
            None,
            theirs.delta(100),
            theirs.gamma(100),
            theirs.vega(0.2) / 100,
            theirs.thetaPerDay(100, 0.2),
            theirs.rho(0.2) / 100,
        )
    )
