"""Whether a key is an operator's or an analyst's. The gateway knows; the console only remembers."""

import asyncio
import hashlib
import time
from collections import OrderedDict
from http import HTTPStatus

import httpx
import msgspec

from mandi_console.asgi import Application, ProblemError, Scope, client_of, header, unavailable

REMEMBER_SECONDS = 3600
MAX_REMEMBERED = 1000
ASK_SECONDS = 2

_STAFF = ("operator", "analyst")


class _Answer(msgspec.Struct):
    """What matters of a key, or of a problem."""

    role: str = ""
    reason: str = ""
    detail: str = ""


class Staff:
    """Health is wanted most when the gateway is down, so a key that it passed is then good for a while."""

    def __init__(self, api: Application) -> None:
        self._api = api
        self._passed_at: OrderedDict[bytes, float] = OrderedDict()  # By the key's digest.

    async def check(self, scope: Scope) -> None:
        scheme, _, key = header(scope, b"authorization").partition(b" ")
        key = key.strip()
        if scheme.lower() != b"bearer" or not key:
            raise _unauthorized("send an API key in the header Authorization: Bearer KEY")
        digest = hashlib.sha256(key).digest()
        try:
            await self._ask(key, client_of(scope))
        except ProblemError as problem:
            if problem.status is not HTTPStatus.SERVICE_UNAVAILABLE:
                self._passed_at.pop(digest, None)
                raise
            if digest not in self._passed_at or time.monotonic() - self._passed_at[digest] > REMEMBER_SECONDS:
                raise unavailable(f"the key cannot be checked: {problem.detail}") from problem
        else:
            self._passed_at[digest] = time.monotonic()
            self._passed_at.move_to_end(digest)
            if len(self._passed_at) > MAX_REMEMBERED:
                self._passed_at.popitem(last=False)

    async def _ask(self, key: bytes, client: tuple[str, int]) -> None:
        """As the caller's own request would go, so that a bad key counts against the caller's address."""
        request = httpx.Request("GET", "http://console/v1/key", headers={b"authorization": b"Bearer " + key})
        try:
            async with asyncio.timeout(ASK_SECONDS):
                response = await httpx.ASGITransport(self._api, client=client).handle_async_request(request)
                answer = msgspec.json.decode(await response.aread(), type=_Answer)
        except TimeoutError as error:
            raise unavailable("the gateway did not answer in time") from error
        except (msgspec.DecodeError, AssertionError) as error:  # httpx asserts that an answer is whole.
            raise unavailable("what came from the gateway's address is not the API's answer") from error
        status = response.status_code
        if status == HTTPStatus.UNAUTHORIZED or answer.reason == "too_many_failures":
            raise _unauthorized(answer.detail)
        if status not in (HTTPStatus.OK, HTTPStatus.FORBIDDEN):
            raise unavailable(answer.detail or f"the gateway answered {status}")
        if answer.role not in _STAFF:
            detail = f"this needs a key with the {' or '.join(_STAFF)} role"
            raise ProblemError(HTTPStatus.FORBIDDEN, "forbidden", detail)


def _unauthorized(detail: str) -> ProblemError:
    return ProblemError(HTTPStatus.UNAUTHORIZED, "unauthorized", detail, (b"www-authenticate", b"Bearer"))
