"""Flows that add what the naive exchange lacks, with the events that the service itself gives for them."""

from datetime import time, timedelta
from functools import cache, partial

from msgspec.structs import replace

from mandi_common.calendar import Calendar
from mandi_common.contracts.events import EndCause, Pull
from mandi_common.contracts.instruments import Bond, BookClosure, DayCount, Instrument, InstrumentKind
from mandi_common.contracts.negotiation import Drop, Negotiate, Proposal, ProposalKind, ProposalStatus
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.contracts.orders import Order, OrderType, Side
from mandi_common.contracts.schedule import Postponed
from mandi_common.money import SCALE
from mandi_common.rulebook.hours import WEEKDAYS, Sitting
from mandi_common.rulebook.trading import DebtRules
from mandi_matching.service import Matching
from tests.services.matching.flows import SHARD, Flow
from tests.services.matching.flows_orders import ACCOUNTS
from tests.services.matching.flows_view import Sent
from tests.services.matching.harness import handle

DEBT_SESSIONS = [
    (),
    (Sitting(days=WEEKDAYS[:6], open=time(8, 30), close=time(17)),),
    (Sitting(days=WEEKDAYS[:6], open=time(9, 40), close=time(10, 45)),),
]


@cache
def flow_of_everything(seed):
    return FlowOfEverything(seed, partial(handle, Matching(SHARD))).run()


class FlowOfEverything(Flow):
    def rulebook(self):
        dice = self.dice
        debt = DebtRules(
            max_order=dice.decimal(100_000_000, 40_000),
            threshold_units=dice.pick(500, 20),
            sessions=dice.choice(DEBT_SESSIONS),
        )
        return replace(super().rulebook(), debt=debt)

    def new_instrument(self, symbol):
        """The second is a bond, which may mature within the flow."""
        dice = self.dice
        if len(self.instruments) != 1:
            return super().new_instrument(symbol)
        issued, matures = self.day - timedelta(100), self.day + timedelta(dice.pick(8, 400, 400))
        bond = Bond(dice.pick(1, 50), 146_000, 2, issued, matures, dice.pick(*DayCount), None)
        kind = dice.pick(InstrumentKind.CORPORATE_DEBT, InstrumentKind.GOVERNMENT_DEBT)
        return Instrument(symbol, 99 * SCALE, dice.pick(1, 5), SCALE // 8, None, SHARD, kind, bond)

    def act(self, instant):
        actions = {
            super().act: 75,
            self.propose: 6,
            self.answer: 12,
            self.cancel_trade: 5,
            self.pull: 1.5,
            self.declare_holiday: 0.15,
            self.declare_book_closure: 0.3,
        }
        self.dice.weighted(actions)(instant)

    # Negotiation, as control and risk pass it on.

    def propose(self, instant):
        dice, account = self.dice, self.dice.choice(ACCOUNTS)
        is_request, side = dice.chance(0.5), dice.pick(Side.BUY, Side.SELL)
        instrument = self.instruments["S1" if is_request else dice.choice(list(self.instruments))]
        price = None if is_request else self.traders.price(instrument, True) + dice.chance(0.05)
        order = self.side(
            instant, account, instrument.symbol, side, price, self.traders.lots(instrument, 1, 9)
        )
        if is_request:
            self.make(ProposalKind.RFQ, order, account, ())
        else:
            self.make(ProposalKind.DEAL, order, account, (dice.choice(ACCOUNTS).member,))

    def answer(self, instant):
        """Control may not have heard yet that a proposal is over."""
        dice, known = self.dice, list(self.view.proposals.values())
        standing = [each for each in known if each.status is ProposalStatus.OPEN]
        if not known:
            return
        proposal = dice.choice(standing if standing and dice.chance(0.9) else known)
        proposal = replace(proposal, status=ProposalStatus.OPEN)
        made, is_request = proposal.order, proposal.kind is ProposalKind.RFQ
        side = Side.SELL if made.side is Side.BUY else Side.BUY
        if dice.chance(0.15):
            status = ProposalStatus.WITHDRAWN if is_request or dice.chance(0.5) else ProposalStatus.DECLINED
            self.send(Drop("drop", instant, proposal, status))
        elif is_request:
            account = dice.choice([each for each in ACCOUNTS if each.member != made.member])
            instrument = self.instruments[made.symbol]
            quantity = dice.pick(made.quantity, self.traders.lots(instrument, 1, 3))
            order = self.side(
                instant, account, made.symbol, side, self.traders.price(instrument, True), quantity
            )
            self.make(ProposalKind.QUOTE, order, account, (made.member,), proposal.proposal_id)
        else:
            account = dice.choice([each for each in ACCOUNTS if each.member in proposal.recipients])
            order = self.side(instant, account, made.symbol, side, made.price, made.quantity)
            self.send(Negotiate("take", order, account, proposal))

    def side(self, instant, account, symbol, side, price, quantity):
        names = (account.member, self.traders.next_id(account), account.client, symbol)
        order = Order(instant, *names, side, OrderType.LIMIT, price, quantity, all_or_none=True)
        self.view.sent[order.member, order.order_id] = Sent(order, account)
        return order

    def make(self, kind, order, account, recipients, rfq_id=""):
        proposal = Proposal(f"{order.member}/{order.order_id}", kind, order, recipients, rfq_id)
        self.send(Negotiate("make", order, account, proposal))

    # The rest.

    def cancel_trade(self, instant):
        dice, view = self.dice, self.view
        if view.cancellations and dice.chance(0.5):
            decision = DecideCancellation(dice.choice(view.cancellations[-3:]), dice.chance(0.8))
            self.send(self.operators.operate(instant, decision, dice.pick("asma", "bilal", "bilal")))
        elif view.trade_ids:
            trade_id = dice.choice(view.trade_ids[-dice.pick(1, 10, 1000) :])
            self.send(self.operators.operate(instant, CancelTrade(trade_id, reason="an error")))

    def pull(self, instant):
        """Risk may name orders that have just ended."""
        dice, account = self.dice, self.dice.choice(ACCOUNTS)
        own = [sent.terms.order_id for sent in self.view.sent.values() if sent.account == account]
        cause = dice.pick(EndCause.REDUCE_ONLY, EndCause.CLIENT_INACTIVE, EndCause.NOT_COVERED)
        self.send(Pull(instant, account, tuple(own[-8:]), cause))

    def declare_holiday(self, _):
        holiday = self.calendar.next_trading_day(self.day + timedelta(self.dice.randrange(3)))
        self.holidays += (holiday,)
        self.calendar = calendar = Calendar(replace(self.calendar.rulebook, holidays=self.holidays))
        self.send(
            Postponed(holiday, calendar.next_settlement_day(holiday), calendar.next_trading_day(self.day))
        )

    def declare_book_closure(self, _):
        closure = BookClosure(self.day + timedelta(self.dice.randint(1, 4)), None)
        self.send(replace(self.instruments["S0"], book_closure=closure))

    def send_scheduled(self, message):
        """Control gives the next trading day as it stands when a day ends."""
        if hasattr(message, "next_date"):
            message = replace(message, next_date=self.calendar.next_trading_day(self.day))
        super().send_scheduled(message)
