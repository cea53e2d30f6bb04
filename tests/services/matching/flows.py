"""Seeded days of random trading, with the events that the naive exchange gives for them."""

from collections import Counter
from datetime import date, time
from decimal import Decimal
from functools import cache
from itertools import pairwise
from random import Random

from msgspec.structs import replace

from mandi_common.calendar import Calendar
from mandi_common.contracts.orders import Alter, Amend, Cancel, Enter, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.reference import Account, Instrument
from mandi_common.contracts.schedule import DayEnded, Phase
from mandi_common.instants import MINUTE, SECOND
from mandi_common.money import SCALE
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.hours import PSX_SITTINGS, WEEKDAYS, Sitting
from mandi_common.rulebook.trading import AuctionMethod, AuctionRules, BandRules, ClosingRules
from mandi_common.topology import Topology
from tests.services.matching.naive import NaiveExchange

SHARD = 1
TOPOLOGY = Topology(risk_shards=2, matching_shards=2)

ACCOUNTS = [
    Account("ALPHA", "A1", "uin-1", 0),
    Account("ALPHA", "A2", "uin-2", 0),
    Account("BETA", "B1", "uin-3", 1),
    Account("BETA", "B2", "uin-1", 1),
    Account("GAMMA", "G1", "uin-4", 0),
    Account("DELTA", "D1", "uin-5", 1),
]

# Previous close, tick and lot. Ticks are coarse so that orders meet, and trying every one is affordable.
LISTINGS = [
    ("100", "0.25", 100),
    ("149.95", "1", 10),
    ("10.03", "0.05", 50),
    ("10.025", "0.05", 500),
    ("0.12", "0.05", 100),
    ("2500", "10", 1),
    ("6.40", "0.01", 25),
]

# Five trading days from each take in a Friday, a weekend and the end of a month.
FIRST_DAYS = [date(2025, 1, 29), date(2025, 9, 25), date(2024, 2, 27), date(2025, 12, 29)]

SESSIONS = [
    PSX_SITTINGS,
    PSX_SITTINGS,
    (Sitting(days=WEEKDAYS[:5], open=time(10), close=time(11)),),
    (
        Sitting(days=WEEKDAYS[:6], pre_open=time(9), open=time(9, 10), close=time(10)),
        Sitting(days=WEEKDAYS[:6], open=time(10), close=time(10, 20)),
        Sitting(
            days=WEEKDAYS[:5], pre_open=time(11), open=time(11, 5), pre_close=time(11, 15), close=time(11, 20)
        ),
    ),
]

COMMANDS_IN = {Phase.PRE_OPEN: 24, Phase.BREAK: 2, Phase.OPEN: 90, Phase.PRE_CLOSE: 12, Phase.CLOSED: 2}


@cache
def flow(seed):
    """Each message, with the events expected of it."""
    return Flow(seed).steps


class Flow:
    """It looks at the naive book only to aim: at working orders, and at prices near the market."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.exchange = NaiveExchange(SHARD, TOPOLOGY)
        self.steps = []
        self.sent = []
        self.orders_by_member = Counter()
        self.sessions = self.random.choice(SESSIONS)
        day = self.random.choice(FIRST_DAYS)
        self.holidays = self.random.choice([(), (), (date.fromordinal(day.toordinal() + 2),)])

        self.list_instrument()
        self.list_instrument()
        self.send(self.order(0, day))
        for _ in range(5):
            calendar = Calendar(self.rulebook())
            self.trade_day(calendar, day)
            day = calendar.next_trading_day(day)

    def send(self, message):
        self.steps.append((message, self.exchange.handle(message)))

    def chance(self, probability):
        return self.random.random() < probability

    def rulebook(self):
        choice = self.random.choice
        return Rulebook(
            holidays=self.holidays,
            sessions=self.sessions,
            band=BandRules(Decimal(choice(["7.5", "7.5", "10", "2.25"])), Decimal(choice(["1", "0.2", "0"]))),
            auction=AuctionRules(
                opening=choice(list(AuctionMethod)),
                closing=choice(list(AuctionMethod)),
                cancels=self.chance(0.5),
                lock_minutes=choice([0, 3, 45]),
            ),
            closing=ClosingRules(
                threshold_quantity=choice([500, 500, 100, 3000]),
                threshold_value=Decimal(choice([25_000, 25_000, 2_000, 400_000])),
                vwap_minutes=choice([30, 30, 0, 118, 150, 600]),
                quote_minutes=choice([120, 120, 0, 10, 118, 600]),
            ),
        )

    def list_instrument(self):
        close, tick, lot = self.random.choice(LISTINGS)
        symbol = f"S{len(self.exchange.markets)}"
        self.send(
            Instrument(symbol, int(Decimal(close) * SCALE), lot, int(Decimal(tick) * SCALE), None, SHARD)
        )

    def trade_day(self, calendar, day):
        opening, phases = replace(calendar.opening(day), topology=TOPOLOGY), calendar.phases(day)
        activity = self.random.choice([1, 1, 0.4, 0.1, 0.03])
        self.send(opening)
        for now, then in pairwise(phases):
            self.send(now)
            if self.chance(0.02):
                self.list_instrument()
            commands = self.random.randint(0, round(2 * activity * COMMANDS_IN[now.phase]))
            for instant in self.instants(now.time, then.time, opening, commands):
                self.send(self.command(instant, day))
        self.send(phases[-1])
        self.send(DayEnded(phases[-1].time, day, opening.next_date))
        if self.chance(0.1):
            self.list_instrument()
        self.send(self.command(phases[-1].time + MINUTE, day))

    def instants(self, start, end, opening, commands):
        """Some fall on either side of a rule's boundary, and some come from a clock that is slow."""
        if start == end:
            return []
        lock_ends = start + opening.rulebook.auction.lock_minutes * MINUTE
        edges = [start, end, lock_ends, opening.vwap_from, opening.quotes_before]
        edges = [instant for edge in edges for instant in (edge - 1, edge) if start <= instant < end]
        instants = sorted(
            self.random.choice(edges) if self.chance(0.25) else self.random.randrange(start, end)
            for _ in range(commands)
        )
        return [instant - 30 * SECOND if self.chance(0.05) else instant for instant in instants]

    def command(self, instant, day):
        is_open = self.exchange.phase is Phase.OPEN
        return self.change(instant) if self.chance(0.35 if is_open else 0.2) else self.order(instant, day)

    def order(self, instant, day):
        choice, choices = self.random.choice, self.random.choices
        account, market = choice(ACCOUNTS), choice(list(self.exchange.markets.values()))
        side = choice([Side.BUY, Side.SELL])
        [kind] = choices([OrderType.LIMIT, OrderType.MARKET, OrderType.MARKET_TO_LIMIT], [14, 1, 1])
        [tif] = choices(list(TimeInForce), [10, 2, 2, 1, 2, 1, 1])
        lots = choice([1, 1, 2, 2, 3, 4, 5, 10])
        self.orders_by_member[account.member] += 1  # So members' order ids collide with one another's.
        order = Order(
            time=instant,
            member=account.member,
            order_id=str(self.orders_by_member[account.member]),
            client=account.client,
            symbol=market.symbol,
            side=side,
            type=kind,
            price=self.price(market, side is Side.BUY) if kind is OrderType.LIMIT else None,
            quantity=lots * market.lot,
            tif=tif,
            disclosed=self.random.randint(1, lots) * market.lot if self.chance(0.3) else 0,
            expires=date.fromordinal(day.toordinal() + self.random.randint(-1, 5))
            if tif is TimeInForce.GTD
            else None,
        )
        while self.chance(0.08):
            order = replace(order, **self.mistake(order, market, day))
        self.sent.append((account, order.order_id, market))
        return Enter(order, account)

    def mistake(self, order, market, day):
        return self.random.choice(
            [
                {"symbol": "NONE"},
                {"side": Side.SHORT},
                {"type": self.random.choice(list(OrderType))},
                {"trigger": market.tick},
                {"all_or_none": True},
                {"price": None},
                {"price": self.price(market, True) + 1},
                {"quantity": order.quantity + 1},
                {"disclosed": order.disclosed + 1},
                {"disclosed": order.quantity + market.lot},
                {"expires": day},
                {"tif": TimeInForce.GTD},
            ]
        )

    def price(self, market, is_buy):
        if self.exchange.day and self.chance(0.06):
            price = (
                self.random.choice([market.lower, market.upper]) + self.random.randint(-1, 1) * market.tick
            )
        else:
            ticks = self.random.randint(-5, 3) * (1 if is_buy else -1)
            price = (market.previous_close // market.tick + ticks) * market.tick
        return max(price, market.tick)

    def change(self, instant):
        markets = self.exchange.markets.values()
        working = [(order.account, order.order_id, market) for market in markets for order in market.orders]
        account, order_id, market = self.random.choice(working if working and self.chance(0.9) else self.sent)
        symbol = "NONE" if self.chance(0.01) else market.symbol
        head = (instant, account.member, order_id, f"r{len(self.steps)}", symbol)
        if self.chance(0.4):
            return Alter(Cancel(*head, self.quantity(market, 1, 3) if self.chance(0.6) else None), account)
        price = self.price(market, self.chance(0.5)) + self.chance(0.05) if self.chance(0.35) else None
        quantity = self.quantity(market, 1, 7) if self.chance(0.6) else None
        disclosed = self.quantity(market, 0, 3) if self.chance(0.35) else None
        return Alter(Amend(*head, price, quantity, disclosed), account)

    def quantity(self, market, least_lots, most_lots):
        return self.random.randint(least_lots, most_lots) * market.lot + self.chance(0.05)
