"""Serves HTTP beside a process's work, until it is told to stop."""

import asyncio
import signal
import socket
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager

import structlog
import uvicorn

from mandi_common.probes import Application

log = structlog.get_logger()


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        raise OSError(
            f"cannot listen on {host} port {port}: {error}; choose another --host or --port"
        ) from error


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn's own would raise the signal again, and end the process before its last snapshot."""
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: setattr(self, "should_exit", True))
        yield


async def serve_http(
    app: Application,
    listener: socket.socket,
    jobs: Iterable[Callable[[], Awaitable[None]]],
    announce: Callable[[], None],
    turn_away: Callable[[], None],
) -> None:
    """The jobs run until the last answer has gone out.

    A job's failure ends the server with it: it must not answer from a state that is in doubt.
    """
    server = _Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=5,
            lifespan="off",
            interface="asgi3",
            ws="none",
        )
    )
    serving = asyncio.create_task(server.serve([listener]))
    working = [asyncio.ensure_future(job()) for job in jobs]
    try:
        await asyncio.sleep(0)  # The server now has the signals.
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
