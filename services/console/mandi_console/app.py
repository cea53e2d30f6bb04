"""The console's routes, in front of the API."""

from collections.abc import Sequence
from http import HTTPStatus

import msgspec

from mandi_console.asgi import (
    PROBLEM_TYPE,
    Application,
    ProblemError,
    Receive,
    Scope,
    Send,
    check_read,
    respond,
)
from mandi_console.files import PREFIX, Files
from mandi_console.origin import Origin
from mandi_console.staff import Staff
from mandi_console.survey import Survey

_HEALTH = "/console/health"
_ENTRANCES = ("/", "/console")


class Console:
    def __init__(self, files: Files, api: Application, watched: Sequence[Origin] = ()) -> None:
        """With nothing `watched`, it is in the exchange's own process, and reports on that."""
        self._files = files
        self._api = api
        self._watched = watched
        self._staff = Staff(api)
        self._survey = Survey()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        try:
            if path == _HEALTH:
                await self._report_health(scope, send)
            elif path.startswith(PREFIX):
                await self._files.serve(scope, send)
            elif path in _ENTRANCES:
                await _redirect(scope, send)
            else:
                await self._api(scope, receive, send)
        except ProblemError as problem:
            await respond(send, problem.status, PROBLEM_TYPE, problem.document, *problem.headers)

    async def _report_health(self, scope: Scope, send: Send) -> None:
        check_read(scope)
        await self._staff.check(scope)
        rows = await self._survey.rows(self._watched or [Origin(*scope["server"])])
        body = msgspec.json.encode({"services": rows})
        await respond(send, HTTPStatus.OK, "application/json", body, (b"cache-control", b"no-store"))


async def _redirect(scope: Scope, send: Send) -> None:
    """Relative, to hold behind any proxy. It has no fragment, so the browser keeps its own."""
    check_read(scope)
    query = scope["query_string"]
    location = b"console/?" + query if query else b"console/"
    await respond(send, HTTPStatus.FOUND, "text/plain", b"", (b"location", location))
