"""One copy of the names and numbers that many working orders have."""

from sys import intern

from msgspec.structs import force_setattr

from mandi_common.contracts.orders import Order

_SLOTS = 4093  # A prime, since prices and quantities are round.
_NUMBERS = [0] * _SLOTS


def share_number(number: int) -> int:
    """An earlier copy of it, if its slot still has one. An `lru_cache` is slower when it misses."""
    slot = hash(number) % _SLOTS
    if _NUMBERS[slot] != number:
        _NUMBERS[slot] = number
    return _NUMBERS[slot]


def share_terms(order: Order) -> None:
    """Decoding gives each order its own copies, which would be half of its memory."""
    symbol = intern(order.symbol)
    if symbol is not order.symbol or len(symbol) == 1:  # Python shares every single letter anyway.
        force_setattr(order, "symbol", symbol)
        force_setattr(order, "member", intern(order.member))
        force_setattr(order, "client", intern(order.client))
        force_setattr(order, "session", intern(order.session))
        force_setattr(order, "price", order.price and share_number(order.price))
        force_setattr(order, "quantity", share_number(order.quantity))
