"""REST through the console."""

import asyncio

import httpx
import pytest
from structlog.testing import capture_logs

from mandi_console import relay
from tests.services.console.servers import (
    bearer,
    console_of,
    never_answer,
    problem,
    scripted,
    sent,
    serving,
    status_of,
)
from tests.services.gateway.sockets import order_of

POST = b"POST /v1/orders HTTP/1.1\r\nhost: x\r\n"


async def test_members_trade_through_it(api, console):
    await api.m02.order("s", "sell", 100, "225.40")

    order = order_of("b", "buy", 100, "225.40")
    bought = await console.post("/v1/orders", json=order, headers=bearer(api.keys["M01"]))

    assert bought.json()["filled"] == 100


async def test_the_gateways_answers_come_back_as_they_are(api, gateway, console):
    await api.m01.order("b", "buy", 100, "225.40")
    for path, key in (("/v1/orders?limit=1", "M01"), ("/v1/keys", "M01"), ("/v1/orders/a%20b", "M02")):
        direct, relayed = [await each.get(path, headers=bearer(api.keys[key])) for each in (gateway, console)]
        assert (relayed.status_code, relayed.content) == (direct.status_code, direct.content)
        assert relayed.headers["content-type"] == direct.headers["content-type"]


async def test_headers_pass_both_ways_but_for_those_of_one_hop():
    heads = []

    async def answer(head, _, writer):
        heads.append(head.decode())
        writer.write(b"HTTP/1.1 429 X\r\nMandi-Next: 7\r\nRetry-After: 3\r\nKeep-Alive: max=1\r\n")
        writer.write(b"Content-Disposition: attachment\r\nServer: theirs\r\nContent-Length: 0\r\n\r\n")

    async with scripted(answer) as url, console_of(url) as console:
        got = await console.get("/v1/a%2Fb?c=%20", headers={"Idempotency-Key": "k", "Forwarded": "for=x"})

    assert heads[0].startswith(f"GET /v1/a%2Fb?c=%20 HTTP/1.1\r\nhost: {url.removeprefix('http://')}\r\n")
    assert "idempotency-key: k\r\n" in heads[0]
    assert "forwarded:" not in heads[0]
    kept = [got.headers.get(name) for name in ("mandi-next", "retry-after", "content-disposition", "server")]
    assert (got.status_code, kept) == (429, ["7", "3", "attachment", None])
    assert "keep-alive" not in got.headers


@pytest.mark.parametrize("path", ["/v1/market", "/console/health"])
@pytest.mark.parametrize(("trusted", "known_as"), [("127.0.0.1", "192.0.2.7"), ("", "127.0.0.1")])
async def test_a_bad_key_counts_against_the_caller(gateway, monkeypatch, path, trusted, known_as):
    monkeypatch.setenv("FORWARDED_ALLOW_IPS", trusted)
    async with console_of(gateway.url) as console:
        with capture_logs() as logs:
            refused = await console.get(path, headers={**bearer("bad"), "X-Forwarded-For": "192.0.2.7"})

    assert problem(refused) == (401, "unauthorized")
    assert [line["address"] for line in logs if line["event"] == "failed logon"] == [known_as]


async def test_nothing_but_the_api_is_passed_on(console):
    for target in ("/v1/../metrics", "/v1/%2e%2e/metrics", "/v2/market", "/v1"):
        assert await status_of(console, target) == 404
    assert "mandi_orders_total" not in (await console.get("/metrics")).text


async def test_bodies_are_passed_on_before_they_are_whole():
    async def echo(_, reader, writer):
        assert await reader.readuntil(b"first")
        heard.set()
        await reader.readuntil(b"0\r\n\r\n")
        writer.write(b"HTTP/1.1 200 OK\r\ncontent-length: 100\r\n\r\nhalf")
        await never_answer()

    heard = asyncio.Event()
    async with (
        scripted(echo) as url,
        console_of(url) as console,
        sent(console, POST + b"transfer-encoding: chunked\r\n\r\n5\r\nfirst\r\n") as (reader, writer),
    ):
        await heard.wait()
        writer.write(b"0\r\n\r\n")
        assert (await reader.readuntil(b"half")).startswith(b"HTTP/1.1 200")


async def test_a_body_that_is_too_large_is_refused(api, console, monkeypatch):
    async def chunks():
        yield b"x" * 2000

    key = {**bearer(api.keys["M01"]), "Content-Type": "application/json"}
    by_the_gateway = await console.post("/v1/orders", content=b"x" * 1_000_000, headers=key)
    assert by_the_gateway.json()["detail"] == "the body is larger than 16384 bytes"

    monkeypatch.setattr(relay, "MAX_BODY_BYTES", 1000)
    for content in (b"x" * 2000, chunks()):
        refused = await console.post("/v1/orders", content=content, headers=key)
        assert problem(refused) == (413, "body_too_large")
        assert refused.json()["detail"] == "the body is larger than 1000 bytes"


async def test_a_body_that_never_comes_is_given_up_on(monkeypatch):
    monkeypatch.setattr(relay, "BODY_SECONDS", 0.05)
    async with (
        scripted(never_answer) as url,
        console_of(url) as console,
        sent(console, POST + b"content-length: 9\r\n\r\n{") as (reader, _),
    ):
        assert (await reader.read()).startswith(b"HTTP/1.1 408")


async def test_while_the_gateway_is_away_it_says_so_stays_ready_and_recovers(api, gateway, console):
    key = bearer(api.keys["M01"])
    assert (await console.get("/v1/market", headers=key)).status_code == 200
    await gateway.stop()

    with capture_logs() as logs:
        for _ in range(2):
            away = await console.get("/v1/market", headers=key)
    assert (problem(away), away.headers["retry-after"]) == ((503, "unavailable"), "1")
    assert away.json()["detail"] == "the console cannot reach the gateway: connection refused"
    assert [line["event"] for line in logs] == ["the gateway does not answer"]
    assert (await console.get("/readyz")).status_code == 200
    assert "mandi_console_gateway_failures_total 2.0" in (await console.get("/metrics")).text

    async with serving(api.app, port=gateway.port):
        assert (await console.get("/v1/market", headers=key)).status_code == 200


async def test_a_request_that_got_no_answer_may_have_been_taken(monkeypatch):
    monkeypatch.setattr(relay, "ANSWER_SECONDS", 0.05)
    async with scripted(never_answer) as url, console_of(url) as console:
        lost = await console.post("/v1/orders", json={})

    assert problem(lost) == (503, "unavailable")
    assert "may have taken the request: it did not answer in time" in lost.json()["detail"]


async def test_an_answer_that_breaks_off_does_not_pass_for_a_whole_one():
    async def break_off(_, __, writer):
        writer.write(b"HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n4\r\nhalf\r\n")

    async with scripted(break_off) as url, console_of(url) as console:
        with pytest.raises(httpx.RemoteProtocolError):
            await console.get("/v1/trades")
