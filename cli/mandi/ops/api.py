"""The running exchange that `mandi ops`, `report` and `send` talk to."""

import time
import uuid
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from mandi.command import BAD_INPUT, FAILED, fail
from mandi.options import DEFAULT_URL
from mandi_common.refusal import Reason

_TRIES = 5
_TIMEOUT_SECONDS = 15
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class Api(NamedTuple):
    url: str
    key: str | None

    def get(self, path: str, **parameters: object) -> Any:
        return self.send(
            "GET", path, params={name: value for name, value in parameters.items() if value is not None}
        )

    def pages(self, path: str, **parameters: object) -> Iterator[list[Any]]:
        page: dict[str, Any] = {"next": None, "more": True}
        while page["more"]:
            page = self.get(path, after=page["next"], **parameters)
            yield page["items"]

    def send(self, method: str, path: str, **content: Any) -> Any:
        return self.request(method, path, **content).json()

    def request(
        self,
        method: str,
        path: str,
        *,
        tries: int = _TRIES,
        timeout_seconds: int = _TIMEOUT_SECONDS,
        expected: str = "application/json",
        if_in_doubt: str = "It may yet take effect: look at mandi ops audit",
        **content: Any,
    ) -> Any:
        """After a timeout, 429 or 503 it goes again with one Idempotency-Key, so it acts at most once."""
        import httpx

        if not self.key or not (self.key.isascii() and self.key.isprintable()):
            fail("give an API key in MANDI_KEY, or with --key", BAD_INPUT)
        headers = {"Authorization": f"Bearer {self.key.strip()}", "Idempotency-Key": uuid.uuid4().hex}
        headers |= content.pop("headers", {})
        cause, may_have_acted = "", False
        for attempt in range(tries):
            time.sleep(min(attempt, 1))
            try:
                url = httpx.URL(f"{self.url.rstrip('/')}/v1{path}")
                with _new_client(url, timeout_seconds) as client:
                    response = client.request(method, url, headers=headers, **content)
            except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
                fail(f'--url is "{self.url}"; use an address such as {DEFAULT_URL}', BAD_INPUT)
            except httpx.TransportError as error:
                cause = f"{self.url} does not answer ({error or type(error).__name__}); see --url"
                if isinstance(error, httpx.ConnectError) and not may_have_acted:
                    break
            else:
                _check_type(response, expected, self.url)
                if response.is_success:
                    return response
                problem = response.json()
                cause = f"{problem['detail']} ({problem['reason']})"
                if problem["reason"] == Reason.RATE_LIMITED:
                    continue
                if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                    fail(cause, BAD_INPUT if problem["reason"] == Reason.INVALID_FILE else FAILED)
            may_have_acted = method != "GET"
        return fail(f"{cause}. {if_in_doubt}" if may_have_acted else cause, FAILED)


def _new_client(url: Any, timeout_seconds: int) -> Any:
    import httpx

    trusts = url.host not in _LOOPBACK
    return httpx.Client(timeout=timeout_seconds, trust_env=trusts, verify=_certificates(trusts))


@cache
def _certificates(trusts_environment: bool) -> Any:
    """Loading them takes longer than fetching a page."""
    import httpx

    return httpx.create_ssl_context(trust_env=trusts_environment)


def _check_type(response: Any, expected: str, url: str) -> None:
    expected = expected if response.is_success else "application/problem+json"
    if not response.headers.get("content-type", "").startswith(expected):
        fail(f"{url} answered {response.status_code}, and not as mandi does; see --url", FAILED)
