"""Members who trade over REST, and do what the API asks: send the same request again until it is answered."""

import asyncio
import random
import time
from collections import defaultdict
from itertools import count, product
from typing import Any, NamedTuple

import httpx

MEMBERS = ("A", "B", "C", "D")  # Control deals them to the two risk shards in turn,
SYMBOLS = ("OGDC", "HBL", "LUCK", "PSO")  # and these to the two matching shards.

_TRADERS_A_ROUTE = 4
_REST_SECONDS = 0.04


class Route(NamedTuple):
    gateway: int
    risk_shard: int
    matching_shard: int


ROUTES = [Route(*each) for each in product(range(2), repeat=3)]


class Traders:
    """Some for each route. Each turns to the other gateway when its own fails."""

    def __init__(self, gateways: list[str], keys: dict[str, str], seed: int) -> None:
        self.orders: dict[tuple[str, str], Any] = {}  # The answer to each order, by member and id.
        self.cancels: dict[tuple[str, str], Any] = {}
        self.complaints: list[str] = []
        self.longest_pause = 0.0
        self.unavailable = 0
        self._gateways = gateways
        self._keys = keys
        self._random = random.Random(seed)
        self._ids = count(1)
        self._began_at: dict[Route, float] = defaultdict(float)  # The latest order to have been answered.
        self._answered_at: dict[tuple[int, int], float] = {}
        self._is_done = False
        self.http = httpx.AsyncClient(trust_env=False, timeout=12)

    async def run(self) -> None:
        await asyncio.gather(*map(self._trade, ROUTES * _TRADERS_A_ROUTE))

    def finish(self) -> None:
        self._is_done = True

    def have_traded_since(self, moment: float) -> bool:
        return all(self._began_at[route] > moment for route in ROUTES)

    def headers(self, member: str) -> dict[str, str]:
        return {"Authorization": f"Bearer {self._keys[member]}"}

    async def _trade(self, route: Route) -> None:
        pick = self._random
        while not self._is_done:
            member, order_id = pick.choice(MEMBERS[route.risk_shard :: 2]), f"o{next(self._ids)}"
            order = {
                "order_id": order_id,
                "client": "C",
                "symbol": pick.choice(SYMBOLS[route.matching_shard :: 2]),
                "side": pick.choice(["buy", "sell"]),
                "price": f"{pick.randint(9990, 10010) / 100:.2f}",
                "quantity": pick.randint(2, 500),
            }
            began = time.monotonic()
            response = await self._ask(route, member, "POST", "/orders", json=order)
            if not response.is_success:
                self.complaints.append(f"order {order_id} of {member} was refused: {response.text}")
                continue
            answer = self.orders[member, order_id] = response.json()
            self._began_at[route] = max(self._began_at[route], began)
            if answer["leaves"] > 1 and pick.random() < 0.2:  # Done twice, this would take off two shares.
                response = await self._ask(route, member, "DELETE", f"/orders/{order_id}?quantity=1")
                if response.is_success:
                    self.cancels[member, order_id] = response.json()
                elif "too_late" not in response.text:
                    self.complaints.append(f"a cancel of {order_id} of {member} was refused: {response.text}")
            await asyncio.sleep(_REST_SECONDS)

    async def _ask(self, route: Route, member: str, method: str, path: str, **body: Any) -> httpx.Response:
        headers = self.headers(member) | {"Idempotency-Key": "once"}
        for attempt in count(route.gateway):
            url = f"{self._gateways[attempt % 2]}/v1{path}"
            try:
                response = await self.http.request(method, url, headers=headers, **body)
            except httpx.TransportError:
                await asyncio.sleep(0.1)
                continue
            if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                break
            self.unavailable += 1
            if "Retry-After" not in response.headers:
                self.complaints.append("a 503 had no Retry-After")
            await asyncio.sleep(0.25)
        shards, now = (route.risk_shard, route.matching_shard), time.monotonic()
        self.longest_pause = max(self.longest_pause, now - self._answered_at.get(shards, now))
        self._answered_at[shards] = now
        return response
