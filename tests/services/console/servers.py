"""Real servers on loopback: the console, and stand-ins for what it talks to."""

import asyncio
from contextlib import asynccontextmanager

import httpx
import uvicorn

from mandi.console import open_console
from mandi.server import address_of, http_config, listen
from mandi_console.origin import Origin

PATIENCE_SECONDS = 30  # Only so that a test that fails does not hang.


class Served(httpx.AsyncClient):
    """A server, and a client of it."""

    def __init__(self, server, listener):
        self.server, self.url, self.port = server, address_of(listener), listener.getsockname()[1]
        self.address = self.url.removeprefix("http://")
        transport = Origin.parse(self.url).transport()
        super().__init__(base_url=self.url, transport=transport, timeout=PATIENCE_SECONDS, trust_env=False)

    async def stop(self):
        """Sooner than the server's own way, which always sleeps."""
        for listening in self.server.servers:
            listening.close()
        connections = self.server.server_state.connections
        for connection in list(connections):
            connection.shutdown()
        await until(lambda: not connections)


@asynccontextmanager
async def serving(doors, host="127.0.0.1", port=0):
    config, listener = http_config(doors), listen(host, port)
    config.load()
    server = uvicorn.Server(config)
    server.lifespan = config.lifespan_class(config)
    await server.startup([listener])
    async with Served(server, listener) as served:
        try:
            yield served
        finally:
            await served.stop()


@asynccontextmanager
async def console_of(url, *watched):
    async with open_console(Origin.parse(url), [*map(Origin.parse, watched)]) as doors, serving(doors) as it:
        yield it


@asynccontextmanager
async def scripted(script, tls=None):
    """The URL of a server that runs `script(head, reader, writer)` on each connection, and hangs up."""
    tasks = set()

    async def handle(reader, writer):
        tasks.add(asyncio.current_task())
        try:
            await script(await reader.readuntil(b"\r\n\r\n"), reader, writer)
        except (asyncio.CancelledError, asyncio.IncompleteReadError, ConnectionError):
            pass
        finally:
            writer.close()

    server = await asyncio.start_server(handle, "127.0.0.1", 0, ssl=tls)
    try:
        yield f"{'https' if tls else 'http'}://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    finally:
        server.close()
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks)


async def never_answer(*_):
    await asyncio.Event().wait()


@asynccontextmanager
async def sent(served, request):
    """A connection on which these bytes have gone as they are, which no client library would allow."""
    reader, writer = await asyncio.open_connection("127.0.0.1", served.port)
    try:
        writer.write(request)
        async with asyncio.timeout(PATIENCE_SECONDS):
            yield reader, writer
    finally:
        writer.transport.abort()


async def status_of(served, target):
    async with sent(served, b"GET %s HTTP/1.1\r\nhost: x\r\n\r\n" % target.encode()) as (reader, _):
        return int((await reader.readline()).split()[1])


async def until(condition):
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not condition():
            await asyncio.sleep(0.002)


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def problem(response):
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert list(document) == ["type", "title", "status", "detail", "reason"]
    assert document["status"] == response.status_code
    return response.status_code, document["reason"]
