"""Serves HTTP beside a process's work, until it is told to stop."""

import asyncio
import gc
import signal
import socket
import sys
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, cast

import structlog
import uvicorn
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware
from uvicorn.server import ServerState

from mandi.bounded_http import BoundedHttp
from mandi_common.probes import Probes, Sockets, Upgrade

log = structlog.get_logger()

Job = Callable[[], Awaitable[None]]

OPEN_FILES = 10_240  # Room for every connection that is allowed, and the most that macOS gives.


def listen(host: str, port: int, flag: str = "--port") -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        raise OSError(
            f"cannot listen on {host} port {port}: {error}; choose another --host or {flag}"
        ) from error


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _Server(uvicorn.Server):
    def __init__(self, app: Probes, stops: Iterable[Job]) -> None:
        super().__init__(http_config(app))
        self._stops = stops

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await asyncio.gather(super().shutdown(sockets), *(stop() for stop in self._stops))

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn's own would raise the signal again, and end the process before its last snapshot."""
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: setattr(self, "should_exit", True))
        yield


def http_config(app: Probes) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=5,
        lifespan="off",
        http=BoundedHttp,
        interface="asgi3",
        ws="none" if app.sockets is None else cast(type[asyncio.Protocol], partial(_upgrade, app.sockets)),
    )


def _upgrade(
    sockets: Sockets, config: uvicorn.Config, server_state: ServerState, **_: Any
) -> asyncio.Protocol:
    """Uvicorn calls this as it would its own WebSocket class. It trusts the same proxies as for HTTP."""
    proxies = ProxyHeadersMiddleware(config.loaded_app, config.forwarded_allow_ips).trusted_hosts

    def find_client(peer: str, forwarded_for: str) -> str:
        is_proxied = forwarded_for and peer in proxies
        return proxies.get_trusted_client_address(forwarded_for)[0] if is_proxied else peer

    return sockets(Upgrade(server_state.connections, find_client))


def _allow_open_files() -> None:
    """A shell usually allows 1,024, and lets a process ask for more."""
    if sys.platform != "win32":
        import resource

        now, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = OPEN_FILES if most == resource.RLIM_INFINITY else min(OPEN_FILES, most)
        if 0 <= now < wanted:
            with suppress(ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))


async def serve_http(
    app: Probes,
    listener: socket.socket,
    jobs: Iterable[Job],
    announce: Callable[[], None],
    turn_away: Callable[[], None],
    stops: Iterable[Job] = (),
) -> None:
    """The jobs run until the last answer has gone out, and each of `stops` has closed its own listener.

    A job's failure ends the server with it: it must not answer from a state that is in doubt.
    """
    _allow_open_files()
    server = _Server(app, stops)
    serving = asyncio.create_task(server.serve([listener]))
    working = [asyncio.ensure_future(job()) for job in jobs]
    try:
        await asyncio.sleep(0)  # The server now has the signals.
        gc.freeze()  # Or each full collection would search all that is imported, while orders wait.
        gc.set_threshold(20_000)  # Most of a batch of orders is then gone before it is searched.
        announce()
        finished, _ = await asyncio.wait([serving, *working], return_when=asyncio.FIRST_COMPLETED)
        for task in finished:
            task.result()
        log.info("stopping")
    finally:
        for task in working:
            task.cancel()
        turn_away()
        server.should_exit = True
        await asyncio.gather(serving, *working, return_exceptions=True)
