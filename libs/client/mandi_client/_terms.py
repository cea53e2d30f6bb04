"""What a caller says of an order. The exchange checks its rules; this refuses what JSON would blur."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Literal, Required, TypedDict

Price = Decimal | str | int


class Terms(TypedDict, total=False):
    client: Required[str]
    order_id: str | None
    type: Literal["limit", "market", "market_to_limit", "stop", "stop_limit", "market_if_touched"]
    tif: Literal["day", "ioc", "fok", "gtc", "gtd", "gtw", "gtm"]
    expires: date | None
    trigger: Price | None
    disclosed: int | None
    all_or_none: bool
    market: Literal["regular", "odd_lot"]
    self_trade: Literal["allow", "cancel_incoming", "cancel_resting"] | None


def exact(terms: Mapping[str, object]) -> dict[str, object]:
    """Those that are given, as they are sent."""
    given = {name: value for name, value in terms.items() if value is not None}
    for name in given.keys() & {"price", "trigger"}:
        given[name] = _price(given[name], name)
    for name in given.keys() & {"quantity", "disclosed"}:
        if type(given[name]) is not int:
            raise TypeError(f"{name} is {given[name]!r}; use an int")
    return given


def _price(value: object, name: str) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, Price):
        raise TypeError(
            f'{name} is a {type(value).__name__}, which is not exact; use a Decimal, or text like "225.40"'
        )
    if "_" not in str(value):  # Decimal would read 2_25, a slip for 2.25, as 225.
        with suppress(InvalidOperation):
            return Decimal(value)
    raise ValueError(f'{name} is {value!r}; use a number like "225.40"')
