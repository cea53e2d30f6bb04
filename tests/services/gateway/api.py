"""The REST API over a whole exchange, with the starter folder's members and a clock that the test sets."""

import asyncio
from contextlib import asynccontextmanager
from datetime import time
from time import monotonic

import httpx

from mandi.files.reference import read_reference
from mandi.live import open_exchange
from mandi.run import adopt, issue_keys
from mandi.starter import STARTER
from mandi_common.calendar import Calendar
from mandi_common.rulebook import Rulebook
from tests.floor import MONDAY
from tests.services.gateway.apps import open_doors


class Caller(httpx.AsyncClient):
    async def order(self, order_id, side, quantity, price=None, **terms):
        body = {"order_id": order_id, "client": "C1", "symbol": "OGDC", "side": side, "quantity": quantity}
        return await self.post("/orders", json={**body, "price": price, **terms})

    async def operate(self, op, **terms):
        return await self.post("/operations", json={"op": op, **terms})

    async def do(self, op, **terms):
        response = await self.operate(op, **terms)
        assert response.status_code == 200, response.text
        return response.json()

    async def upload(self, kind, content, headers=None, **parameters):
        headers = {"Content-Type": "text/csv", **(headers or {})}
        return await self.post(f"/clearing/files/{kind}", content=content, headers=headers, params=parameters)

    async def read(self, path, **parameters):
        return (await self.get(path, params=parameters)).raise_for_status().json()

    async def items(self, path, **parameters):
        return (await self.read(path, **parameters))["items"]


class Api:
    """OGDC closed at 225.40 and takes 15% margin. M01 and M02 each have Rs 10 million."""

    def __init__(self, data, rulebook=None):
        self.data, self.keys, self.rulebook = data, {}, rulebook or Rulebook()
        self.now = Calendar(Rulebook()).at(MONDAY, time(10))
        self.real_seconds = 0.0  # What the rate limits go by, beside the time that does pass.

    @asynccontextmanager
    async def running(self):
        async with open_exchange(self.data, lambda: self.now) as self.live:
            self.live.desk.access.clock = lambda: monotonic() + self.real_seconds
            await adopt(self.live, self.rulebook, read_reference(STARTER, print))
            self.keys = self.keys or await issue_keys(self.live, [None, "M01", "M02"])
            await self.live.turn()
            with open_doors(self.live) as self.app:
                self.operator, self.m01, self.m02 = map(self.caller, self.keys.values())
                self.engine = asyncio.create_task(self.live.run())
                try:
                    yield self
                finally:
                    self.engine.cancel()
                    await asyncio.gather(self.engine, return_exceptions=True)

    def caller(self, key):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return Caller(transport=httpx.ASGITransport(self.app), base_url="http://mandi/v1", headers=headers)

    async def new_caller(self, **terms):
        return self.caller((await self.operator.post("/keys", json=terms)).json()["key"])

    async def one_of_each_role(self):
        """M01 banks with HBL, whose key this is, and M02 with UBL."""
        await self.operator.do("set_bank", member="M01", bank="HBL")
        await self.operator.do("set_bank", member="M02", bank="UBL")
        return {
            "member": self.m01,
            "operator": self.operator,
            "analyst": await self.new_caller(role="analyst"),
            "bank": await self.new_caller(role="bank", bank="HBL", name="teller"),
            "depository": await self.new_caller(role="depository"),
        }

    async def go_to(self, day, clock):
        self.now = Calendar(Rulebook()).at(day, time.fromisoformat(clock))
        await self.live.turn()


def problem(response):
    """The status and the reason of an answer that must be an RFC 9457 document."""
    body = response.json()
    assert response.headers["content-type"] == "application/problem+json"
    assert body.keys() == {"type", "title", "status", "detail", "reason"}
    assert body["status"] == response.status_code
    return response.status_code, body["reason"]


def pick(body, *names):
    return tuple(body[name] for name in names)
