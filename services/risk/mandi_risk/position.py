"""One client's exposure in one security."""

from datetime import date

from mandi_common.money import HUNDRED_PERCENT, PAISA
from mandi_risk.state import Flow, Position

# A position in a contract nets across days, so all of it is kept under this date. Each evening its values
# become those of the settlement price or, for an option, whose premiums are then clearing's to collect, 0.
OPEN = date.max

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


def is_empty(position: Position) -> bool:
    working = position.working
    return not (position.unsettled or working.buy_quantity or working.sell_quantity)


def merge(flow: Flow, other: Flow) -> None:
    add_to(flow, True, other.buy_quantity, other.buy_value)
    add_to(flow, False, other.sell_quantity, other.sell_value)


def margin_on(exposure: int, percent: int) -> int:
    return (exposure * percent + _HALF_A_PAISA) // _A_PAISA * PAISA


def exposure_of(position: Position, settlement_date: date) -> int:
    """Buys and sells net only within a settlement date (NCSS 5.3.1.1); open orders belong to today's."""
    unsettled = position.unsettled
    today = unsettled.get(settlement_date, _NOTHING)
    exposure = net_exposure(today, position.working)
    for traded in unsettled.values():
        if traded is not today:
            exposure += net_exposure(traded, _NOTHING)
    return exposure


def financing_exposure(position: Position) -> int:
    """In a CFS book nothing nets (NCSS 6.8.3). A bid adds nothing, since its purchase is margined already.

    A financee's open contracts are buys under OPEN, and a financier's first tickets are sales.
    """
    exposure = position.working.sell_value
    for traded in position.unsettled.values():
        exposure += traded.buy_value + traded.sell_value
    return exposure


def borrowed_in(position: Position) -> int:
    """In a CFS book: the open contracts, and the bids for more."""
    return position.unsettled.get(OPEN, _NOTHING).buy_value + position.working.buy_value


def option_charge(position: Position, each_written: int) -> int:
    """The day's net premium, and so much for each that is written, if all bids filled or all offers did."""
    traded, working = position.unsettled.get(OPEN, _NOTHING), position.working
    written, owed = traded.sell_quantity - traded.buy_quantity, traded.buy_value - traded.sell_value
    buying = max(owed + working.buy_value, 0) + max(written - working.buy_quantity, 0) * each_written
    selling = max(owed, 0) + max(written + working.sell_quantity, 0) * each_written
    return max(buying, selling)


def size_of(position: Position, settlement_date: date, is_long: bool) -> int:
    """How many shares it would be long, or short, if every order on that side filled."""
    size, today = 0, position.working.buy_quantity if is_long else position.working.sell_quantity
    unsettled = position.unsettled
    for day, traded in unsettled.items():
        net = traded.buy_quantity - traded.sell_quantity
        if day == settlement_date:
            today += net if is_long else -net
        else:
            size += max(net if is_long else -net, 0)
    return size + max(today, 0)


def net_exposure(traded: Flow, working: Flow) -> int:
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
    """What is left of `quantity` after `offset`, at its average price.

    Either may be negative for a moment, if clearing's transfer of a trade has overtaken the trade.
    """
    if offset >= quantity or value <= 0:
        return 0
    return value * (quantity - offset) // quantity if offset > 0 else value
