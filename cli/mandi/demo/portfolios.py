"""What M01 and M02 have traded before the demo is handed over, so that their pages are not empty."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from mandi.demo.members import Members
from mandi_common.chains import live
from mandi_common.contracts.derivatives import TICK
from mandi_common.contracts.instruments import ContractKind
from mandi_common.contracts.orders import Order, Side
from mandi_common.money import round_half_up, scaled
from mandi_common.symbols import cfs_book_of

_RATE = scaled(Decimal("13.75"))
_FUTURE_LASTS = timedelta(days=14)  # At least, so that it is still held when the demo opens.


class Purchase(NamedTuple):
    """Or a sale, if its quantity is negative."""

    member: str
    client: str
    symbol: str
    quantity: int
    is_future: bool = False
    financed: int = 0  # In CFS.


# A day's each, from the one that settles as the demo opens to that day itself.
DAYS = (
    (
        Purchase("M01", "C1", "OGDC", 2000, financed=1500),
        Purchase("M02", "C1", "LUCK", 800),
        Purchase("M01", "C2", "HBL", 1500),
        Purchase("M02", "C2", "OGDC", -1200),
        Purchase("M01", "C1", "OGDC", 3, is_future=True),
        Purchase("M01", "C2", "PSO", -600),
        Purchase("M02", "C1", "KEL", 25_000),
    ),
    (
        Purchase("M02", "C1", "HBL", 4, is_future=True),
        Purchase("M01", "C1", "LUCK", 1000),
        Purchase("M02", "C2", "PSO", 900),
        Purchase("M01", "C2", "KEL", 40_000),
        Purchase("M01", "C2", "HBL", -2, is_future=True),
        Purchase("M02", "C1", "HBL", -2500),
        Purchase("M01", "C1", "OGDC", -500),
    ),
    (
        Purchase("M01", "C1", "PSO", 700),
        Purchase("M02", "C2", "OGDC", 1500),
        Purchase("M01", "C2", "HBL", 1000),
    ),
)


def orders_for(purchase: Purchase, time: int, prices: Mapping[str, int], members: Members) -> Iterator[Order]:
    symbol, price = purchase.symbol, prices[purchase.symbol]
    if purchase.is_future:
        chain = members.view.state.register.chains.latest[symbol]
        future = next(
            each
            for each in live(chain)
            if each.contract.kind is ContractKind.CASH_FUTURE
            and each.contract.expiry >= chain.date + _FUTURE_LASTS
        )
        symbol, price = future.contract.symbol, round_half_up(future.reference * price, chain.spot, TICK)
    side = Side.BUY if purchase.quantity > 0 else Side.SELL
    yield from _met(members.order(time, symbol, side.opposite, price, abs(purchase.quantity)), purchase)
    if purchase.financed:
        yield from _met(
            members.order(time, cfs_book_of(symbol), Side.SELL, _RATE, purchase.financed), purchase
        )


def _met(other: Order, purchase: Purchase) -> Iterator[Order]:
    """A simulated member's order, and the client's that meets it."""
    yield other
    side, order_id = other.side.opposite, f"earlier-{other.order_id[:6]}"
    yield replace(other, member=purchase.member, client=purchase.client, side=side, order_id=order_id)
