"""What clearing says to the other services, and hears from them."""

import datetime

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import Trade
from mandi_common.contracts.financing import Missing
from mandi_common.contracts.members import Account
from mandi_common.contracts.operations import Operate
from mandi_common.topology import Topology


class Underlying(Message, frozen=True):
    """Matching has found the trade that a broker wants to hand on, and passes the request to clearing."""

    request: Operate
    trade: Trade


class Vetted(Message, frozen=True):
    """Clearing passes a step in cancelling a trade on to matching, which knows when the trade settles."""

    request: Operate
    trade_id: str
    settling: datetime.date  # The last settlement day to have begun.
    financed: tuple[tuple[str, bool], ...] = ()  # Who has margin financing on that day's buys, or sales.


class Booked(Message, frozen=True):
    """An unsettled position that no order made. A negative quantity takes one away.

    The account may be one that risk has not met: that in which a member holds what it has affirmed.
    Matching hears of a transfer too if the share has a CFS book, since that changes what may be financed.
    """

    time: int
    account: Account
    symbol: str
    is_buy: bool
    price: int
    quantity: int
    settlement_date: datetime.date


class Owing(Message, frozen=True):
    """All that a member in default owes. Until it is 0, so much collateral is held and it may only reduce."""

    time: int
    member: str
    amount: int


class Uncollected(Message, frozen=True):
    """A member's losses and premiums that have yet to be paid. So much collateral is held meanwhile."""

    member: str
    amount: int


class Forfeit(Message, frozen=True):
    """Risk is to give up this much of a defaulter's cash collateral, or all that there is."""

    request: Operate
    member: str
    amount: int


class Forfeited(Message, frozen=True):
    request: Operate
    member: str
    amount: int


class DayCleared(Message, frozen=True):
    """To every risk shard as a trading day's end is run, after the day's `Settled` and `Booked`."""

    time: int
    date: datetime.date
    next_date: datetime.date
    topology: Topology
    largest_cfs_market: int = 0  # The most that has ever been financed at once.
    missing: tuple[Missing, ...] = ()
