"""Members who never stop: some trade shares on every route, and the others go on their errands."""

import asyncio
import random
import time
from itertools import product
from typing import NamedTuple

from chaos.errands import Errand, Errands
from chaos.floor import RestFloor
from chaos.market import MEMBERS, SHARES

_TRADERS_A_ROUTE = 2
_REST_SECONDS = 0.2  # Without it they would take the cores from whatever is starting again.


class Route(NamedTuple):
    gateway: int
    risk_shard: int
    matching_shard: int


ROUTES = [Route(*each) for each in product(range(2), repeat=3)]


class Traders:
    def __init__(self, floor: RestFloor, seed: int) -> None:
        self.longest_pause = 0.0
        self._floor = floor
        self._errands = Errands(floor, seed)
        self._random = random.Random(seed)
        self._began_at = dict.fromkeys(ROUTES, 0.0)  # The latest order to have been accepted.
        self._accepted_at: dict[tuple[int, int], float] = {}
        self._calls = {errand: asyncio.Event() for errand in self._errands.daily()}
        self._errand_began_at = dict.fromkeys(self._calls, 0.0)  # The latest to have been finished.
        self._is_done = False

    async def run(self) -> None:
        await self._errands.prepare()
        await asyncio.gather(*map(self._trade, ROUTES * _TRADERS_A_ROUTE), *map(self._go_on, self._calls))

    def hurry(self) -> None:
        """Each errand begins again now, or as soon as it is over."""
        for call in self._calls.values():
            call.set()

    def finish(self) -> None:
        self._is_done = True
        self.hurry()

    def have_traded_since(self, moment: float) -> bool:
        return min(self._began_at.values()) > moment

    def have_run_errands_since(self, moment: float) -> bool:
        return min(self._errand_began_at.values()) > moment

    async def _go_on(self, errand: Errand) -> None:
        call = self._calls[errand]
        while await call.wait() and not self._is_done:
            call.clear()
            began = time.monotonic()
            await errand()
            self._errand_began_at[errand] = began

    async def _trade(self, route: Route) -> None:
        pick = self._random
        while not self._is_done:
            member, began = pick.choice(MEMBERS[route.risk_shard : 4 : 2]), time.monotonic()
            answer = await self._floor.enter(
                route.gateway,
                member,
                symbol=pick.choice(SHARES[route.matching_shard :: 2]),
                side=pick.choice(["buy", "sell"]),
                price=f"{pick.randint(9990, 10010) / 100:.2f}",
                quantity=pick.randint(2, 500),
            )
            if answer is not None:
                self._note_acceptance(route, began)
                if answer["leaves"] > 1 and pick.random() < 0.2:
                    await self._floor.reduce(route.gateway, member, answer["order_id"])
            await asyncio.sleep(_REST_SECONDS)

    def _note_acceptance(self, route: Route, began: float) -> None:
        self._began_at[route] = max(self._began_at[route], began)
        shards, now = (route.risk_shard, route.matching_shard), time.monotonic()
        self.longest_pause = max(self.longest_pause, now - self._accepted_at.get(shards, now))
        self._accepted_at[shards] = now
