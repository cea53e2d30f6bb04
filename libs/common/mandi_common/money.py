"""Prices, money and percentages are integers of 0.0001 inside, and decimals at every edge."""

from decimal import Decimal
from typing import Final

from mandi_common.refusal import Reason, RefusalError

SCALE: Final = 10_000
PAISA: Final = SCALE // 100
HUNDRED_PERCENT: Final = 100 * SCALE

# Compiled code adds and compares prices and quantities as 64-bit integers, which these bounds keep
# far from overflow. It multiplies them only as Python integers.
MAX_PRICE: Final = 10_000_000 * SCALE
MAX_QUANTITY: Final = 1_000_000_000
MAX_MONEY: Final = 100_000_000_000_000 * SCALE

_ONE_UNIT: Final = Decimal(1) / SCALE
_PAISAS: Final = [f".{paisas:02d}" for paisas in range(100)]


def to_units(value: Decimal, name: str, *, least: int = 1, most: int = MAX_PRICE) -> int:
    """A decimal from outside as an integer, refused unless it is exact and within bounds."""
    if not (value.is_finite() and least * _ONE_UNIT <= value <= most * _ONE_UNIT):
        bounds = f"from {format_units(least)} to {format_units(most)}"
        raise RefusalError(Reason.INVALID_NUMBER, f"{name} is {_brief(value)}; use a number {bounds}")
    if value.quantize(_ONE_UNIT) != value:
        raise RefusalError(Reason.INVALID_NUMBER, f"{name} is {_brief(value)}; use at most four decimals")
    return scaled(value)


def scaled(value: Decimal) -> int:
    """A decimal that has passed `to_units`, as a rulebook's all have, as an integer."""
    return int(value * SCALE)


def to_quantity(value: Decimal | int, name: str, *, least: int = 1) -> int:
    """A count of shares from outside, refused unless it is whole and within bounds."""
    number = Decimal(value)
    if not (number.is_finite() and least <= number <= MAX_QUANTITY and number == int(number)):
        bounds = f"from {least} to {MAX_QUANTITY}"
        raise RefusalError(Reason.INVALID_NUMBER, f"{name} is {_brief(number)}; use a whole number {bounds}")
    return int(number)


def to_money(value: Decimal, name: str, *, least: int = PAISA) -> int:
    """A sum of money from outside, refused unless it is in whole paisas."""
    amount = to_units(value, name, least=least, most=MAX_MONEY)
    if amount % PAISA:
        raise RefusalError(Reason.INVALID_NUMBER, f"{name} is {_brief(value)}; use at most two decimals")
    return amount


def format_units(units: int) -> str:
    """Two decimals, or as many more as the value needs."""
    if abs(units) <= MAX_MONEY:  # So that compiled code can do it in 64 bits.
        signed_units = units
        rupees, rest = abs(signed_units) // 10_000, abs(signed_units) % 10_000
        if not rest % 100:
            return f"{'-' if signed_units < 0 else ''}{rupees}{_PAISAS[rest // 100]}"
    whole, fraction = divmod(abs(units), SCALE)
    decimals = f"{fraction:04d}".rstrip("0").ljust(2, "0")
    return f"{'-' if units < 0 else ''}{whole}.{decimals}"


def format_optional(units: int | None) -> str | None:
    return None if units is None else format_units(units)


def round_half_up(numerator: int, denominator: int, step: int) -> int:
    """The multiple of `step` nearest to numerator / denominator; the higher of two as near."""
    divisor = step if denominator == 1 else denominator * step
    return (numerator + divisor // 2) // divisor * step


def percent_of(amount: int, percent: int) -> int:
    """To the paisa."""
    return round_half_up(amount * percent, HUNDRED_PERCENT, PAISA)


def _brief(value: Decimal) -> str:
    text = str(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
