"""Time, as control tells it."""

import datetime
from enum import StrEnum

from mandi_common.contracts.base import Message, Value
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.hours import DatedHours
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


class Alarm(Message, frozen=True):
    """A shard of matching, or of risk, asks control for a tick at `time`."""

    time: int
    shard: int
    is_risk: bool = False


class Expiry(Value, frozen=True):
    """When the contracts of a month, or of a week, end."""

    friday: datetime.date
    date: datetime.date
    settlement_date: datetime.date  # Of that day's trades in shares.
    is_weekly: bool = False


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
    spot_date: datetime.date = datetime.date.min  # T+1.
    debt_vwap_from: int = 0
    expiries: tuple[Expiry, ...] = ()  # Those that trade today, nearest first.
    ex_from: datetime.date = datetime.date.max  # What went ex from this date on takes effect today.
    has_contracts: bool = True  # False on the days that a replay runs only to settle.
    cfs_maturity: datetime.date = datetime.date.max  # Of today's financing, if no holiday is added.
    next_settlement_date: datetime.date = datetime.date.min  # Of the next trading day's trades.


class TradingDay(Value, frozen=True):
    """A day's dates, without the rest of what its opening says."""

    date: datetime.date
    next_date: datetime.date
    spot_date: datetime.date
    settlement_date: datetime.date


class PhaseChanged(Message, frozen=True):
    time: int
    phase: Phase
    until: int | None = None  # When the next phase is due; None once the market has closed.


class DebtPhaseChanged(Message, frozen=True):
    time: int
    phase: Phase
    until: int | None = None


class MarketClosed(Message, frozen=True):
    """Follows the last phase of shares, or of debt. Closing prices are set, and day orders expire."""

    time: int
    is_debt: bool


class Postponed(Message, frozen=True):
    """A date has become a holiday, and what was due then settles on another (NCSS 9.4.2(c))."""

    date: datetime.date
    settlement_date: datetime.date
    next_date: datetime.date  # The next trading day to open.
    expiries: tuple[Expiry, ...] = ()  # Those of the last day to open, as they now fall.


class HoursChanged(Message, frozen=True):
    hours: DatedHours
    next_date: datetime.date  # The next trading day to open.


class DayEnded(Message, frozen=True):
    """Deals are over too. Each matching shard passes it to risk and clearing after its last trade."""

    time: int
    date: datetime.date
    next_date: datetime.date
    topology: Topology = ONE_OF_EACH


class Stage(StrEnum):
    PREP_RUN = "prep_run"
    SQUARE_UP = "square_up"  # What the last round's winners owe falls due, and another round is held.
    SQUARE_UP_END = "square_up_end"
    MID_DAY_RUN = "mid_day_run"
    FINAL_RUN = "final_run"
    DAY_END = "day_end"  # The only stage of a day that trades and does not settle.


class StageDue(Message, frozen=True):
    """Control tells clearing that its time schedule has reached a stage."""

    time: int
    date: datetime.date
    stage: Stage
    rulebook: Rulebook
    next_settlement_date: datetime.date
    next_date: datetime.date  # The next trading day.
    traded_through: datetime.date = datetime.date.min  # The last trading day that control has ended.
    topology: Topology = ONE_OF_EACH
