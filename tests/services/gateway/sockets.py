"""A real server on loopback for the `api` fixture's exchange, and a real WebSocket client."""

import asyncio
import json
import socket
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import count

import pytest
import uvicorn
from prometheus_client.parser import text_string_to_metric_families
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

from mandi.server import http_config, listen

PATIENCE_SECONDS = 30  # Only so that a test that fails does not hang.


class Line:
    def __init__(self, connection):
        self.connection = connection
        self.passed = []  # What came while `ask` waited for its reply.
        self._ids = count(1000)

    async def send(self, op, **fields):
        await self.connection.send(json.dumps({"op": op, **fields}))

    async def next(self):
        return self.passed.pop(0) if self.passed else await self._receive()

    async def take(self, number):
        return [await self.next() for _ in range(number)]

    async def ask(self, op, **fields):
        request_id = next(self._ids)
        await self.send(op, id=request_id, **fields)
        while (message := await self._receive()).get("id") != request_id:
            self.passed.append(message)
        return message

    async def enter(self, *order, **terms):
        return await self.ask("enter", **order_of(*order, **terms))

    async def rest(self):
        """All else that the gateway had sent by now."""
        await self.ask("ping")
        passed, self.passed = self.passed, []
        return passed

    async def close_code(self):
        with pytest.raises(ConnectionClosed):
            await self._read_to_the_end()
        return self.connection.close_code

    def stall(self):
        self.connection.transport.pause_reading()

    def read_on(self):
        self.connection.transport.resume_reading()

    async def _read_to_the_end(self):
        while True:
            self.passed.append(await self._receive())

    async def _receive(self):
        async with asyncio.timeout(PATIENCE_SECONDS):
            return json.loads(await self.connection.recv())


class Door:
    def __init__(self, api, server, port, stack):
        self.api, self.server, self.port = api, server, port
        self.hub = api.app.sockets
        self._stack = stack

    async def connect(self, path, caller=None, *, headers=None, is_narrow=False):
        """With the key of a REST `caller`, if any. A narrow line fills soon when it is not read."""
        tcp = socket.socket()
        if is_narrow:
            tcp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        tcp.connect(("127.0.0.1", self.port))
        key = {"Authorization": caller.headers["Authorization"]} if caller else {}
        connection = await connect(
            f"ws://127.0.0.1:{self.port}/v1/ws/{path}",
            sock=tcp,
            additional_headers=key | (headers or {}),
            max_size=None,
            max_queue=None,
            ping_interval=None,
        )
        self._stack.callback(connection.transport.abort)
        return Line(connection)

    async def open(self, path, caller, **options):
        line = await self.connect(path, caller, **options)
        assert (await line.next())["type"] == "welcome"
        return line

    async def metric(self, name, **labels):
        text = (await self.api.operator.get("http://mandi/metrics")).text
        samples = [each for family in text_string_to_metric_families(text) for each in family.samples]
        return sum(each.value for each in samples if (each.name, each.labels) == (name, labels))


@asynccontextmanager
async def open_door(api):
    config, listener = http_config(api.app), listen("127.0.0.1", 0)
    config.load()
    server = uvicorn.Server(config)
    server.lifespan = config.lifespan_class(config)
    await server.startup([listener])
    try:
        async with AsyncExitStack() as stack:
            yield Door(api, server, listener.getsockname()[1], stack)
    finally:
        await server.shutdown()


async def until(condition):
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not await condition():
            await asyncio.sleep(0.005)


def order_of(order_id, side, quantity, price=None, **terms):
    names = {"order_id": order_id, "client": "C1", "symbol": "OGDC"}
    return {**names, "side": side, "quantity": quantity, "price": price, **terms}


def key_of(caller):
    return caller.headers["Authorization"].removeprefix("Bearer ")


def reason(message):
    assert message["type"] == "error", message
    return message["reason"]
