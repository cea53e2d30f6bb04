"""One file out of the page's own parts, ECharts and the data."""

import base64
import hashlib
import re
from functools import cache
from pathlib import Path
from string import Template

from msgspec import json

from mandi_console.files import STATIC as CONSOLE
from mandi_console.libraries import entry_of

_STATIC = Path(__file__).with_name("static")
_BORROWED = (CONSOLE / "core/decimal.js", CONSOLE / "core/format.js")
_LOADER = "load.js"
_IMPORT = re.compile(rb'from"\./([\w.-]+)"')  # Not `import(...)`, by which it would fetch echarts-gl.
_MARKUP = re.compile(rb"<(?=/script|!--)", re.IGNORECASE)
_DATA_GOES_HERE = b"</script><!-- end of data -->"


class Document:
    def __init__(self) -> None:
        self._before, self._after = _shell()

    def write(self, path: Path, data: object) -> None:
        """With no `<` in it, no user's text can end the element that holds the data."""
        with path.open("wb") as file:
            file.writelines((self._before, json.encode(data).replace(b"<", rb"\u003c"), self._after))


@cache
def _shell() -> tuple[bytes, bytes]:
    """What comes before the data, and after it."""
    style, loader = _text("report.css"), _text(_LOADER)
    policy = (
        f"default-src 'none'; script-src {_hash(loader)} blob:; style-src {_hash(style)};"
        " base-uri 'none'; form-action 'none'"
    )
    page = Template(_text("report.html")).substitute(policy=policy, style=style, loader=loader).encode()
    before, after = page.split(_DATA_GOES_HERE)
    own = {
        path.name: path.read_bytes()
        for path in (*sorted(_STATIC.glob("*.js")), *_BORROWED)
        if path.name != _LOADER
    }
    parts = [b"</script>"]
    for name, source in (own | _echarts()).items():
        opening = f'\n<script type="text/plain" data-module="{name}">'.encode()
        parts += (opening, _MARKUP.sub(rb"\\x3c", source), b"</script>")
    return before, b"".join([*parts, after])


def _echarts() -> dict[str, bytes]:
    """The entry, under the name by which the page imports it, and the files that it imports."""
    entry = entry_of("echarts")
    modules = {"echarts.js": entry.read_bytes()}
    unread = list(modules.values())
    while unread:
        for name in map(bytes.decode, _IMPORT.findall(unread.pop())):
            if name not in modules:
                modules[name] = entry.with_name(name).read_bytes()
                unread.append(modules[name])
    return modules


def _text(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
