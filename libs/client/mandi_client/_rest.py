"""Requests over HTTP."""

from collections.abc import AsyncGenerator, Mapping
from functools import cached_property, partial
from typing import Any
from urllib.parse import quote

import httpx

from mandi_client._decoding import UnreadableError, parse, read
from mandi_client._gateway import Gateway, describe
from mandi_client._records import Record
from mandi_client._retries import Errand, SetbackError, error_for

LARGEST_PAGE = 1000

_TIMEOUT = httpx.Timeout(15, connect=5, pool=None)  # A gateway answers within ten seconds.
_FROM_A_PROXY = (502, 503, 504)


class _Problem(Record, frozen=True):
    reason: str
    detail: str


class _Page(Record, frozen=True):
    items: list[dict[str, Any]]
    next: int | None
    more: bool


class Rest:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    async def get(self, path: str, /, **parameters: object) -> Any:
        return await self._send(Errand(), "GET", path, params=_given(parameters))

    async def newest(
        self, path: str, count: int | None, **parameters: object
    ) -> AsyncGenerator[dict[str, Any], None]:
        """Going backwards, so that what is added meanwhile cannot keep it going."""
        after, more = None, True
        while more and count != 0:
            limit = min(count or LARGEST_PAGE, LARGEST_PAGE)
            page = read(_Page, await self.get(path, order="newest", after=after, limit=limit, **parameters))
            for item in page.items:
                yield item
            after, more, count = page.next, page.more, count and count - len(page.items)

    async def operate(self, idempotency_key: str, **operation: object) -> Any:
        errand, headers = Errand(idempotency_key=idempotency_key), {"Idempotency-Key": idempotency_key}
        return await self._send(errand, "POST", "/operations", json=_given(operation), headers=headers)

    async def close(self) -> None:
        if "_http" in vars(self):
            await self._http.aclose()

    @cached_property
    def _http(self) -> httpx.AsyncClient:
        gateway = self._gateway
        return httpx.AsyncClient(
            headers=gateway.credentials(),
            timeout=_TIMEOUT,
            verify=gateway.tls,
            trust_env=gateway.may_use_proxy,
        )

    async def _send(self, errand: Errand, method: str, path: str, **content: Any) -> Any:
        attempt = partial(self._try, errand, method, f"{self._gateway.url}/v1{path}", content)
        return await errand.run(attempt, self._gateway.patience_seconds)

    async def _try(self, errand: Errand, method: str, url: str, content: dict[str, Any]) -> Any:
        self._gateway.check_open()
        errand.set_off()
        try:
            response = await self._http.request(method, url, **content)
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            raise self._gateway.out_of_reach(error) from None
        except httpx.RequestError as error:
            raise SetbackError(f"the connection was lost ({describe(error)})", may_have_acted=True) from None
        self._gateway.has_answered = True
        return _body_of(response)


def segment(name: str, what: str) -> str:
    """Any of these would lead to another route."""
    if "/" in name or not name.strip("."):
        raise ValueError(f"{what} is {name!r}; use no slash, and not dots alone")
    return quote(name, safe="")


def _given(values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}


def _body_of(response: httpx.Response) -> Any:
    kind = response.headers.get("content-type", "")
    if response.is_success:
        return response.text if kind.startswith("text/csv") else parse(response.content)
    if kind.startswith("application/problem+json"):
        problem, wait = read(_Problem, parse(response.content)), response.headers.get("retry-after", "")
        raise error_for(problem.reason, problem.detail, int(wait) if wait.isdecimal() else 0)
    if response.status_code in _FROM_A_PROXY:
        raise SetbackError(f"a proxy answered {response.status_code}", may_have_acted=True)
    raise UnreadableError(f"HTTP {response.status_code}")
