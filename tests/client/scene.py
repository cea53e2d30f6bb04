"""An exchange on loopback, and a client whose way to it the test can spoil."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from mandi_client import AsyncClient
from tests.services.gateway.api import Api
from tests.services.gateway.sockets import PATIENCE_SECONDS, open_door


class Relay:
    """Passes bytes to a port and back. `alter` sees those that come back; None from it cuts the line."""

    def __init__(self, port, tls=None):
        self._tls = tls
        self.port, self.connections, self.is_down = port, 0, False
        self.alter = lambda data: data
        self._lines = set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0, ssl=self._tls)
        self.url = (
            f"{'https' if self._tls else 'http'}://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        )
        return self

    async def __aexit__(self, *_):
        self._server.close()
        self.go_down()
        await asyncio.sleep(0)

    def cut(self):
        for line in self._lines:
            line.transport.abort()

    def go_down(self):
        self.is_down = True
        self.cut()

    def spoil_once(self, old, new=None):
        """In the next bytes to hold `old`. Without `new`, they are lost and the line is cut."""

        def alter(data):
            if old not in data:
                return data
            self.alter = lambda data: data
            return new and data.replace(old, new, 1)

        assert new is None or len(new) == len(old)
        self.alter = alter

    async def _serve(self, reader, writer):
        self.connections += 1
        self._lines.add(writer)
        if not self.is_down:
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.port)
            await asyncio.gather(
                _pass(reader, far_writer, bytes), _pass(far_reader, writer, lambda data: self.alter(data))
            )
        self._lines.discard(writer)
        writer.close()


async def _pass(reader, writer, alter):
    with suppress(OSError):
        while (data := await reader.read(1 << 16)) and (data := alter(data)) is not None:
            writer.write(data)
            await writer.drain()
    writer.close()


class Scene:
    """`client` is M01's and goes through the relay. `other` is M02's, and does not."""

    def __init__(self, api, door, relay, stack):
        self.api, self.door, self.relay, self._stack = api, door, relay, stack
        self.url, self.key = f"http://127.0.0.1:{door.port}", api.keys["M01"]
        self.client = self.new_client(relay.url, self.key)
        self.other = self.new_client(self.url, api.keys["M02"])

    def new_client(self, url, key, **options):
        client = AsyncClient(url, key, **options)
        self._stack.push_async_callback(client.close)
        return client

    async def trade(self, quantity, price="225.00"):
        await self.other.sell("OGDC", quantity, price, client="C1")
        return await self.other.buy("OGDC", quantity, price, client="C2")

    async def revoke_key(self):
        (await self.api.operator.delete(f"/keys/{self.key.split('_')[1]}")).raise_for_status()


@asynccontextmanager
async def open_scene(data, rulebook=None):
    async with (
        Api(data, rulebook).running() as api,
        open_door(api) as door,
        Relay(door.port) as relay,
        AsyncExitStack() as stack,
    ):
        yield Scene(api, door, relay, stack)


async def take(stream, count):
    async with asyncio.timeout(PATIENCE_SECONDS):
        return [await anext(stream) for _ in range(count)]


async def first(stream, condition=lambda _: True):
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not condition(item := await anext(stream)):
            pass
    return item
