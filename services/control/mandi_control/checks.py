"""From an operation's optional decimals to values that are safe to keep."""

from decimal import Decimal

from mandi_common.money import HUNDRED_PERCENT, MAX_MONEY, to_units
from mandi_common.refusal import Reason, RefusalError


def percent(value: Decimal | None, name: str) -> int | None:
    return None if value is None else to_units(value, name, least=0, most=HUNDRED_PERCENT)


def money(value: Decimal | None, name: str) -> int | None:
    return None if value is None else to_units(value, name, least=0, most=MAX_MONEY)


def free_float(shares: int | None) -> int | None:
    return _count(shares, "free_float", 10**13)


def liquidity_days(days: int | None) -> int | None:
    return _count(days, "liquidity_days", 366)


def refuse_if(is_wrong: object, detail: str, reason: Reason = Reason.INVALID_TERMS) -> None:
    if is_wrong:
        raise RefusalError(reason, detail)


def _count(value: int | None, name: str, most: int) -> int | None:
    if value is not None and not 1 <= value <= most:
        raise RefusalError(Reason.INVALID_NUMBER, f"{name} is {value}; use a whole number from 1 to {most}")
    return value
