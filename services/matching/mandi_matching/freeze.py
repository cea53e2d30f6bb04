"""Which trades are beyond a security's freeze parameters (PSX 8A 8.15.8)."""

from collections.abc import Iterable
from typing import NamedTuple

from mandi_common.contracts.supervision import FreezeParameters
from mandi_common.money import HUNDRED_PERCENT, format_units
from mandi_matching.book import BookOrder


class Pairing(NamedTuple):
    """A trade that has yet to be made."""

    buy: BookOrder
    sell: BookOrder
    price: int
    quantity: int


def first_breach(
    pairings: Iterable[Pairing], parameters: FreezeParameters, last: int, multiple: int
) -> tuple[Pairing, str] | None:
    """The trade, and what is wrong with it. Nothing has printed yet, so every move is from `last`."""
    percent, most_quantity, most_value = parameters.percent, parameters.quantity, parameters.value
    for pairing in pairings:
        _, _, price, quantity = pairing
        if percent is not None and abs(price - last) * HUNDRED_PERCENT > last * percent:
            fault = f"is more than {format_units(percent)}% from {format_units(last)}"
        elif most_quantity is not None and quantity > most_quantity:
            fault = f"is above the freeze quantity of {most_quantity}"
        elif most_value is not None and price * quantity * multiple > most_value:
            fault = f"is above the freeze value of {format_units(most_value)}"
        else:
            continue
        return pairing, f"a trade of {quantity} at {format_units(price)} {fault}"
    return None
