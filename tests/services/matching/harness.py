"""One security on a real matching shard, driven and read in a trader's terms."""

from collections import Counter, defaultdict
from datetime import date, time
from decimal import Decimal

from msgspec.structs import replace

from mandi_common.calendar import Calendar
from mandi_common.contracts.events import (
    Accepted,
    Amended,
    CloseSet,
    Ended,
    Indicative,
    LimitsSet,
    OpenSet,
    Rejected,
    Shown,
    Trade,
)
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Alter, Amend, Cancel, Enter, Order, OrderType, Side
from mandi_common.contracts.schedule import DayEnded
from mandi_common.money import SCALE, format_units
from mandi_common.rulebook import Rulebook
from mandi_matching.service import Matching

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY = (date(2025, 9, day) for day in range(22, 28))
NEXT_MONDAY, NEXT_TUESDAY = date(2025, 9, 29), date(2025, 9, 30)

BUYER = Account("ALPHA", "A1", "uin-1", 0)
SELLER = Account("BETA", "B1", "uin-2", 0)
CLIENT_OF_BUYERS_BROKER = Account("ALPHA", "A2", "uin-3", 0)
BUYER_AT_ANOTHER_BROKER = Account("BETA", "B2", "uin-1", 0)


def units(price):
    return None if price is None else int(Decimal(price) * SCALE)


def handle(service, message):
    """The events that a message causes, by destination."""
    service.handlers[type(message)](message)
    events = {destination: list(queue) for destination, queue in service.outbox.queues.items() if queue}
    for queue in service.outbox.queues.values():
        queue.clear()
    return events


def restarted(service, shard):
    fresh = Matching(shard)
    fresh.restore(service.snapshot())
    return fresh


class Answer:
    """The events that a command brought its sender."""

    def __init__(self, events):
        self.events = events
        rejected = _last(events, Rejected)
        self.reason = rejected.reason if rejected else None
        self.detail = rejected.detail if rejected else None


class Ticket(Answer):
    """A new order's answer, and what has become of the order since."""

    def __init__(self, events, market, order, account):
        super().__init__(events)
        self.order_id, self.account, self._market = order.order_id, account, market

    def __repr__(self):
        return f"<order {self.order_id}>"

    @property
    def fills(self):
        """The other order, the quantity and the price of each trade."""
        return [
            (sell if buy is self else buy, quantity, price)
            for buy, sell, quantity, price in self._market.trades
            if self in (buy, sell)
        ]

    @property
    def filled(self):
        return sum(quantity for _, quantity, _ in self.fills)

    @property
    def price(self):
        price = self._latest(Accepted).price
        return price and format_units(price)

    @property
    def amended_to(self):
        amended = self._latest(Amended)
        return amended.quantity, format_units(amended.price)

    @property
    def end(self):
        ended = self._latest(Ended)
        return ended.cause if ended else None

    def _latest(self, kind):
        return _last([event for event in self._market.told(kind) if event.order_id == self.order_id], kind)


class Market:
    """OGDC, with the clock run on to `at`. Other keywords are the rulebook's; it has no holidays."""

    def __init__(self, at="10:00", on=MONDAY, previous_close="100.00", tick="0.01", lot=1, **rules):
        self.service = Matching(0)
        self.calendar = Calendar(Rulebook(**{"holidays": (), **rules}))
        self.sent = defaultdict(list)
        self._tickets = {}
        self._day = on
        self._due = self._plan(on)
        self.send(Instrument("OGDC", units(previous_close), lot, units(tick), None, 0))
        self.run_to(at, on)

    # The schedule.

    def run_to(self, clock, on=None):
        """Let all happen that is due by a local time, on the current date unless another is given."""
        self._today = on or self._today
        self.now = self.calendar.at(self._today, time.fromisoformat(clock))
        while self._due or self.calendar.start_of(self.calendar.next_trading_day(self._day)) <= self.now:
            if not self._due:
                self._day = self.calendar.next_trading_day(self._day)
                self._due = self._plan(self._day)
            if self._due[0].time > self.now:
                return
            self.send(self._due.pop(0))

    def end_day(self):
        self.run_to("23:00")

    def adopt(self, **rules):
        """Change the rulebook, from the next day that opens."""
        self.calendar = Calendar(replace(self.calendar.rulebook, **rules))

    def restart(self):
        self.service = restarted(self.service, 0)

    def _plan(self, day):
        opening, phases = self.calendar.opening(day), self.calendar.phases(day)
        return [opening, *phases, DayEnded(phases[-1].time, day, opening.next_date)]

    # Commands. An order with no price is a market order, unless its type says otherwise.

    def buy(self, quantity, at=None, by=BUYER, **terms):
        return self._enter(Side.BUY, quantity, at, by, terms)

    def sell(self, quantity, at=None, by=SELLER, **terms):
        return self._enter(Side.SELL, quantity, at, by, terms)

    def trade(self, quantity, at, seller=SELLER):
        self.sell(quantity, at, by=seller)
        assert self.buy(quantity, at).filled == quantity

    def amend(self, ticket, price=None, quantity=None, disclosed=None):
        return self._alter(Amend, ticket, ticket.account, units(price), quantity, disclosed)

    def cancel(self, ticket, quantity=None, by=None):
        return self._alter(Cancel, ticket, by or ticket.account, quantity)

    def send(self, message):
        events = handle(self.service, message)
        for destination, queue in events.items():
            self.sent[destination] += queue
        return events.get("risk.0", [])

    def _enter(self, side, quantity, price, account, terms):
        order_id, kind = str(len(self._tickets) + 1), OrderType.LIMIT if price else OrderType.MARKET
        order = Order(
            self.now, account.member, order_id, account.client, "OGDC", side, kind, units(price), quantity
        )
        order = replace(order, **terms)
        self._tickets[order_id] = Ticket(self.send(Enter(order, account)), self, order, account)
        return self._tickets[order_id]

    def _alter(self, kind, ticket, account, *terms):
        change = kind(self.now, account.member, ticket.order_id, "request", "OGDC", *terms)
        return Answer(self.send(Alter(change, account)))

    # What members and the public have been told.

    def told(self, kind):
        return [event for event in self.sent["risk.0"] if isinstance(event, kind)]

    def published(self, kind):
        return [event for event in self.sent["marketdata.0"] if isinstance(event, kind)]

    @property
    def trades(self):
        """The buy order, the sell order, the quantity and the price of each trade."""
        tickets = self._tickets
        return [
            (
                tickets[trade.buy_order_id],
                tickets[trade.sell_order_id],
                trade.quantity,
                format_units(trade.price),
            )
            for trade in self.published(Trade)
        ]

    @property
    def bids(self):
        return self._depth(is_buy=True)

    @property
    def offers(self):
        return self._depth(is_buy=False)

    @property
    def indicative(self):
        """Price, volume and imbalance; None if an auction would trade nothing."""
        last = _last(self.published(Indicative), Indicative)
        return (format_units(last.price), last.volume, last.imbalance) if last and last.price else None

    @property
    def limits(self):
        last = self.published(LimitsSet)[-1]
        return format_units(last.lower), format_units(last.upper)

    @property
    def opens(self):
        return [format_units(event.price) for event in self.published(OpenSet)]

    @property
    def close(self):
        last = self.published(CloseSet)[-1]
        return format_units(last.price), last.method

    def _depth(self, is_buy):
        """The quantity on show at each price, best first."""
        levels = Counter()
        for shown in {each.reference: each for each in self.published(Shown) if each.book is None}.values():
            if shown.is_buy == is_buy:
                levels[shown.price] += shown.quantity
        return [
            (levels[price], format_units(price)) for price in sorted(levels, reverse=is_buy) if levels[price]
        ]


def _last(events, kind):
    return next((event for event in reversed(events) if isinstance(event, kind)), None)
