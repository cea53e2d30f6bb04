"""What the rulebook's tables are made of."""

from decimal import Decimal
from typing import Annotated

from msgspec import Meta, Struct

from mandi_common.money import HUNDRED_PERCENT, MAX_MONEY, MAX_QUANTITY, to_units

Minutes = Annotated[int, Meta(ge=0, le=24 * 60)]
Days = Annotated[int, Meta(ge=0, le=366)]
Count = Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of the rulebook."""


def check_percent(value: Decimal, key: str) -> None:
    to_units(value, key, least=0, most=HUNDRED_PERCENT)


def check_percents(table: Settings, name: str) -> None:
    for key in table.__struct_fields__:
        if key.endswith("percent"):
            check_percent(getattr(table, key), f"{name}.{key}")


def check_money(value: Decimal, key: str) -> None:
    to_units(value, key, most=MAX_MONEY)
