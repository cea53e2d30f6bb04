"""One client's exposure in one security."""

from datetime import date

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.money import HUNDRED_PERCENT, PAISA


class Flow(State):
    """Shares bought and sold, or bid and offered, and their values."""

    buy_quantity: int = 0
    buy_value: int = 0
    sell_quantity: int = 0
    sell_value: int = 0


class Position(State):
    working: Flow = field(default_factory=Flow)
    unsettled: dict[date, Flow] = field(default_factory=dict)
    margin: int = 0


_NOTHING = Flow()
_A_PAISA = PAISA * HUNDRED_PERCENT  # In the units of an exposure times a rate.
_HALF_A_PAISA = _A_PAISA // 2


def add_to(flow: Flow, is_buy: bool, quantity: int, value: int) -> None:
    if is_buy:
        flow.buy_quantity += quantity
        flow.buy_value += value
    else:
        flow.sell_quantity += quantity
        flow.sell_value += value


def merge(flow: Flow, other: Flow) -> None:
    add_to(flow, True, other.buy_quantity, other.buy_value)
    add_to(flow, False, other.sell_quantity, other.sell_value)


def margin_on(position: Position, settlement_date: date, percent: int) -> int:
    """Buys and sells net only within a settlement date (NCSS 5.3.1.1); open orders belong to today's."""
    unsettled = position.unsettled
    exposure = _exposure(unsettled.get(settlement_date, _NOTHING), position.working)
    for day, traded in unsettled.items():
        if day != settlement_date:
            exposure += _exposure(traded, _NOTHING)
    return (exposure * percent + _HALF_A_PAISA) // _A_PAISA * PAISA


def _exposure(traded: Flow, working: Flow) -> int:
    """The net position if every open order on the worse side filled."""
    if traded is _NOTHING:
        return max(working.buy_value, working.sell_value)
    long = _net_value(
        traded.buy_quantity + working.buy_quantity, traded.buy_value + working.buy_value, traded.sell_quantity
    )
    short = _net_value(
        traded.sell_quantity + working.sell_quantity,
        traded.sell_value + working.sell_value,
        traded.buy_quantity,
    )
    return max(long, short)


def _net_value(quantity: int, value: int, offset: int) -> int:
    """What is left of `quantity` after `offset`, at its average price."""
    if offset >= quantity:
        return 0
    return value * (quantity - offset) // quantity if offset else value
