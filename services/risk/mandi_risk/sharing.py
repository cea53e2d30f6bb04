"""One copy of the names and numbers that many working orders have."""

from functools import lru_cache
from sys import intern

from msgspec.structs import force_setattr

from mandi_common.contracts.orders import Order


@lru_cache(maxsize=1 << 14)
def share_number(number: int) -> int:
    """The copy of it that came first."""
    return number


def share_terms(order: Order) -> None:
    """Decoding gives each order its own copies, which would be half of its memory."""
    symbol = intern(order.symbol)
    if symbol is not order.symbol or len(symbol) == 1:  # Python shares every single letter anyway.
        force_setattr(order, "symbol", symbol)
        force_setattr(order, "member", intern(order.member))
        force_setattr(order, "client", intern(order.client))
        force_setattr(order, "session", intern(order.session))
        force_setattr(order, "price", share_number(order.price))
        force_setattr(order, "quantity", share_number(order.quantity))
