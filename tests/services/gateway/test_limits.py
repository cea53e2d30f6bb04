"""Scopes, rate limits and failed logons."""

import pytest
from structlog.testing import capture_logs

from mandi_common.refusal import RefusalError
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.access import AccessRules
from mandi_gateway import access
from tests.services.gateway.api import Api, problem
from tests.services.gateway.test_access import routes

RULES = AccessRules(orders_per_second=2, requests_per_second=5, burst_seconds=2, failed_logons_per_minute=3)


@pytest.fixture
async def strict(tmp_path):
    """Its real clock moves only when the test says."""
    async with Api(tmp_path, Rulebook(access=RULES)).running() as api:
        api.access = api.live.desk.access
        api.access.clock = lambda: api.real_seconds
        yield api


def allowed(attempt, times=100):
    for count in range(times):
        try:
            attempt()
        except RefusalError:
            return count
    return times


def failure(api, address):
    with pytest.raises(RefusalError) as refusal:
        api.access.admit("guess", address)
    return refusal.value.reason


async def metrics(api):
    return (await api.operator.get("http://mandi/metrics")).text


async def test_a_view_key_reads_what_its_holder_may_and_changes_nothing(api):
    await api.m01.order("OGDC", "buy", 100, "225")
    holders = {api.m01: {"role": "member", "member": "M01"}, api.operator: {"role": "operator"}}
    for holder, terms in holders.items():
        viewer = await api.new_caller(**terms, scope="view")
        for method, path, _ in await routes(api):
            response = await viewer.request(method, path)
            if method == "get":
                assert path == "/key" or response.content == (await holder.get(path)).content, path
            else:
                assert problem(response) == (403, "forbidden"), (method, path)


async def test_a_drop_copy_key_reads_only_orders_reports_and_trades(api):
    await api.m01.order("OGDC", "buy", 100, "225")
    copy = await api.new_caller(role="member", member="M01", scope="drop_copy")

    statuses = {(m, path): (await copy.request(m, path)).status_code for m, path, _ in await routes(api)}

    assert {route: status for route, status in statuses.items() if status != 403} == {
        ("get", path): 200
        for path in ("/key", "/orders", "/orders/OGDC", "/orders/OGDC/history", "/reports", "/trades")
    }
    assert (await api.operator.read("/keys"))[-1]["scope"] == "drop_copy"


async def test_only_a_member_has_a_drop_copy(api):
    response = await api.operator.post("/keys", json={"role": "operator", "scope": "drop_copy"})

    assert problem(response) == (422, "invalid_terms")


async def test_a_member_gets_its_burst_and_then_its_rate_and_saves_up_no_more(strict):
    assert allowed(lambda: strict.access.spend("M01")) == 4
    strict.real_seconds += 1.5
    assert allowed(lambda: strict.access.spend("M01")) == 3
    strict.real_seconds += 1000
    assert allowed(lambda: strict.access.spend("M01")) == 4
    assert allowed(lambda: strict.access.spend("M02")) == 4


async def test_an_order_over_the_limit_gets_429_and_keeps_its_id_free(strict):
    second_key = await strict.new_caller(role="member", member="M01")
    await strict.m01.order("a", "buy", 100, "225")
    await strict.m01.patch("/orders/a", json={"quantity": 50})
    await second_key.delete("/orders/a")
    strict.access.spend("M01")  # As FIX would.

    refused = await second_key.order("b", "buy", 100, "225")

    assert (problem(refused), refused.headers["Retry-After"]) == ((429, "rate_limited"), "1")
    assert 'mandi_rate_limited_total{limit="orders"} 1.0' in await metrics(strict)
    strict.real_seconds += 1
    assert (await second_key.order("b", "buy", 200, "225")).status_code == 201


async def test_a_deal_counts_as_an_order(strict):
    allowed(lambda: strict.access.spend("M01"))
    terms = {"order_id": "d", "client": "C1", "symbol": "OGDC", "side": "buy", "price": "225", "quantity": 1}

    assert problem(await strict.m01.operate("report_deal", **terms, counterparty="M02")) == (
        429,
        "rate_limited",
    )


async def test_neither_polling_nor_a_view_key_uses_up_orders_and_nothing_holds_up_cancel_all(strict):
    viewer = await strict.new_caller(role="member", member="M01", scope="view")

    assert [(await strict.m01.get("/orders")).status_code for _ in range(11)] == [200] * 10 + [429]
    assert [(await viewer.delete("/orders/a")).status_code for _ in range(11)] == [403] * 10 + [429]
    orders = [await strict.m01.order(f"o{number}", "buy", 100, "225") for number in range(5)]
    assert [each.status_code for each in orders] == [201] * 4 + [429]
    assert (await strict.m01.do("cancel_all"))["cancelled"] == 4


async def test_an_operator_gives_one_member_another_rate_and_takes_it_back(strict):
    await strict.operator.do("set_rate_limit", member="M01", orders_per_second=10**9)
    await strict.operator.do("set_bank", member="M01", bank="HBL")

    assert allowed(lambda: strict.access.spend("M01")) == 100
    assert [each["orders_per_second"] for each in await strict.operator.read("/members")] == [10**9, 2]
    await strict.operator.do("set_rate_limit", member="M01", orders_per_second=None)
    assert allowed(lambda: strict.access.spend("M01")) == 4
    zero = await strict.operator.operate("set_rate_limit", member="M01", orders_per_second=0)
    assert problem(zero) == (400, "invalid_number")


async def test_bad_keys_are_throttled_and_lock_out_no_good_key_from_the_same_address(strict):
    neighbour = strict.caller(strict.keys["M01"][:-1] + "x")

    answers = [await neighbour.get("/orders") for _ in range(4)]

    assert list(map(problem, answers)) == [(401, "unauthorized")] * 3 + [(429, "too_many_failures")]
    assert (answers[0].headers["WWW-Authenticate"], answers[3].headers["Retry-After"]) == ("Bearer", "20")
    assert (await strict.m01.order("a", "buy", 100, "225")).status_code == 201
    assert problem(await neighbour.get("/orders")) == (429, "too_many_failures")
    assert 'mandi_failed_logons_total{reason="too_many_failures"} 2.0' in await metrics(strict)
    strict.real_seconds += 21
    assert problem(await neighbour.get("/orders")) == (401, "unauthorized")


async def test_addresses_count_apart_but_for_one_ipv6_network(strict):
    assert [failure(strict, f"2001:db8::{host}") for host in range(4)][-1] == "too_many_failures"
    assert {failure(strict, f"::ffff:192.0.2.{host}") for host in range(4)} == {"unauthorized"}


async def test_many_addresses_fill_neither_memory_nor_the_log(strict, monkeypatch):
    monkeypatch.setattr(access, "MAX_ADDRESSES", 50)
    with capture_logs() as lines:
        for host in range(200):
            failure(strict, f"192.0.2.{host}")
            persistent = failure(strict, "198.51.100.1")

    assert (len(strict.access._failures), len(lines), persistent) == (50, 100, "too_many_failures")
