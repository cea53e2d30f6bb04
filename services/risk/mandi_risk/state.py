"""All that a risk shard remembers."""

from datetime import date
from functools import lru_cache
from sys import intern

from msgspec import field
from msgspec.structs import force_setattr

from mandi_common.contracts.base import State
from mandi_common.contracts.orders import Amend, Order
from mandi_common.contracts.reference import Account, Instrument, Member
from mandi_common.money import scaled
from mandi_common.rulebook import RiskRules
from mandi_risk.position import Position


class WorkingOrder(State):
    """An order that is in a book, or on its way to one."""

    terms: Order
    filled: int = 0
    amends: tuple[Amend, ...] = ()  # Sent to matching and not yet answered, oldest first.
    held_quantity: int = 0  # What the order counts for in its position.
    held_value: int = 0


class Client(State):
    account: Account
    positions: dict[str, Position] = field(default_factory=dict)


class Broker(State):
    """A member's whole picture."""

    member: Member
    margin: int = 0
    sequence: int = 0  # Of its last report.
    clients: dict[str, Client] = field(default_factory=dict)
    orders: dict[str, WorkingOrder] = field(default_factory=dict)
    # Each remembered request, and the last report of its answer; 0 until it has been answered.
    answers: dict[str, int] = field(default_factory=dict)
    day_starts: list[int] = field(default_factory=list)  # `sequence` as each remembered day opened.


class RiskState(State):
    instruments: dict[str, Instrument] = field(default_factory=dict)
    upper_limits: dict[str, int] = field(default_factory=dict)
    brokers: dict[str, Broker] = field(default_factory=dict)
    default_margin_percent: int = scaled(RiskRules().margin_percent)  # Until the first day opens.
    settlement_date: date = date.min  # Of a trade made today.
    settled_through: date = date.min


@lru_cache(maxsize=1 << 14)
def share_number(number: int) -> int:
    """The copy of it that came first."""
    return number


def share_terms(order: Order) -> None:
    """Decoding gives each order its own copy of names and numbers that many have: half of its memory."""
    symbol = intern(order.symbol)
    if symbol is not order.symbol or len(symbol) == 1:  # Python shares every single letter anyway.
        force_setattr(order, "symbol", symbol)
        force_setattr(order, "member", intern(order.member))
        force_setattr(order, "client", intern(order.client))
        force_setattr(order, "price", share_number(order.price))
        force_setattr(order, "quantity", share_number(order.quantity))
