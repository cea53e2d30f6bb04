"""The pages' files and their libraries, read from disk for each request."""

import asyncio
import hashlib
from http import HTTPStatus
from pathlib import Path

from mandi_console.asgi import ProblemError, Scope, Send, check_read, header, respond, start
from mandi_console.libraries import entry_of

PREFIX = "/console/"
STATIC = Path(__file__).with_name("static")

# Not `mimetypes`, whose answers depend on the machine: a browser refuses a module of the wrong type.
_MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".ico": "image/vnd.microsoft.icon",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
    ".woff2": "font/woff2",
}


class Files:
    def __init__(self, static: Path = STATIC) -> None:
        self._static = static.resolve()
        echarts = entry_of("echarts")
        self._libraries = {
            "lib/vue.js": entry_of("vue"),
            "lib/ag-grid.js": entry_of("ag-grid"),
            **{f"lib/echarts/{path.name}": path for path in echarts.parent.glob("*.js")},
        }

    async def serve(self, scope: Scope, send: Send) -> None:
        check_read(scope)
        name = scope["path"].removeprefix(PREFIX) or "index.html"
        # In `mandi run` this loop is the exchange's, and a library is over a megabyte.
        found = await asyncio.to_thread(self._read, name)
        if found is None:
            raise ProblemError(HTTPStatus.NOT_FOUND, "not_found", f"the console has no file named {name}")
        content, tag = found
        caching = ((b"etag", tag), (b"cache-control", b"no-cache"))
        if _is_held(tag, header(scope, b"if-none-match")):
            await start(send, HTTPStatus.NOT_MODIFIED, caching)
            await send({"type": "http.response.body"})
        else:
            media_type = _MEDIA_TYPES.get(Path(name).suffix, "application/octet-stream")
            await respond(send, HTTPStatus.OK, media_type, content, *caching)

    def _read(self, name: str) -> tuple[bytes, bytes] | None:
        """Its content and ETag. The tag is a digest, so every copy of the console gives the same one."""
        try:
            path = self._libraries.get(name) or self._own(name)
            if path is None:
                return None
            content = path.read_bytes()
        except (OSError, ValueError):  # Gone since it was found, or a name that no file could have.
            return None
        return content, b'"%s"' % hashlib.sha256(content).hexdigest()[:32].encode()

    def _own(self, name: str) -> Path | None:
        if any(not part or part.startswith(".") for part in name.split("/")):
            return None
        path = (self._static / name).resolve()
        return path if path.is_relative_to(self._static) and path.is_file() else None


def _is_held(tag: bytes, if_none_match: bytes) -> bool:
    """A proxy that compresses makes a tag weak."""
    return any(each.strip().removeprefix(b"W/") in (tag, b"*") for each in if_none_match.split(b","))
