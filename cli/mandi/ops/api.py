"""The running exchange that `mandi ops` talks to."""

import sys
import time
import uuid
from typing import Annotated, Any, NamedTuple, NoReturn

import typer

from mandi.command import BAD_INPUT, FAILED

_TRIES = 5
_TIMEOUT_SECONDS = 15
_LOOPBACK = ("127.0.0.1", "localhost", "::1")

Url = Annotated[
    str, typer.Option(envvar="MANDI_URL", help="The gateway's address.", rich_help_panel="Exchange")
]
Key = Annotated[
    str | None,
    typer.Option(
        envvar="MANDI_KEY",
        help="An API key. Prefer the variable, which others cannot see.",
        rich_help_panel="Exchange",
    ),
]
DEFAULT_URL = "http://127.0.0.1:8000"


def fail(cause: str, status: int) -> NoReturn:
    print(f"mandi: {cause}", file=sys.stderr)
    raise typer.Exit(status)


class Api(NamedTuple):
    url: str
    key: str | None

    def get(self, path: str, **parameters: object) -> Any:
        return self.send(
            "GET", path, params={name: value for name, value in parameters.items() if value is not None}
        )

    def send(self, method: str, path: str, *, tries: int = _TRIES, **content: Any) -> Any:
        """After a timeout or a 503 it goes again under the same Idempotency-Key, so it acts at most once."""
        import httpx

        if not self.key or not (self.key.isascii() and self.key.isprintable()):
            fail("give an API key in MANDI_KEY, or with --key", BAD_INPUT)
        headers = {"Authorization": f"Bearer {self.key.strip()}", "Idempotency-Key": uuid.uuid4().hex}
        cause, may_have_acted = "", False
        for attempt in range(tries):
            time.sleep(min(attempt, 1))
            try:
                url = httpx.URL(f"{self.url.rstrip('/')}/v1{path}")
                with httpx.Client(timeout=_TIMEOUT_SECONDS, trust_env=url.host not in _LOOPBACK) as client:
                    response = client.request(method, url, headers=headers, **content)
            except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
                fail(f'--url is "{self.url}"; use an address such as {DEFAULT_URL}', BAD_INPUT)
            except httpx.TransportError as error:
                cause = f"{self.url} does not answer ({error or type(error).__name__}); see --url"
                if isinstance(error, httpx.ConnectError) and not may_have_acted:
                    break
            else:
                body = _body_of(response, self.url)
                if response.is_success:
                    return body
                cause = f"{body['detail']} ({body['reason']})"
                if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                    fail(cause, FAILED)
            may_have_acted = method != "GET"
        fail(f"{cause}. It may yet take effect: look at mandi ops audit" if may_have_acted else cause, FAILED)


def _body_of(response: Any, url: str) -> Any:
    expected = "application/json" if response.is_success else "application/problem+json"
    if not response.headers.get("content-type", "").startswith(expected):
        fail(f"{url} answered {response.status_code}, and not as mandi does; see --url", FAILED)
    return response.json()
