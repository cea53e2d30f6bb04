"""What control and clearing say about a shard's members."""

from datetime import date

from mandi_common.calendar import settles_on
from mandi_common.contracts.clearing import Booked, Owing, Uncollected
from mandi_common.contracts.events import EndCause
from mandi_common.contracts.members import LOSES_ORDERS, Member, Registration
from mandi_common.contracts.published import Settled
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.service import ShardQueues
from mandi_risk.margin import Margins
from mandi_risk.reporter import Reporter
from mandi_risk.reviews import Reviews
from mandi_risk.standing import pull
from mandi_risk.state import Broker, Client, RiskState
from mandi_risk.treasury import Treasury


class Members:
    def __init__(
        self,
        state: RiskState,
        margins: Margins,
        treasury: Treasury,
        reviews: Reviews,
        reporter: Reporter,
        matching: ShardQueues,
    ) -> None:
        self._state = state
        self._margins = margins
        self._treasury = treasury
        self._reviews = reviews
        self._reporter = reporter
        self._matching = matching

    def update(self, member: Member) -> None:
        """Its cash is taken from the record only on admission, since deposits do not pass through that."""
        broker = self._state.brokers.setdefault(member.member, Broker(member, cash=member.collateral))
        was, broker.member = broker.member.standing, member
        self._reviews.update(broker)
        if member.standing is not was:
            self._treasury.restrict(broker, member.changed)
        self.book_early()

    def register(self, registration: Registration) -> None:
        account, code = registration.account, registration.account.client
        broker = self._state.brokers[account.member]
        if code not in broker.clients:
            booked = broker.unregistered.pop(code, None)
            broker.clients[code] = Client(account, booked.positions if booked else {})
        broker.clients[code].status = registration.status
        if registration.status in LOSES_ORDERS:
            orders = [each.terms for each in broker.orders.values() if each.terms.client == code]
            pull(broker, orders, registration.changed, EndCause.CLIENT_INACTIVE, self._state, self._matching)

    def book(self, booked: Booked) -> None:
        """It cannot be refused. A shortfall that it leaves is demanded at the day's end (NCSS 5.9)."""
        state, account, symbol, day = self._state, booked.account, booked.symbol, booked.settlement_date
        broker = state.brokers.get(account.member)
        if broker is None or symbol not in state.bases:
            state.early.append(booked)
            return
        client = broker.clients.get(account.client) or broker.unregistered.setdefault(
            account.client, Client(account)
        )
        before = broker.margin
        state.note_price(symbol, booked.price)
        self._margins.book(broker, client, symbol, booked.is_buy, booked.quantity, booked.price, day)
        if broker.margin != before:
            self._reporter.margin_changed(broker)
        self._follow_move(broker, day, booked.time)

    def book_early(self) -> None:
        """Control tells clearing of a new member or security first, so clearing's word can overtake it."""
        early, self._state.early = self._state.early, []
        for booked in early:
            self.book(booked)

    def trade_cancelled(self, cancelled: TradeCancelled) -> None:
        trade = cancelled.trade
        for member in dict.fromkeys([trade.buyer.member, trade.seller.member]):
            if member in self._state.brokers:
                self._follow_move(self._state.brokers[member], trade.settlement_date, cancelled.time)

    def set_owing(self, owing: Owing) -> None:
        broker = self._state.brokers[owing.member]
        was, broker.owing = broker.owing, owing.amount
        self._treasury.update(broker)
        if not was:
            self._treasury.restrict(broker, owing.time)

    def set_uncollected(self, uncollected: Uncollected) -> None:
        broker = self._state.brokers[uncollected.member]
        broker.uncollected = uncollected.amount
        self._treasury.update(broker)

    def settle(self, settled: Settled) -> None:
        self._state.settled_through = settled.settlement_date
        self._reviews.settle()
        for broker in self._state.brokers.values():
            self._treasury.update(broker)
            self._treasury.restrict(broker, broker.member.changed)

    def _follow_move(self, broker: Broker, settlement_date: date, time: int) -> None:
        """After a position has changed by no order's doing."""
        if settles_on(settlement_date, self._state.postponed) in broker.profits:
            self._reviews.mark_again(broker)
        self._treasury.update(broker)
        self._treasury.restrict(broker, time)
