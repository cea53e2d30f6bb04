"""The market and the errands of `make chaos`, day after day in the seeded world."""

import asyncio
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import count, islice

import msgspec
import pytest

from chaos.errands import OPERATOR, Errands, Listing
from chaos.market import CLIENT, UNDERLYINGS, quiet_day_after, trading_days, write_market
from chaos.reckoning.told import Done
from mandi.files.reference import read_reference
from mandi.files.rulebook import read_rulebook
from mandi_common.contracts.operations import Operate, PublicOperation
from mandi_common.contracts.operations.founding import AdoptRulebook, UseShards
from mandi_common.contracts.orders import Order, OrderType, Side, TimeInForce
from mandi_common.instants import MINUTE, to_datetime, to_instant
from mandi_common.money import SCALE
from mandi_common.topology import Topic
from tests.simulation.world import TOPOLOGY

MORNING = time(9, 40)  # The market is open, and the first round of squaring up is still to come.
PATIENCE = 2000  # In turns of the world.


class Weeks:
    """Each morning the errands are done once in peace. Then they race with the clock until the next."""

    def __init__(self, world):
        self.world, self.rng, self.ids = world, world.rng, count(1)
        self.errands = Errands(self, self.rng.getrandbits(32))
        self.operations, self.now = [], 0
        self.tasks, self.waiting = [], []
        folder = write_market(world.folder / "market")
        self.rulebook, self.reference = read_rulebook(folder), read_reference(folder, pytest.fail).operations

    async def run(self, days):
        await self.world.start()
        await self.world.operate([UseShards(TOPOLOGY), AdoptRulebook(self.rulebook), *self.reference])
        for number, day in enumerate(islice(trading_days(), days)):
            await self.go_to(day)
            if number == 0:
                await self.finish(self.errands.prepare)
            await self.until(self.has_opened)
            await self.finish(*self.work())
            self.begin(*self.rng.sample(self.work(), 6))
        await self.go_to(day + timedelta(days=1))
        await self.finish()
        await self.wind_up(day)
        await self.world.calm_down()

    def work(self):
        return self.errands.daily()

    async def wind_up(self, last):
        self.now = self.morning_of(quiet_day_after(last))
        await self.world.tick(self.now)

    async def go_to(self, day):
        """By steps that end anywhere: between two stages, in an auction, or after several at once."""
        morning = self.morning_of(day)
        stops = [self.now + self.rng.randrange(8 * 60) * MINUTE for _ in range(self.rng.randrange(6))]
        for self.now in [*sorted(each for each in stops if self.now and each < morning), morning]:
            await self.world.tick(self.now)
            for _ in range(self.rng.choice([0, 2, 10])):
                await self.turn()

    def morning_of(self, day):
        return to_instant(datetime.combine(day, MORNING), self.rulebook.zone)

    def has_opened(self):
        states = [each.view.state for each in self.world.gateways]
        chains = [state.register.chains.latest.get(each) for state in states for each in UNDERLYINGS]
        return all(each.phase == "open" and each.today == self.today for each in states) and all(
            each and each.date == self.today for each in chains
        )

    def begin(self, *errands):
        self.tasks += [asyncio.create_task(each()) for each in errands]

    async def finish(self, *errands):
        self.begin(*errands)
        await self.until(lambda: all(each.done() for each in self.tasks))
        for task in self.tasks:
            task.result()
        self.tasks.clear()

    async def until(self, is_so):
        for _ in range(PATIENCE):
            if is_so():
                return
            await self.turn()
        raise AssertionError(f"the exchange has stalled, with {list(self.world.unanswered)} unanswered")

    async def turn(self):
        """Errands go on only here, so that the seed decides their order."""
        for key, answered in self.waiting:
            if key not in self.world.unanswered:
                answered.set_result(None)
        self.waiting = [each for each in self.waiting if not each[1].done()]
        await asyncio.sleep(0)
        await self.world.live(40)

    async def answer_to(self, key):
        self.waiting.append((key, answered := asyncio.get_running_loop().create_future()))
        await answered

    async def gateway(self):
        """One that is catching up after a crash would answer 503."""
        while (gateway := self.rng.choice(self.world.gateways)).is_catching_up():
            await self.answer_to(None)
        return gateway

    @property
    def today(self):
        return to_datetime(self.now, self.rulebook.zone).date()

    async def order(self, member, symbol, side, quantity, price, tif="day"):
        order_id, terms = str(next(self.ids)), (int(price * SCALE), quantity, TimeInForce(tif))
        order = Order(self.now, member, order_id, CLIENT, symbol, Side(side), OrderType.LIMIT, *terms)
        await self.world.command(order, await self.gateway())
        await self.answer_to((member, order_id, ""))
        return list(self.world.fills[member, order_id])

    async def operate(self, sender, op, **terms):
        member = {} if sender.startswith(OPERATOR) else {"member": sender}
        operation = msgspec.convert({"op": op, **member, **terms}, PublicOperation)
        request = Operate(f"op-{next(self.ids)}", operation, self.now, sender)
        await self.world.ask(request.operation_id, Topic.CONTROL.partition(), request)
        await self.answer_to(request.operation_id)
        outcome = self.world.outcomes[request.operation_id]
        if outcome.reason is not None:
            return None
        self.operations.append(Done(sender, op, terms, outcome.detail))
        return outcome.detail

    async def contracts(self, underlying):
        entries = (await self.gateway()).view.state.register.entries(underlying)
        return [
            Listing(terms.symbol, terms.kind, terms.expiry, rupees(terms.strike or 0), rupees(each.reference))
            for each, _ in entries
            for terms in [each.contract]
        ]


def rupees(units):
    return None if units is None else Decimal(units) / SCALE
