"""The checksums by which a reader proves its copy of a book. docs/market-data.md defines them."""

from collections.abc import Iterable
from zlib import crc32

from mandi_common.money import format_units
from mandi_common.public_book import PublicBook

CHECKED_LEVELS = 10  # On each side, as are the orders.
CHECKED_ORDERS = 25

_SIDES = (True, False)


def depth_checksum(book: PublicBook, levels: int = CHECKED_LEVELS) -> int:
    return _checksum(
        [f"{format_units(each.price)}:{each.quantity}:{each.orders}" for each in book.levels(is_buy, levels)]
        for is_buy in _SIDES
    )


def orders_checksum(book: PublicBook, orders: int = CHECKED_ORDERS) -> int:
    return _checksum(
        [
            f"{each.reference}:{format_units(each.price)}:{each.quantity}"
            for each in book.orders(is_buy, orders)
        ]
        for is_buy in _SIDES
    )


def _checksum(sides: Iterable[list[str]]) -> int:
    return crc32("|".join(map(",".join, sides)).encode())
