"""What passing a request and passing a socket to the gateway have in common."""

from collections.abc import Iterable
from http import HTTPStatus

import structlog
from prometheus_client import CollectorRegistry, Counter

from mandi_console.asgi import Header, ProblemError, unavailable
from mandi_console.origin import Origin, explain

log = structlog.get_logger()

CONNECT_SECONDS = 3

_OF_ONE_HOP = frozenset(
    b"connection expect keep-alive proxy-authorization proxy-connection te trailer transfer-encoding "
    b"upgrade".split()
)
_OF_THE_CALLER = frozenset((b"forwarded", b"host", b"x-forwarded-for", b"x-forwarded-proto"))


class Upstream:
    def __init__(self, origin: Origin, registry: CollectorRegistry) -> None:
        self.origin = origin
        self._is_away = False
        self._failures = Counter(
            "mandi_console_gateway_failures",
            "Requests and sockets that the gateway did not answer",
            registry=registry,
        )

    def headers_for(self, headers: Iterable[Header], caller: str) -> list[Header]:
        """The gateway believes what the console says of the caller, so the caller's own word is dropped."""
        kept = [each for each in end_to_end(headers) if each[0] not in _OF_THE_CALLER]
        host = self.origin.authority.encode()
        return [(b"host", host), *kept, (b"x-forwarded-for", caller.encode("latin-1"))]

    def note_answer(self) -> None:
        if self._is_away:
            log.info("the gateway answers again")
        self._is_away = False

    def note_failure(self, error: BaseException, *, was_sent: bool = False) -> ProblemError:
        """An outage is logged once, however many pages keep trying."""
        cause = explain(error)
        self._failures.inc()
        if not self._is_away:
            log.warning("the gateway does not answer", url=self.origin.url, cause=cause)
        self._is_away = True
        if was_sent:
            return unavailable(f"the gateway gave no answer, though it may have taken the request: {cause}")
        return unavailable(f"the console cannot reach the gateway: {cause}")


def end_to_end(headers: Iterable[Header]) -> list[Header]:
    return [(name.lower(), value.strip()) for name, value in headers if name.lower() not in _OF_ONE_HOP]


def check_path(path: str) -> None:
    """Only the API is passed on: the gateway's /metrics is on the same port."""
    if not path.startswith("/v1/") or ".." in path.split("/"):
        detail = "the console is under /console/, and the API under /v1/"
        raise ProblemError(HTTPStatus.NOT_FOUND, "not_found", detail)
