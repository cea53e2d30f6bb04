"""A record on the bus."""

from typing import TYPE_CHECKING

from mandi_common.codec import Codec
from mandi_common.contracts import (
    alerts,
    books,
    charts,
    clearing,
    derivatives,
    events,
    financing,
    fix,
    instruments,
    keys,
    members,
    negotiation,
    operations,
    orders,
    published,
    reports,
    risk,
    schedule,
    sheets,
    supervision,
)
from mandi_common.contracts.base import Message, Value

AnyMessage = (
    schedule.Tick
    | schedule.Alarm
    | schedule.DayOpened
    | schedule.PhaseChanged
    | schedule.DebtPhaseChanged
    | schedule.MarketClosed
    | schedule.Postponed
    | schedule.HoursChanged
    | schedule.DayEnded
    | schedule.StageDue
    | instruments.Instrument
    | instruments.History
    | members.Member
    | members.Registration
    | members.Cover
    | keys.ApiKey
    | operations.Operate
    | operations.Operated
    | operations.Audited
    | orders.Order
    | orders.Amend
    | orders.Cancel
    | orders.Enter
    | orders.Alter
    | negotiation.Proposal
    | negotiation.Negotiate
    | negotiation.Drop
    | events.Accepted
    | events.Rejected
    | events.Amended
    | events.Queued
    | events.Released
    | events.Retracted
    | events.Ended
    | events.Pull
    | events.Withdrawn
    | events.Handled
    | events.Trade
    | events.Shown
    | events.Indicative
    | events.LimitsSet
    | events.WentEx
    | events.DayTerms
    | events.OpenSet
    | events.CloseSet
    | events.Closed
    | supervision.MarketStatus
    | supervision.StatusChanged
    | supervision.FreezeParameters
    | supervision.Frozen
    | supervision.Thawed
    | supervision.Cancellation
    | supervision.TradeCancelled
    | supervision.Recounted
    | reports.Report
    | reports.Answered
    | reports.Repeated
    | reports.MarginChanged
    | risk.SetCash
    | risk.MoveCash
    | risk.MovePledge
    | risk.Lodge
    | risk.GiveNotice
    | risk.FirstDayAhead
    | risk.Unpledged
    | fix.FixSaved
    | fix.GatewayAlive
    | risk.Funds
    | risk.MarginRateSet
    | risk.HandedOver
    | books.BookChanged
    | books.LevelsPage
    | books.OrdersPage
    | charts.Candle
    | charts.Index
    | charts.IndexDay
    | charts.PreviousCloses
    | charts.Priced
    | charts.PricedAtClose
    | charts.IndexBasis
    | charts.IndexLevel
    | published.PublicTrade
    | published.PublicCancellation
    | published.Statistics
    | published.Netted
    | published.Statement
    | published.Superseded
    | published.Settled
    | clearing.Underlying
    | clearing.Vetted
    | clearing.Booked
    | clearing.Owing
    | clearing.Uncollected
    | clearing.Forfeit
    | clearing.Forfeited
    | clearing.DayCleared
    | derivatives.Offering
    | derivatives.ForcedSettlement
    | derivatives.Held
    | derivatives.IndexMoved
    | derivatives.Chain
    | derivatives.Review
    | derivatives.Reviewed
    | financing.Ticket
    | financing.Roll
    | financing.Recall
    | financing.MarginFinanced
    | financing.Offered
    | financing.Entitled
    | sheets.Sheet
    | sheets.Void
    | alerts.Alert
    | alerts.AlertNoted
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
