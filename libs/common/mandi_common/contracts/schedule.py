"""Time, as control tells it."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message
from mandi_common.rulebook import Rulebook
from mandi_common.topology import ONE_OF_EACH, Topology


class Phase(StrEnum):
    PRE_OPEN = "pre_open"
    BREAK = "break"
    OPEN = "open"
    PRE_CLOSE = "pre_close"
    CLOSED = "closed"


class Tick(Message, frozen=True):
    """The clock has reached `time`."""

    time: int


class DayOpened(Message, frozen=True):
    """Comes just before the day's first phase."""

    time: int
    date: datetime.date
    next_date: datetime.date
    settlement_date: datetime.date
    vwap_from: int  # The closing VWAP takes continuous trades from this instant on.
    quotes_before: int  # An order counts towards the close if it was last touched before this one.
    rulebook: Rulebook
    topology: Topology = ONE_OF_EACH  # Shards come into use only between days.


class PhaseChanged(Message, frozen=True):
    time: int
    phase: Phase
    until: int | None = None  # When the next phase is due; None once the market has closed.


class DayEnded(Message, frozen=True):
    """Follows the day's last phase. Each matching shard passes it to clearing after its last trade."""

    time: int
    date: datetime.date
    next_date: datetime.date
    topology: Topology = ONE_OF_EACH
