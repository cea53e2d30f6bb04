"""The risk service."""

from mandi_common.contracts.events import Accepted, Amended, Ended, Handled, LimitsSet, Rejected, Trade
from mandi_common.contracts.orders import Amend, Cancel, Order
from mandi_common.contracts.published import Settled
from mandi_common.contracts.reference import Account, Instrument, Member
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import scaled
from mandi_common.service import Service, ShardQueues
from mandi_common.topology import Topic
from mandi_risk.gate import Gate
from mandi_risk.margin import Margins
from mandi_risk.reporter import Reporter
from mandi_risk.snapshot import load, store
from mandi_risk.state import Broker, Client, RiskState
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
        gate = Gate(state, self._margins, self._reporter, self._matching)
        tracker = Tracker(state, self._margins, self._reporter, self._shard)
        self.handlers = {
            Order: gate.enter,
            Amend: gate.alter,
            Cancel: gate.alter,
            Accepted: tracker.accepted,
            Rejected: tracker.rejected,
            Amended: tracker.amended,
            Ended: tracker.ended,
            Trade: tracker.traded,
            Handled: tracker.handled,
            Instrument: self._update_instrument,
            Member: self._update_member,
            Account: self._add_client,
            LimitsSet: self._set_limits,
            DayOpened: self._open_day,
            Settled: self._settle,
        }

    def _update_instrument(self, instrument: Instrument) -> None:
        is_listed = instrument.symbol in self.state.instruments
        self.state.instruments[instrument.symbol] = instrument
        if is_listed:
            self._review()

    def _update_member(self, member: Member) -> None:
        broker = self.state.brokers.setdefault(member.member, Broker(member))
        broker.member = member
        self._review_broker(broker)

    def _add_client(self, account: Account) -> None:
        self.state.brokers[account.member].clients[account.client] = Client(account)

    def _set_limits(self, limits: LimitsSet) -> None:
        self.state.upper_limits[limits.symbol] = limits.upper

    def _open_day(self, day: DayOpened) -> None:
        self.state.settlement_date = day.settlement_date
        self.state.default_margin_percent = scaled(day.rulebook.risk.margin_percent)
        for broker in self.state.brokers.values():
            self._reporter.begin_day(broker, day.rulebook.orders.id_days)
        self._review()

    def _settle(self, settled: Settled) -> None:
        self.state.settled_through = settled.settlement_date
        self._review()

    def _review(self) -> None:
        for broker in self.state.brokers.values():
            self._review_broker(broker)

    def _review_broker(self, broker: Broker) -> None:
        before = broker.margin
        self._margins.review(broker)
        if broker.margin != before:
            self._reporter.margin_changed(broker)
