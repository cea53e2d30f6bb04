"""The risk service."""

from mandi_common.calendar import revised
from mandi_common.contracts.clearing import Booked, DayCleared, Owing
from mandi_common.contracts.events import (
    Accepted,
    Amended,
    EndCause,
    Ended,
    Handled,
    LimitsSet,
    Queued,
    Rejected,
    Released,
    Retracted,
    Trade,
)
from mandi_common.contracts.negotiation import Negotiate
from mandi_common.contracts.orders import Amend, Cancel, Order
from mandi_common.contracts.published import Settled
from mandi_common.contracts.reference import LOSES_ORDERS, Cover, Instrument, Member, Registration, Standing
from mandi_common.contracts.schedule import DayOpened, Postponed
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.service import Service, ShardQueues
from mandi_common.topology import Topic
from mandi_risk.covers import Covers
from mandi_risk.gate import Gate
from mandi_risk.margin import Margins
from mandi_risk.reporter import Reporter
from mandi_risk.snapshot import load, store
from mandi_risk.standing import pull, pull_growing_orders
from mandi_risk.state import Broker, Client, RiskState, basis_of
from mandi_risk.tracker import Tracker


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
        self._margins = Margins(state)
        self._covers = covers = Covers(state, self.outbox.to(Topic.GATEWAY))
        gate = Gate(
            state, self._margins, covers, self._reporter, self._matching, self.outbox.to(Topic.CONTROL)
        )
        self._tracker = tracker = Tracker(state, self._margins, covers, self._reporter, self._shard)
        self.handlers = {
            Order: gate.enter,
            Amend: gate.alter,
            Cancel: gate.alter,
            Negotiate: gate.negotiate,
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
            Member: self._update_member,
            Registration: self._update_client,
            Cover: self._set_cover,
            LimitsSet: self._set_limits,
            DayOpened: self._open_day,
            Postponed: self._postpone,
            Settled: self._settle,
            **dict.fromkeys((DayCleared, Booked, Owing), lambda _: None),
        }

    def _update_instrument(self, instrument: Instrument) -> None:
        is_listed = instrument.symbol in self.state.instruments
        self.state.instruments[instrument.symbol] = instrument
        self.state.bases[instrument.symbol] = basis_of(instrument, self.state)
        self.state.has_debt |= instrument.bond is not None
        if is_listed:
            self._review()

    def _update_member(self, member: Member) -> None:
        broker = self.state.brokers.setdefault(member.member, Broker(member))
        was, broker.member = broker.member.standing, member
        if member.standing is not was:
            self._restrict(broker, member.changed)
        self._review_broker(broker)

    def _update_client(self, registration: Registration) -> None:
        account = registration.account
        broker = self.state.brokers[account.member]
        broker.clients.setdefault(account.client, Client(account)).status = registration.status
        if registration.status in LOSES_ORDERS:
            orders = [each.terms for each in broker.orders.values() if each.terms.client == account.client]
            pull(broker, orders, registration.changed, EndCause.CLIENT_INACTIVE, self.state, self._matching)

    def _set_cover(self, cover: Cover) -> None:
        self._covers.set(cover)
        broker, orders = self.state.brokers[cover.member], self._covers.uncovered(cover)
        pull(broker, orders, cover.time, EndCause.NOT_COVERED, self.state, self._matching)

    def _cancel_trade(self, cancelled: TradeCancelled) -> None:
        self._tracker.trade_cancelled(cancelled)
        for member in dict.fromkeys([cancelled.trade.buyer.member, cancelled.trade.seller.member]):
            if member in self.state.brokers:
                self._restrict(self.state.brokers[member], cancelled.time)

    def _restrict(self, broker: Broker, time: int) -> None:
        """Whenever its positions may have shrunk without its own orders' doing."""
        if broker.member.standing is Standing.REDUCE_ONLY:
            pull_growing_orders(broker, time, self.state, self._matching)

    def _set_limits(self, limits: LimitsSet) -> None:
        self.state.upper_limits[limits.symbol] = limits.upper or limits.previous_close

    def _open_day(self, day: DayOpened) -> None:
        for broker in self.state.brokers.values():
            self._reporter.begin_day(broker, day.rulebook.orders.id_days)
        self._set_day(day)

    def _postpone(self, postponed: Postponed) -> None:
        self.state.postponed[postponed.date] = postponed.settlement_date
        if self.state.day is not None:
            self._set_day(revised(self.state.day, postponed))

    def _set_day(self, day: DayOpened) -> None:
        state = self.state
        state.day = day
        state.bases.update({symbol: basis_of(each, state) for symbol, each in state.instruments.items()})
        self._review()

    def _settle(self, settled: Settled) -> None:
        self.state.settled_through = settled.settlement_date
        self._review()
        for broker in self.state.brokers.values():
            self._restrict(broker, broker.member.changed)

    def _review(self) -> None:
        for broker in self.state.brokers.values():
            self._review_broker(broker)

    def _review_broker(self, broker: Broker) -> None:
        before = broker.margin
        self._margins.review(broker)
        if broker.margin != before:
            self._reporter.margin_changed(broker)
