"""Asks every process of the exchange how it is."""

import asyncio
import math
import socket
import time
from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import replace
from http import HTTPStatus
from ipaddress import ip_address

import httpx

from mandi_console.origin import Origin, explain
from mandi_console.rows import Row, rows_of, unreachable

FRESH_SECONDS = 2.0
TIMEOUT_SECONDS = 2.0
MAX_ANSWER_BYTES = 1024 * 1024
MAX_FAULT_CHARACTERS = 200


class Survey:
    """However many pages are open, a process is asked once in `FRESH_SECONDS`, and only while one is."""

    def __init__(self) -> None:
        self._latest: asyncio.Task[list[Row]] | None = None
        self._stale_at = 0.0

    async def rows(self, origins: Sequence[Origin]) -> list[Row]:
        if self._latest is None or time.monotonic() >= self._stale_at:
            self._stale_at = math.inf
            self._latest = asyncio.create_task(self._take(origins))
        return await asyncio.shield(self._latest)

    async def _take(self, origins: Sequence[Origin]) -> list[Row]:
        try:
            found = await asyncio.gather(*map(_ask_all_at, dict.fromkeys(origins)))
        finally:
            self._stale_at = time.monotonic() + FRESH_SECONDS
        processes: dict[Origin, list[Row]] = {}
        for each in found:
            for place, rows in each.items():
                processes.setdefault(place, rows)  # Two names may lead to one process.
        return [row for rows in processes.values() for row in rows]


async def _ask_all_at(origin: Origin) -> dict[Origin, list[Row]]:
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            places = [replace(origin, host=host) for host in await resolve(origin.host)]
    except OSError as error:
        return {origin: [unreachable(origin.authority, explain(error))]}
    shown = [origin] if len(places) == 1 else places
    answers = await asyncio.gather(
        *(_ask(origin, place, name.authority) for place, name in zip(places, shown, strict=True))
    )
    return dict(zip(places, answers, strict=True))


async def resolve(host: str) -> list[str]:
    """In one family only, since a name such as localhost gives one process an address in each."""
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    family = min(each[0] for each in found)
    return sorted({str(each[4][0]) for each in found if each[0] == family}, key=ip_address)


async def _ask(origin: Origin, place: Origin, address: str) -> list[Row]:
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS), place.transport() as transport:
            readiness, words = await _get(transport, origin, place, "/readyz")
            status, metrics = await _get(transport, origin, place, "/metrics")
        if status != HTTPStatus.OK:
            return [unreachable(address, f"/metrics answered {status}")]
        return rows_of(address, _fault(readiness, words), metrics)
    except (OSError, httpx.TransportError) as error:
        return [unreachable(address, explain(error))]
    except ValueError as error:
        return [unreachable(address, f"its answer cannot be read: {error}"[:MAX_FAULT_CHARACTERS])]


async def _get(
    transport: httpx.AsyncHTTPTransport, origin: Origin, place: Origin, path: str
) -> tuple[int, str]:
    request = httpx.Request(
        "GET", place.url + path, headers={"host": origin.authority}, extensions={"sni_hostname": origin.host}
    )
    body = bytearray()
    async with aclosing(await transport.handle_async_request(request)) as response:
        async for piece in response.aiter_raw():
            body += piece
            if len(body) > MAX_ANSWER_BYTES:
                raise ValueError(f"{path} is larger than {MAX_ANSWER_BYTES} bytes")
    return response.status_code, body.decode(errors="replace")


def _fault(status: int, words: str) -> str:
    if status == HTTPStatus.OK:
        return ""
    cause = words.strip()[:MAX_FAULT_CHARACTERS] if status == HTTPStatus.SERVICE_UNAVAILABLE else ""
    return cause or f"/readyz answered {status}"
