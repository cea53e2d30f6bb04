"""A slow, obvious exchange for shares, to check the fast one against.

It keeps one flat list of orders a security, sorts it on every use, remembers every trade and finds what an
order would do by trying it on a copy. It shares no code with the matching service, and gives reasons but no
wording. This file has its clock, and the way of each message in and out.
"""

from calendar import monthrange
from collections import defaultdict
from datetime import date, timedelta
from itertools import pairwise
from math import inf

from mandi_common.contracts.events import Handled, Rejected
from mandi_common.contracts.instruments import History, Instrument
from mandi_common.contracts.members import Member
from mandi_common.contracts.operations import Operate, Operated
from mandi_common.contracts.orders import Action, Alter, Enter, TimeInForce
from mandi_common.contracts.schedule import (
    Alarm,
    DayEnded,
    DayOpened,
    DebtPhaseChanged,
    MarketClosed,
    Phase,
    PhaseChanged,
    Tick,
)
from mandi_common.contracts.supervision import FreezeParameters, MarketStatus
from mandi_common.instants import MINUTE
from mandi_common.refusal import Reason
from mandi_common.topology import Topic
from tests.services.matching.naive_commands import alter, enter
from tests.services.matching.naive_market import NaiveMarket
from tests.services.matching.naive_operations import apply_status, operate, set_standing


class NaiveExchange:
    def __init__(self, shard):
        self.shard = shard
        self.markets = {}
        self.now = 0
        self.day = None
        self.phases = []
        self.has_closed = False
        self.ending = None
        self.market_status = MarketStatus()
        self.suspended = set()

    def handle(self, message):
        """The events that a message causes, by destination."""
        self.events = defaultdict(list)
        {
            Enter: self.enter,
            Alter: self.alter,
            Instrument: self.list_instrument,
            History: lambda history: self.markets[history.symbol].days.record(history),
            Tick: lambda tick: self.pass_time(tick.time),
            DayOpened: self.open_day,
            PhaseChanged: self.change_phase,
            DebtPhaseChanged: lambda change: self.pass_time(change.time),
            MarketClosed: self.close_market,
            DayEnded: self.end_day,
            Operate: self.operate,
            MarketStatus: self.set_market_status,
            FreezeParameters: self.set_freeze_parameters,
            Member: lambda member: set_standing(self, member),
        }[type(message)](message)
        return dict(self.events)

    # Members' commands.

    def enter(self, message):
        terms, account = message.order, message.account
        self.reject(account, terms, Action.NEW, self.run(enter, message, terms))
        self.tell(account, Handled(terms.member, terms.order_id, ""))

    def alter(self, message):
        change, account = message.change, message.account
        self.reject(account, change, change.action, self.run(alter, message, change))
        self.tell(account, Handled(change.member, change.order_id, change.request_id))

    def run(self, act, message, command):
        """Returns why it is refused, if it is."""
        if command.time >= self.phase_ends_at:
            return Reason.NOT_ALLOWED_IN_PHASE
        self.pass_time(command.time)
        market = self.markets.get(command.symbol)
        if market is None:
            return Reason.UNKNOWN_SYMBOL
        return act(market, message) or market.carry_on()

    def reject(self, account, command, action, reason):
        if reason:
            terms = (command.order_id, action, reason, "", getattr(command, "request_id", ""))
            self.tell(account, Rejected(self.now, command.member, *terms))

    # Operators.

    def list_instrument(self, instrument):
        market = self.markets[instrument.symbol] = NaiveMarket(instrument, self)
        if self.day:
            market.days.open()
            market.review()

    def operate(self, request):
        self.pass_time_for_operator(request.time)
        self.send(Topic.CONTROL, 0, operate(self, request))
        self.wind_up()

    def set_market_status(self, status):
        self.pass_time_for_operator(status.time)
        self.market_status = status
        for market in self.markets.values():
            apply_status(market, "", status.reason)
        self.wind_up()

    def set_freeze_parameters(self, parameters):
        self.markets[parameters.symbol].parameters = parameters
        if parameters.operation_id:
            self.send(Topic.CONTROL, 0, Operated(parameters.operation_id))

    # The clock.

    def pass_time(self, time):
        while due := [market for market in self.markets.values() if market.status.deadline <= time]:
            market = min(due, key=lambda market: market.status.deadline)
            self.now = max(self.now, market.status.deadline)
            market.pass_deadline()
            self.wind_up()
        self.now = max(self.now, time)

    def pass_time_for_operator(self, time):
        self.pass_time(min(time, self.phase_ends_at - 1))

    def open_day(self, day):
        self.pass_time(day.time)
        for market in self.markets.values():
            if market.status.frozen:
                market.thaw(False)
                self.wind_up()
        self.day, self.phases, self.has_closed = day, [], False
        self.watch(day)
        for market in self.markets.values():
            market.days.open()
            market.review()

    def change_phase(self, change):
        self.pass_time(change.time)
        due = {market: market.status.coming_auction for market in self.markets.values()}
        self.phases.append(change)
        for market, auction in due.items():
            market.change_phase(auction)

    def close_market(self, closed):
        self.has_closed |= not closed.is_debt
        self.wind_up()

    def end_day(self, end):
        self.pass_time(end.time)
        self.ending = end
        self.wind_up()

    def wind_up(self):
        """A frozen closing auction holds up its security's close, and the end of the day."""
        if not (self.day and self.has_closed):
            return
        for market in self.markets.values():
            if not market.status.frozen and self.day.date not in market.days.closed:
                market.days.end(market.status.is_stopped)
        if self.ending and not any(market.status.frozen for market in self.markets.values()):
            self.watch(self.ending)
            self.sign_off(self.ending, self.ending.topology)
            self.day = self.ending = None

    @property
    def rules(self):
        return self.day.rulebook

    @property
    def phase(self):
        return self.phases[-1].phase if self.phases else Phase.CLOSED

    @property
    def phase_ends_at(self):
        return inf if self.phase is Phase.CLOSED else self.phases[-1].until

    def trading_minutes(self):
        spans = [(now.time, then.time) for now, then in pairwise(self.phases) if now.phase is Phase.OPEN]
        return [minute for start, end in spans for minute in range(start, end, MINUTE)]

    def is_locked(self, order):
        """Whether it is from the pre-open that has just ended (PSX 8A 8.15.7)."""
        before = [change for change in self.phases[:-1] if change.phase is not Phase.BREAK][-1:]
        is_from_pre_open = order.entered_in.phase is Phase.PRE_OPEN and order.entered_in in before
        minutes_open = (self.now - self.phases[-1].time) // MINUTE
        return is_from_pre_open and minutes_open < self.rules.auction.lock_minutes

    def last_day(self, terms):
        today = self.day.date
        return {
            TimeInForce.GTC: date.max,
            TimeInForce.GTD: terms.expires,
            TimeInForce.GTW: today + timedelta(days=7 - today.isoweekday()),
            TimeInForce.GTM: today.replace(day=monthrange(today.year, today.month)[1]),
        }.get(terms.tif, today)

    # Who hears.

    def send(self, topic, shard, event):
        self.events[topic.partition(shard)].append(event)

    def tell(self, account, event):
        self.send(Topic.RISK, account.risk_shard, event)

    def sign_off(self, event, topology):
        self.send(Topic.CLEARING, 0, event)
        for shard in range(topology.risk_shards):
            self.send(Topic.RISK, shard, event)

    def publish(self, event):
        self.send(Topic.MARKETDATA, self.shard, event)

    def watch(self, event):
        self.send(Topic.SURVEILLANCE, self.shard, event)

    def announce(self, event):
        self.publish(event)
        self.watch(event)

    def set_alarm(self, time):
        self.send(Topic.CONTROL, 0, Alarm(time, self.shard))
