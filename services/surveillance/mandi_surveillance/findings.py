"""What a detector hands in, and the words and evidence that all of them use."""

from collections.abc import Sequence
from typing import NamedTuple

from mandi_common.contracts.alerts import AlertKind, OrderRef
from mandi_common.contracts.events import Trade
from mandi_common.contracts.members import Account
from mandi_common.money import format_units


class Finding(NamedTuple):
    """The trades' own orders and UINs are evidence too, and follow those that are named here."""

    time: int
    kind: AlertKind
    member: str | None
    detail: str
    trades: Sequence[Trade] = ()
    uins: Sequence[str] = ()
    orders: Sequence[OrderRef] = ()


def party(trade: Trade, is_buy: bool) -> Account:
    return trade.buyer if is_buy else trade.seller


def order_of(trade: Trade, is_buy: bool) -> OrderRef:
    return OrderRef(party(trade, is_buy).member, trade.buy_order_id if is_buy else trade.sell_order_id)


def volume_of(trades: Sequence[Trade]) -> int:
    return sum([trade.quantity for trade in trades])


def median(numbers: list[int]) -> int:
    """The lower of two middles, and 0 of nothing."""
    return sorted(numbers)[(len(numbers) - 1) // 2] if numbers else 0


def percent(part: int, whole: int) -> str:
    return f"{part * 100 / max(whole, 1):.1f}%"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def move(before: int, after: int) -> str:
    """Such as `up 2.0% from 100.00 to 102.00`."""
    direction, size = "up" if after > before else "down", percent(abs(after - before), before)
    return f"{direction} {size} from {format_units(before)} to {format_units(after)}"
