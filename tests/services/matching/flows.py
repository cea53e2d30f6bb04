"""Seeded days of random trading in shares, with the events that the naive exchange gives for them."""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import pairwise

from msgspec.structs import replace

from mandi_common.calendar import Calendar
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.operations.supervision import CancelOrders
from mandi_common.contracts.schedule import DayEnded, DayOpened, Phase, PhaseChanged, Tick
from mandi_common.instants import MINUTE, SECOND
from mandi_common.money import SCALE
from mandi_common.topology import Topology
from tests.services.matching.flows_controls import Operators
from tests.services.matching.flows_dice import SESSIONS, Dice, random_rulebook
from tests.services.matching.flows_orders import Traders
from tests.services.matching.flows_view import View
from tests.services.matching.naive import NaiveExchange

SHARD = 1
TOPOLOGY = Topology(risk_shards=2, matching_shards=2)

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

# Six trading days from each take in a Friday, a weekend and the end of a month.
FIRST_DAYS = [date(2025, 1, 29), date(2025, 9, 25), date(2024, 2, 27), date(2025, 12, 29), date(2025, 3, 27)]

COMMANDS_IN = {Phase.PRE_OPEN: 20, Phase.BREAK: 3, Phase.OPEN: 110, Phase.PRE_CLOSE: 12, Phase.CLOSED: 2}


@cache
def flow(seed):
    """Each message, with the events expected of it."""
    return Flow(seed, NaiveExchange(SHARD).handle).run()


class Flow:
    def __init__(self, seed, handle):
        self.dice = dice = Dice(seed)
        self.handle = handle
        self.steps = []
        self.view, self.instruments = View(), {}
        self.traders = Traders(dice, self.view, self.instruments)
        self.operators = Operators(dice, self.view, self.instruments)
        self.sessions, self.day = dice.choice(SESSIONS), dice.choice(FIRST_DAYS)
        self.holidays = dice.pick((), (), (self.day + timedelta(2),))
        self.phase = Phase.CLOSED

    def run(self):
        """It ends with no order working."""
        self.list_instrument()
        self.list_instrument()
        self.send(self.traders.order(0, self.day, 1))
        for _ in range(6):
            self.calendar = Calendar(self.rulebook())
            end = self.trade_day()
            self.day = self.calendar.next_trading_day(self.day)
        self.send(self.operators.operate(end, CancelOrders()))
        return self.steps

    def rulebook(self):
        return random_rulebook(self.dice, self.sessions, self.holidays)

    def send(self, message):
        events = self.handle(message)
        self.steps.append((message, events))
        self.view.see(events)

    def list_instrument(self):
        instrument = self.new_instrument(f"S{len(self.instruments)}")
        self.instruments[instrument.symbol] = instrument
        self.send(instrument)
        self.send(self.operators.freeze_parameters(instrument))
        if self.dice.chance(0.8):
            self.send(self.operators.history(instrument, self.day))

    def new_instrument(self, symbol):
        close, tick, lot = self.dice.choice(LISTINGS)
        return Instrument(symbol, int(Decimal(close) * SCALE), lot, int(Decimal(tick) * SCALE), None, SHARD)

    def trade_day(self):
        """Returns its last instant."""
        dice, plan = self.dice, self.calendar.plan(self.day)
        activity = dice.pick(1, 1, 0.4, 0.1, 0.03)
        self.traders.is_falling = dice.chance(0.6 if self.traders.is_falling else 0.15)
        night = Tick(plan[-1].time + 10 * MINUTE)
        for now, then in pairwise([*plan, night]):
            self.ring_alarms(now.time)
            self.send_scheduled(now)
            if dice.chance(0.015):
                self.list_instrument()
            commands = dice.randint(0, round(2 * max(activity * COMMANDS_IN[self.phase], 2)))
            for instant in self.instants(now.time, then.time, plan[0], commands):
                self.ring_alarms(min(instant, then.time))
                self.act(instant)
        return night.time

    def send_scheduled(self, message):
        self.phase = message.phase if isinstance(message, PhaseChanged) else self.phase
        has_topology = isinstance(message, DayOpened | DayEnded)
        self.send(replace(message, topology=TOPOLOGY) if has_topology else message)

    def act(self, instant):
        self.send(
            self.operators.act(instant, self.day)
            or self.traders.command(instant, self.day, self.phase is Phase.OPEN)
        )

    def ring_alarms(self, instant):
        """Sometimes a command gets there before the tick."""
        while due := [alarm for alarm in self.view.alarms if alarm <= instant]:
            if self.dice.chance(0.25):
                return
            self.view.alarms.remove(min(due))
            self.send(Tick(min(due)))

    def instants(self, start, end, opening, commands):
        """Some come in bursts, some either side of a rule's boundary, and some from a wrong clock."""
        if start == end:
            return []
        dice, lock_ends = self.dice, start + opening.rulebook.auction.lock_minutes * MINUTE
        edges = [start, end, lock_ends, opening.vwap_from, opening.quotes_before]
        edges = [instant for edge in edges for instant in (edge - 1, edge) if start <= instant < end]
        instants = []
        for _ in range(commands):
            if instants and dice.chance(0.5):
                instants.append(min(instants[-1] + dice.randrange(MINUTE), end - 1))
            else:
                instants.append(dice.choice(edges) if dice.chance(0.25) else dice.randrange(start, end))
        errors = {0: 93, -30 * SECOND: 5, 1: 1, 90 * SECOND: 1}
        return [instant + dice.weighted(errors) for instant in sorted(instants)]
