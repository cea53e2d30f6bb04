"""`mandi console`, as a user runs it."""

import asyncio
import json
import ssl
import subprocess

import httpx
import pytest
from websockets.asyncio.client import connect

from stack.exchange import environment
from stack.process import free_port
from tests.cli.command import MANDI, mandi, wait_for
from tests.services.console.servers import bearer, console_of, scripted


@pytest.fixture
async def over_tls(gateway, tmp_path):
    """The gateway behind a proxy, whose certificate is tmp_path/gateway.pem."""

    async def copy(reader, writer):
        while data := await reader.read(65536):
            writer.write(data)
        writer.close()

    async def proxy(head, reader, writer):
        behind_reader, behind_writer = await asyncio.open_connection("127.0.0.1", gateway.port)
        behind_writer.write(head)
        await asyncio.gather(copy(reader, behind_writer), copy(behind_reader, writer))

    pem = tmp_path / "gateway.pem"
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=mandi -addext subjectAltName=DNS:localhost"
    openssl = await asyncio.create_subprocess_exec("openssl", *request.split(), "-keyout", pem, "-out", pem)
    assert await openssl.wait() == 0
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(pem)
    async with scripted(proxy, tls) as url:
        yield url.replace("127.0.0.1", "localhost")


@pytest.fixture
def process(over_tls, gateway, nowhere, tmp_path):
    log = tmp_path / "log"
    settings = {
        "MANDI_URL": over_tls,
        "MANDI_PORT": "0",
        "MANDI_WATCH": f"{gateway.url} {nowhere}",
        "MANDI_LOG_JSON": "true",
        "SSL_CERT_FILE": str(tmp_path / "gateway.pem"),
    }
    with log.open("w") as file:
        process = subprocess.Popen([MANDI, "console"], stderr=file, env=environment(settings))
    try:
        process.address = wait_for(log, r'listening on http://([^"]+)', process)[1]
        yield process
    finally:
        process.kill()
        process.wait()


async def test_it_serves_in_front_of_an_https_gateway_and_stops_cleanly(api, process, tmp_path):
    key, url = bearer(api.keys[None]), f"http://{process.address}"
    async with httpx.AsyncClient(base_url=url, headers=key, trust_env=False) as http:
        for path in ("/console/lib/vue.js", "/v1/market", "/healthz", "/readyz", "/metrics"):
            assert (await http.get(path)).status_code == 200
        rows = (await http.get("/console/health")).json()["services"]
        assert [row["ready"] for row in rows if row["service"] in ("matching", None)] == [True, True, False]

    socket_url = f"ws://{process.address}/v1/ws/market"
    async with connect(socket_url, additional_headers=bearer("bad"), proxy=None) as refused:
        await refused.wait_closed()
    assert refused.close_code == 4401
    async with connect(socket_url, additional_headers=key, proxy=None) as socket:
        assert json.loads(await socket.recv())["type"] == "welcome"
        process.terminate()
        assert await asyncio.to_thread(process.wait, 30) == 0

    assert {json.loads(line)["level"] for line in (tmp_path / "log").read_text().splitlines()} == {"info"}


async def test_a_gateway_whose_certificate_is_not_trusted_gets_no_key(api, over_tls):
    async with console_of(over_tls) as console:
        refused = await console.get("/v1/market", headers=bearer(api.keys["M01"]))

    assert refused.json()["detail"].startswith("the console cannot reach the gateway: TLS failed: self")


@pytest.mark.parametrize(
    ("flag", "url", "cause"),
    [
        ("--url", "gateway:8000", "is not of the form http://HOST:PORT"),
        ("--url", "http://gateway:8000/v1", "without a path"),
        ("--url", "http://me:hunter2@gateway", "may not hold a user or a password"),
        ("--watch", "http://risk:port", "is not a URL"),
        ("--watch", "http://risk..test", "is not a URL"),
    ],
)
def test_a_bad_url_is_refused_with_its_flag_and_cause(nowhere, flag, url, cause):
    result = mandi("console", "--port=0", "--url", nowhere, flag, url)

    said = " ".join(result.output.replace("│", "").split())
    assert (result.exit_code, flag in said, cause in said, "hunter2" in said) == (2, True, True, False)


def test_it_will_not_pass_requests_to_itself():
    port = free_port()
    result = mandi("console", "--port", port, "--url", f"http://localhost:{port}")

    assert (result.exit_code, "own address" in result.output) == (2, True)
