"""The risk service."""

from mandi_common.contracts.clearing import Booked, DayCleared, Forfeit, Owing, Uncollected
from mandi_common.contracts.derivatives import Chain, Offering, Review
from mandi_common.contracts.events import (
    Accepted,
    Amended,
    Closed,
    EndCause,
    Ended,
    Handled,
    LimitsSet,
    Queued,
    Rejected,
    Released,
    Retracted,
    Trade,
    WentEx,
)
from mandi_common.contracts.financing import Roll, Ticket
from mandi_common.contracts.instruments import History, Instrument
from mandi_common.contracts.members import Cover, Member, Registration
from mandi_common.contracts.negotiation import Negotiate
from mandi_common.contracts.orders import Amend, Cancel, Order
from mandi_common.contracts.published import Settled
from mandi_common.contracts.risk import FirstDayAhead, HandedOver
from mandi_common.contracts.schedule import DayEnded, DayOpened, Postponed, Tick
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.service import Service, ShardQueues
from mandi_common.topology import Topic
from mandi_risk.contracts import Contracts
from mandi_risk.covers import Covers
from mandi_risk.eligibility import answer_review
from mandi_risk.evening import Evening
from mandi_risk.financing import Tickets
from mandi_risk.gate import Gate
from mandi_risk.margin import Margins
from mandi_risk.members import Members
from mandi_risk.rates import Rates
from mandi_risk.reporter import Reporter
from mandi_risk.reviews import Reviews
from mandi_risk.securities import Securities
from mandi_risk.snapshot import load, store
from mandi_risk.standing import pull
from mandi_risk.state import RiskState
from mandi_risk.tracker import Tracker
from mandi_risk.treasury import Treasury
from mandi_risk.vault import Vault


class Risk(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.RISK, shard)
        self._shard = shard
        self._matching = ShardQueues(self.outbox, Topic.MATCHING)
        self._reporter = Reporter(self.outbox.to(Topic.GATEWAY))
        self._take_up(RiskState())

    def snapshot(self) -> list[bytes]:
        return list(store(self.state))

    def restore(self, parts: list[bytes]) -> None:
        self._take_up(load(parts))

    def _take_up(self, state: RiskState) -> None:
        self.state = state
        outbox, reporter, matching, is_first = self.outbox, self._reporter, self._matching, self._shard == 0
        gateway, control = outbox.to(Topic.GATEWAY), outbox.to(Topic.CONTROL)
        margins, rates = Margins(state), Rates(state, gateway, is_first_shard=is_first)
        self._covers = covers = Covers(state, gateway)
        self._treasury = treasury = Treasury(state, gateway, matching)
        reviews = Reviews(state, margins, treasury, reporter)
        gate = Gate(state, margins, covers, reporter, matching, control)
        self._tracker = tracker = Tracker(state, margins, covers, treasury, reporter, self._shard)
        self._members = members = Members(state, margins, treasury, reviews, reporter, matching)
        vault = Vault(state, treasury, reviews, control, outbox.to(Topic.CLEARING))
        evening = Evening(state, rates, reviews, treasury, outbox, self._shard)
        peers = ShardQueues(outbox, Topic.RISK) if is_first else None
        self._securities = securities = Securities(state, rates, reviews, evening, peers)
        self.handlers = {
            Order: gate.enter,
            Amend: gate.alter,
            Cancel: gate.alter,
            Negotiate: gate.negotiate,
            Roll: gate.roll_over,
            Ticket: Tickets(state, margins, treasury, reporter, self._shard).hear,
            Accepted: tracker.accepted,
            Rejected: tracker.rejected,
            Amended: tracker.amended,
            Queued: tracker.queued,
            Released: tracker.released,
            Retracted: tracker.retracted,
            Ended: tracker.ended,
            Trade: tracker.traded,
            TradeCancelled: self._cancel_trade,
            Handled: tracker.handled,
            Instrument: self._update_instrument,
            Offering: securities.offer,
            Chain: Contracts(state, margins, reviews, reporter).hear,
            WentEx: securities.go_ex,
            Review: lambda request: answer_review(request, state, gateway, control),
            Uncollected: members.set_uncollected,
            History: securities.record_history,
            HandedOver: securities.take_over,
            LimitsSet: securities.set_limits,
            Closed: securities.close,
            FirstDayAhead: securities.foresee,
            DayOpened: self._open_day,
            DayEnded: securities.end_day,
            DayCleared: securities.end_day,
            Postponed: securities.postpone,
            Tick: lambda tick: treasury.pass_deadlines(tick.time),
            Member: members.update,
            Registration: members.register,
            Cover: self._set_cover,
            Booked: members.book,
            Owing: members.set_owing,
            Settled: members.settle,
            Forfeit: vault.forfeit,
            **dict.fromkeys(vault.changes, vault.change),
        }

    def _update_instrument(self, instrument: Instrument) -> None:
        self._securities.update(instrument)
        self._members.book_early()

    def _set_cover(self, cover: Cover) -> None:
        self._covers.set(cover)
        broker, orders = self.state.brokers[cover.member], self._covers.uncovered(cover)
        pull(broker, orders, cover.time, EndCause.NOT_COVERED, self.state, self._matching)

    def _cancel_trade(self, cancelled: TradeCancelled) -> None:
        self._tracker.trade_cancelled(cancelled)
        self._members.trade_cancelled(cancelled)

    def _open_day(self, day: DayOpened) -> None:
        """A demand's time may have passed before its alarm could reach control."""
        for broker in self.state.brokers.values():
            self._reporter.begin_day(broker, day.rulebook.orders.id_days)
        self._treasury.pass_deadlines(day.time)
        self._securities.open_day(day)
