"""A record on the bus."""

from typing import TYPE_CHECKING

from mandi_common.codec import Codec
from mandi_common.contracts import events, operations, orders, published, reference, reports, schedule
from mandi_common.contracts.base import Message, Value

AnyMessage = (
    schedule.Tick
    | schedule.DayOpened
    | schedule.PhaseChanged
    | schedule.DayEnded
    | reference.Instrument
    | reference.Member
    | reference.Account
    | reference.ApiKey
    | operations.Operate
    | operations.Operated
    | orders.Order
    | orders.Amend
    | orders.Cancel
    | orders.Enter
    | orders.Alter
    | events.Accepted
    | events.Rejected
    | events.Amended
    | events.Ended
    | events.Handled
    | events.Trade
    | events.Shown
    | events.Indicative
    | events.LimitsSet
    | events.OpenSet
    | events.CloseSet
    | reports.Report
    | reports.Answered
    | reports.Repeated
    | reports.MarginChanged
    | published.LevelChanged
    | published.PublicTrade
    | published.Statistics
    | published.Alert
    | published.Netted
    | published.Statement
    | published.Settled
)


class Batch(Value, frozen=True):
    """Messages numbered from `first` in the order that `source` sent them to this partition.

    Gateways and the clock are not folds and number nothing: their batches have no source.
    """

    if TYPE_CHECKING:
        messages: list[Message]
    else:  # The decoder needs to be told every kind.
        messages: list[AnyMessage]
    source: str | None = None
    first: int = 0


BATCH_CODEC = Codec(Batch)
