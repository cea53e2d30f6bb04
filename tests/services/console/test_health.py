"""GET /console/health."""

import asyncio

import pytest

from mandi_common.probes import Probes
from mandi_common.telemetry import Reading, ShardMetrics
from mandi_console import staff, survey
from tests.services.console.servers import bearer, console_of, never_answer, problem, scripted, serving

HEALTH = "/console/health"
NO_FIGURES = dict.fromkeys(("messages", "lag_batches", "open_gaps", "behind_seconds", "snapshot_age_seconds"))


class Shard:
    """A process of `mandi serve`, as far as its probes show."""

    def __init__(self, name, fault=None, **figures):
        self.fault, self.asked = fault, 0
        metrics = ShardMetrics()
        metrics.add(name, *(Reading(key, "", lambda value=value: value) for key, value in figures.items()))
        self.doors = Probes(self, metrics.registry)

    def why_stuck(self):
        return None

    def why_not_ready(self):
        self.asked += 1
        return self.fault


@pytest.fixture
def operator(api):
    return bearer(api.keys[None])


async def rows(console, key):
    return (await console.get(HEALTH, headers=key)).raise_for_status().json()["services"]


async def watched_rows(gateway, key, *urls):
    async with console_of(gateway.url, *urls) as console:
        return [row for row in await rows(console, key) if row["address"] != gateway.address]


def down(address, cause):
    return {"service": None, "shard": None, "address": address, "ready": False, "detail": cause, **NO_FIGURES}


async def test_one_process_gives_a_row_for_each_of_its_services(gateway, console, operator):
    for front in (gateway, console):
        found = await rows(front, operator)
        services = "clearing control gateway marketdata matching records risk surveillance"
        assert sorted(row["service"] for row in found) == services.split()
        assert {(row["shard"], row["address"], row["ready"], row["detail"]) for row in found} == {
            ("0", gateway.address, True, "")
        }


async def test_a_row_has_the_processs_figures_and_its_own_words(gateway, operator):
    figures = {"lag_batches": 7, "open_gaps": 1, "snapshot_age_seconds": 3.21049}
    shard = Shard("matching.1", "catching up with the log", messages_total=1234, **figures)
    async with serving(shard.doors) as it, console_of(gateway.url, it.url) as console:
        answer = await console.get(HEALTH, headers=operator)

    assert answer.text.endswith(
        f'{{"service":"matching","shard":"1","address":"{it.address}","ready":false,'
        '"detail":"catching up with the log","messages":1234,"lag_batches":7,"open_gaps":1,'
        '"behind_seconds":null,"snapshot_age_seconds":3.21}]}'
    )


async def test_a_process_that_cannot_be_read_gives_one_row_with_the_cause(
    gateway, operator, nowhere, monkeypatch
):
    def answering(status, body):
        async def answer(_, __, writer):
            writer.write(b"HTTP/1.1 %d X\r\nconnection: close\r\n\r\n%s" % (status, body))

        return scripted(answer)

    monkeypatch.setattr(survey, "TIMEOUT_SECONDS", 0.7)
    async with (
        scripted(never_answer) as silent,
        answering(404, b"") as other,
        answering(200, b"hello") as stranger,
        answering(200, bytes(2 << 20)) as vast,
    ):
        causes = {
            nowhere: "connection refused",
            silent: "it did not answer in time",
            other: "/metrics answered 404",
            stranger: "its metrics name no service of the exchange",
            vast: "its answer cannot be read: /readyz is larger than 1048576 bytes",
        }
        found = await watched_rows(gateway, operator, *causes)

    assert found == [down(url.removeprefix("http://"), cause) for url, cause in causes.items()]


async def test_a_name_gives_a_row_for_each_of_its_addresses(gateway, operator, monkeypatch):
    async def look_up(host, *more, **options):
        if host == "gone.test":
            raise survey.socket.gaierror(-2, "Name or service not known")
        hosts = {"pods.test": ["127.0.0.2", "127.0.0.1"], "again.test": ["127.0.0.1"]}.get(host, [host])
        return [found for each in hosts for found in await real(each, *more, **options)]

    real = asyncio.get_running_loop().getaddrinfo
    monkeypatch.setattr(asyncio.get_running_loop(), "getaddrinfo", look_up)
    async with (
        serving(Shard("risk.0", open_gaps=0).doors) as first,
        serving(Shard("risk.1", open_gaps=0).doors, "127.0.0.2", first.port) as second,
    ):
        urls = [f"http://{name}.test:{first.port}" for name in ("pods", "again", "gone")]
        *pods, gone = await watched_rows(gateway, operator, *urls)

    assert [(row["shard"], row["address"]) for row in pods] == [("0", first.address), ("1", second.address)]
    assert gone == down(f"gone.test:{first.port}", "its name does not resolve")


async def test_many_pages_share_one_survey_until_it_is_stale(gateway, operator, monkeypatch):
    shard = Shard("risk.0", open_gaps=0)
    async with serving(shard.doors) as it:
        async with console_of(gateway.url, it.url) as console:
            await asyncio.gather(*(rows(console, operator) for _ in range(3)))
            await rows(console, operator)
        assert shard.asked == 1

        monkeypatch.setattr(survey, "FRESH_SECONDS", 0)
        async with console_of(gateway.url, it.url) as console:
            assert (await rows(console, operator))[-1]["ready"]
            shard.fault = "stopping"
            assert not (await rows(console, operator))[-1]["ready"]


async def test_only_staff_may_look(api, gateway, console):
    callers = await api.one_of_each_role()
    for front in (gateway, console):
        for role, caller in callers.items():
            answer = await front.get(HEALTH, headers={"Authorization": caller.headers["Authorization"]})
            if role in ("operator", "analyst"):
                assert answer.status_code == 200
            else:
                assert problem(answer) == (403, "forbidden")
        for headers in ({}, bearer("mandi_wrong"), {"Authorization": "Basic eDp5"}):
            assert problem(await front.get(HEALTH, headers=headers)) == (401, "unauthorized")


@pytest.mark.parametrize("outage", ["down", "not ready"])
async def test_in_an_outage_only_a_key_that_lately_passed_may_look(
    api, gateway, console, operator, outage, monkeypatch
):
    monkeypatch.setattr(survey, "FRESH_SECONDS", 0)
    revoked = (await api.operator.post("/keys", json={"role": "analyst"})).json()
    for key in (operator, bearer(revoked["key"])):
        await rows(console, key)
    (await api.operator.delete(f"/keys/{revoked['key_id']}")).raise_for_status()
    for key, status in ((revoked["key"], 401), (api.keys["M01"], 403)):
        assert (await console.get(HEALTH, headers=bearer(key))).status_code == status

    if outage == "down":
        await gateway.stop()
    else:
        api.live.desk.close()

    assert {row["ready"] for row in await rows(console, operator)} == {False}
    for key in (revoked["key"], api.keys["M01"], "mandi_wrong"):
        assert problem(await console.get(HEALTH, headers=bearer(key))) == (503, "unavailable")
    monkeypatch.setattr(staff, "REMEMBER_SECONDS", 0)
    assert problem(await console.get(HEALTH, headers=operator)) == (503, "unavailable")


async def test_a_gateway_that_hangs_or_is_no_gateway_lets_nobody_in(monkeypatch):
    async def welcome(_, __, writer):
        writer.write(b"HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\nhi")

    monkeypatch.setattr(staff, "ASK_SECONDS", 0.1)
    for script in (never_answer, welcome):
        async with scripted(script) as url, console_of(url) as console:
            assert problem(await console.get(HEALTH, headers=bearer("any"))) == (503, "unavailable")
