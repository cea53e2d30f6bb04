"""The REST API, used as it asks to be: the same request is sent again until it is answered."""

import asyncio
from datetime import date
from decimal import Decimal
from itertools import count
from typing import Any

import httpx

from chaos.clock import Clock
from chaos.errands import Listing
from chaos.market import CLIENT
from chaos.reckoning.told import Done

# A day can end between any two steps of an errand, and on some the defaulter is in default.
_OUT_OF_HOURS = {"market_closed", "not_allowed_in_phase"}
_EXPECTED = {
    "order": {*_OUT_OF_HOURS, "contract_ended", "not_covered", "reduce_only"},
    "cancel": {*_OUT_OF_HOURS, "order_locked", "too_late"},
    "operation": {
        *_OUT_OF_HOURS,
        *("too_late", "conflict", "duplicate_order_id", "no_opposite_orders"),
        *("not_covered", "more_than_open", "unknown_contract", "unknown_transfer"),
    },
}


class RestFloor:
    """It remembers what it was told. A request that fails goes to the other gateway."""

    def __init__(self, gateways: list[str], keys: dict[str, str], clock: Clock) -> None:
        self.gateways = gateways
        self.orders: dict[tuple[str, str], Any] = {}  # The answer to each order, by member and id.
        self.cancels: dict[tuple[str, str], Any] = {}
        self.operations: list[Done] = []
        self.complaints: list[str] = []
        self.unavailable = 0
        self._keys = keys
        self._clock = clock
        self._ids = count(1)
        self._http = httpx.AsyncClient(trust_env=False, timeout=12)

    @property
    def today(self) -> date:
        return self._clock.today

    async def enter(self, gateway: int, member: str, **terms: Any) -> Any:
        """The answer to an order, or None if it was refused."""
        order = {"order_id": f"o{next(self._ids)}", "client": CLIENT, **terms}
        if (answer := await self._ask("order", gateway, member, "POST", "/orders", json=order)) is not None:
            self.orders[member, answer["order_id"]] = answer
        return answer

    async def reduce(self, gateway: int, member: str, order_id: str) -> None:
        """Done twice, this would take off two shares."""
        path = f"/orders/{order_id}?quantity=1"
        if (answer := await self._ask("cancel", gateway, member, "DELETE", path)) is not None:
            self.cancels[member, order_id] = answer

    async def order(
        self, member: str, symbol: str, side: str, quantity: int, price: Decimal, tif: str = "day"
    ) -> list[str]:
        terms = {"symbol": symbol, "side": side, "quantity": quantity, "price": str(price), "tif": tif}
        answer = await self.enter(next(self._ids), member, **terms)
        return [fill["trade_id"] for fill in answer["fills"]] if answer else []

    async def operate(self, sender: str, op: str, **terms: Any) -> str | None:
        body = {"op": op, **terms}
        if (
            answer := await self._ask("operation", next(self._ids), sender, "POST", "/operations", json=body)
        ) is None:
            return None
        self.operations.append(Done(sender, op, terms, answer.get("detail", "")))
        return self.operations[-1].detail

    async def contracts(self, underlying: str) -> list[Listing]:
        query = {"underlying": underlying, "limit": 1000}
        page = await self._ask("read", next(self._ids), "A", "GET", "/contracts", params=query)
        return [
            Listing(
                each["symbol"],
                each["kind"],
                date.fromisoformat(each["expiry"]),
                Decimal(each["strike"] or 0),
                Decimal(each["reference_price"]),
            )
            for each in (page["items"] if page else ())
        ]

    async def read(self, gateway: int, reader: str, path: str, **query: Any) -> Any:
        """From that gateway and no other."""
        url, headers = f"{self.gateways[gateway]}/v1{path}", self._headers(reader)
        while (response := await self._http.get(url, params=query, headers=headers)).status_code in (
            429,
            503,
        ):
            await asyncio.sleep(0.25)
        return response.raise_for_status().json()

    async def history(self, gateway: int, reader: str, path: str) -> list[Any]:
        page = await self.read(gateway, reader, path, limit=1000)
        items: list[Any] = page["items"]
        while page["more"]:
            page = await self.read(gateway, reader, path, limit=1000, after=page["next"])
            items += page["items"]
        return items

    def _headers(self, sender: str) -> dict[str, str]:
        return {"Authorization": f"Bearer {self._keys[sender]}"}

    async def _ask(self, kind: str, gateway: int, sender: str, method: str, path: str, **body: Any) -> Any:
        headers = self._headers(sender) | {"Idempotency-Key": str(next(self._ids))}
        for attempt in count(gateway):
            url = f"{self.gateways[attempt % 2]}/v1{path}"
            try:
                response = await self._http.request(method, url, headers=headers, **body)
            except httpx.TransportError:
                await asyncio.sleep(0.1)
                continue
            if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                break
            self.unavailable += 1
            if "Retry-After" not in response.headers:
                self.complaints.append("a 503 had no Retry-After")
            await asyncio.sleep(0.25)
        if response.is_success:
            return response.json()
        if not any(f'"{reason}"' in response.text for reason in _EXPECTED.get(kind, ())):
            self.complaints.append(f"{sender}'s {method} {path} {body} was refused: {response.text}")
        return None
