"""The pages and their libraries."""

import re

import pytest
from prometheus_client import CollectorRegistry

from mandi_common.probes import Probes
from mandi_console.app import Console
from mandi_console.files import Files
from tests.cli.test_server import Healthy
from tests.services.console.servers import problem, serving, status_of

JAVASCRIPT = "text/javascript; charset=utf-8"


@pytest.fixture
def static(tmp_path):
    folder = tmp_path / "static"
    (folder / "pages").mkdir(parents=True)
    for name in ("index.html", "look.css", "icon.svg", "pages/market.js", ".swap", "../secret.txt"):
        (folder / name).write_text(f"this is {name}")
    (folder / "link.txt").symlink_to(tmp_path / "secret.txt")
    return folder


@pytest.fixture
async def site(static):
    async with serving(Probes(Healthy(), CollectorRegistry(), Console(Files(static), api=None))) as site:
        yield site


@pytest.mark.parametrize(
    ("path", "name", "media_type"),
    [
        ("", "index.html", "text/html; charset=utf-8"),
        ("look.css?v=1", "look.css", "text/css; charset=utf-8"),
        ("icon.svg", "icon.svg", "image/svg+xml"),
        ("pages/market.js", "pages/market.js", JAVASCRIPT),
    ],
)
async def test_a_file_comes_with_its_type_and_the_safeguards(site, path, name, media_type):
    got, head = await site.get(f"/console/{path}"), await site.head(f"/console/{path}")

    assert (got.text, got.headers["content-type"]) == (f"this is {name}", media_type)
    assert got.headers["content-security-policy"].startswith("default-src 'self'; script-src 'self' ")
    assert got.headers["x-content-type-options"] == "nosniff"
    assert got.headers["referrer-policy"] == "no-referrer"
    assert got.headers["cache-control"] == "no-cache"
    assert (head.content, head.headers["content-length"]) == (b"", str(len(got.content)))


async def test_a_file_is_sent_again_only_when_it_has_changed(site, static):
    tag = (await site.get("/console/")).headers["etag"]
    for held in (tag, f'"other", W/{tag}'):
        same = await site.get("/console/", headers={"If-None-Match": held})
        assert (same.status_code, same.content, same.headers["etag"]) == (304, b"", tag)

    (static / "index.html").write_text("THIS IS index.html")

    assert (await site.get("/console/", headers={"If-None-Match": tag})).text == "THIS IS index.html"


async def test_each_library_comes_with_all_that_it_imports(site):
    for name in ("vue.js", "ag-grid.js", "echarts/index.js"):
        library = await site.get(f"/console/lib/{name}")
        assert (library.status_code, library.headers["content-type"]) == (200, JAVASCRIPT)
    beside = re.findall(r'"\./([\w-]+\.js)"', library.text)
    assert beside
    for name in beside:
        assert (await site.head(f"/console/lib/echarts/{name}")).status_code == 200


async def test_only_the_files_in_the_folder_are_served(site, static):
    outside = ["../secret.txt", "%2e%2e/secret.txt", "pages/..%2f..%2fsecret.txt", "link.txt"]
    odd = [".swap", "pages", "pages/", "a%00.js", "a" * 5000, "lib/echarts/../echart.py", "lib/other.js"]
    for name in (*outside, str(static.parent / "secret.txt"), *odd):
        assert await status_of(site, f"/console/{name}") == 404, name
    assert problem(await site.get("/console/absent.js")) == (404, "not_found")


async def test_a_file_cannot_be_written(site):
    refused = await site.put("/console/index.html", content=b"x")

    assert (problem(refused), refused.headers["allow"]) == ((405, "method_not_allowed"), "GET, HEAD")


@pytest.mark.parametrize(
    ("path", "location"), [("/", "console/"), ("/console", "console/"), ("/?a=b", "console/?a=b")]
)
async def test_the_entrances_redirect_relatively_and_with_no_fragment(site, path, location):
    response = await site.get(path)

    assert (response.status_code, response.headers["location"]) == (302, location)
