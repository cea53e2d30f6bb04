"""`mandi console`: the web console as a process of its own. It keeps nothing, and holds no key."""

import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from ipaddress import ip_address

import structlog
import typer
from prometheus_client import CollectorRegistry, ProcessCollector

from mandi.server import address_of, serve_http
from mandi_common.probes import Probes
from mandi_console.app import Console
from mandi_console.files import Files
from mandi_console.origin import Origin
from mandi_console.relay import Relay
from mandi_console.tunnel import Tunnels
from mandi_console.upstream import Upstream

log = structlog.get_logger()


class _AlwaysWell:
    def why_stuck(self) -> None:
        """One loop does everything, so to answer at all is to be alive."""

    def why_not_ready(self) -> None:
        """Even while the gateway is away, since the page has to load to say so."""


def origin_of(url: str, flag: str) -> Origin:
    try:
        return Origin.parse(url)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from error


@asynccontextmanager
async def open_console(gateway: Origin, watched: Sequence[Origin]) -> AsyncIterator[Probes]:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    upstream = Upstream(gateway, registry)
    relay, tunnels = Relay(upstream), Tunnels(upstream, registry)
    console = Console(Files(), relay, [gateway, *watched])
    try:
        yield Probes(_AlwaysWell(), registry, console, lambda upgrade: tunnels.open(*upgrade))
    finally:
        await relay.close()


async def run_console(gateway: Origin, watched: Sequence[Origin], listener: socket.socket) -> None:
    _check_not_itself(gateway, listener)
    structlog.contextvars.bind_contextvars(service="console")
    address = address_of(listener)

    def announce() -> None:
        log.info(f"listening on {address}", console=f"{address}/console/", gateway=gateway.url)

    async with open_console(gateway, watched) as doors:
        await serve_http(doors, listener, [], announce, turn_away=lambda: None)


def _check_not_itself(gateway: Origin, listener: socket.socket) -> None:
    """Each request would go round until there were no sockets left."""
    host, port, *_ = listener.getsockname()
    own = {host, "127.0.0.1", "::1"} if ip_address(host).is_unspecified else {host}
    named = {"127.0.0.1", "::1"} if gateway.host == "localhost" else {gateway.host}
    if gateway.port == port and own & named:
        raise typer.BadParameter("it is the console's own address, not a gateway's", param_hint="--url")
