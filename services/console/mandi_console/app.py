"""The console's routes, in front of the API."""

from http import HTTPStatus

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

_ENTRANCES = ("/", "/console")


class Console:
    def __init__(self, files: Files, api: Application) -> None:
        self._files = files
        self._api = api

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        try:
            if path.startswith(PREFIX):
                await self._files.serve(scope, send)
            elif path in _ENTRANCES:
                await _redirect(scope, send)
            else:
                await self._api(scope, receive, send)
        except ProblemError as problem:
            await respond(send, problem.status, PROBLEM_TYPE, problem.document, *problem.headers)


async def _redirect(scope: Scope, send: Send) -> None:
    """Relative, to hold behind any proxy. It has no fragment, so the browser keeps its own."""
    check_read(scope)
    query = scope["query_string"]
    location = b"console/?" + query if query else b"console/"
    await respond(send, HTTPStatus.FOUND, "text/plain", b"", (b"location", location))
