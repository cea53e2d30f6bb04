from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mandi_common.money import MAX_PRICE, format_units, round_half_up, to_quantity, to_units
from mandi_common.refusal import RefusalError

NOT_NUMBERS = ["NaN", "sNaN", "Infinity", "-1", "0", "1e999999999", "1e-999999999"]


@given(st.integers(1, MAX_PRICE))
def test_a_price_survives_the_edge_exactly(units):
    assert Fraction(format_units(units)) == Fraction(units, 10_000)
    assert to_units(Decimal(format_units(units)), "price") == units


@pytest.mark.parametrize(
    ("units", "text"), [(0, "0.00"), (1_015_000, "101.50"), (-1, "-0.0001"), (10_230, "1.023")]
)
def test_two_decimals_are_shown_or_as_many_as_are_needed(units, text):
    assert format_units(units) == text


@given(st.integers(0, 10**25), st.integers(1, 50), st.integers(1, 50))
def test_rounding_agrees_with_fractions(numerator, denominator, step):
    expected = floor(Fraction(numerator, denominator * step) + Fraction(1, 2)) * step
    assert round_half_up(numerator, denominator, step) == expected


@pytest.mark.parametrize("text", [*NOT_NUMBERS, "10000000.0001", "1.00001", "1." + "0" * 60 + "1"])
def test_a_price_that_is_not_exact_or_in_bounds_is_refused(text):
    with pytest.raises(RefusalError, match=r"^price is "):
        to_units(Decimal(text), "price")


@pytest.mark.parametrize("text", [*NOT_NUMBERS, "1000000001", "1.5"])
def test_a_quantity_that_is_not_whole_or_in_bounds_is_refused(text):
    with pytest.raises(RefusalError, match="use a whole number from 1 to 1000000000"):
        to_quantity(Decimal(text), "quantity")
