import asyncio
from datetime import date

import pytest

from mandi_gateway import desk
from tests.floor import TUESDAY
from tests.services.gateway.api import Api, pick, problem


async def test_the_answer_to_an_order_holds_its_fills(api):
    await api.m02.order("s1", "sell", 100, "225.50")
    await api.m02.order("s2", "sell", 100, 225.6)
    response = await api.m01.order("b1", "buy", "300", "226")

    assert response.status_code == 201
    assert pick(response.json(), "status", "price", "filled", "leaves") == ("open", "226.00", 200, 100)
    assert response.json()["fills"][1] == {
        "trade_id": "OGDC-20260302-2",
        "time": "2026-03-02T10:00:00+05:00",
        "price": "225.60",
        "quantity": 100,
        "settlement_date": "2026-03-04",
        "cancelled": False,
        "debt": None,
    }


async def test_an_order_is_amended_reduced_and_cancelled(api):
    await api.m01.order("a b%é", "buy", 500, "225")
    path = "/orders/a%20b%25%C3%A9"

    amended = await api.m01.patch(path, json={"price": "225.10", "quantity": 600})
    assert pick(amended.json(), "price", "quantity", "status") == ("225.10", 600, "open")
    assert (await api.m01.delete(path, params={"quantity": 100})).json()["leaves"] == 500
    assert pick((await api.m01.delete(path)).json(), "status", "cause") == ("cancelled", "requested")
    assert problem(await api.m01.delete(path)) == (409, "too_late")
    assert problem(await api.m01.delete("/orders/none")) == (404, "unknown_order")
    assert (await api.m01.read(path))["status"] == "cancelled"


@pytest.mark.parametrize("terms", [{"price": "225.50"}, {"type": "market_to_limit"}])
async def test_an_order_sent_again_gets_its_first_answer_whatever_has_happened_since(tmp_path, terms):
    api = Api(tmp_path)
    async with api.running():
        await api.m02.order("s1", "sell", 100, "225.50")
        first = await api.m01.order("b1", "buy", 300, **terms)
        await api.m02.order("s2", "sell", 1000, "225.50")
        await api.go_to(TUESDAY, "10:00")
    async with api.running():
        again = await api.m01.order("b1", "buy", 300, **terms)

        assert (again.status_code, again.content) == (201, first.content)
        assert again.headers["idempotent-replayed"] == "true"
        assert (first.json()["filled"], (await api.m01.read("/orders/b1"))["filled"]) == (100, 300)


async def test_copies_of_an_order_sent_at_once_trade_once(api):
    await api.m02.order("s1", "sell", 1000, "225.50")
    answers = await asyncio.gather(*(api.m01.order("b1", "buy", 100, "225.50") for _ in range(20)))

    assert {(answer.status_code, answer.content) for answer in answers} == {(201, answers[0].content)}
    assert len(await api.m01.items("/trades")) == 1


async def test_a_rejection_is_the_first_answer_too(api):
    first = await api.m01.order("b1", "buy", 100, "250")

    assert problem(first) == (422, "outside_price_limits")
    assert first.json()["detail"] == "price 250.00 is above OGDC's upper limit of 242.31"
    assert (await api.m01.order("b1", "buy", 100, "250")).content == first.content


async def test_a_used_id_with_other_terms_is_a_conflict(api):
    await api.m01.order("b1", "buy", 100, "225")

    assert problem(await api.m01.order("b1", "buy", 200, "225")) == (409, "duplicate_order_id")
    assert [order["quantity"] for order in await api.m01.items("/orders")] == [100]


async def test_an_idempotency_key_makes_a_part_cancel_safe_to_send_again(api):
    await api.m01.order("b1", "buy", 500, "225")
    for key, leaves in (("one", 400), ("two", 300), ("one", 400)):
        response = await api.m01.delete("/orders/b1?quantity=100", headers={"Idempotency-Key": key})
        assert response.json()["leaves"] == leaves

    assert (await api.m01.read("/orders/b1"))["leaves"] == 300
    other_request = await api.m01.delete("/orders/b1", headers={"Idempotency-Key": "one"})
    assert other_request.json()["status"] == "cancelled"


async def test_an_id_used_again_when_it_is_free_leaves_the_earlier_order_in_the_list(api):
    await api.m01.order("b1", "buy", 100, "225")
    await api.go_to(TUESDAY, "10:00")
    await api.go_to(date(2026, 3, 12), "10:00")
    await api.m01.order("b1", "buy", 200, "225")
    await api.m01.delete("/orders/b1")

    orders = await api.m01.items("/orders")
    assert [pick(order, "quantity", "status") for order in orders] == [(100, "expired"), (200, "cancelled")]


async def test_orders_are_listed_by_status_and_symbol_a_page_at_a_time(api):
    for number in range(5):
        await api.m01.order(f"b{number}", "buy", 100, "225")
    await api.m01.order("hbl", "buy", 100, "168", symbol="HBL")
    await api.m01.delete("/orders/b1")
    await api.m01.patch("/orders/b2", json={"price": "1"})

    first = await api.m01.read("/orders", status="open", symbol="OGDC", limit=3)
    rest = await api.m01.read("/orders", status="open", symbol="OGDC", after=first["next"])
    assert [order["order_id"] for order in first["items"] + rest["items"]] == ["b0", "b2", "b3", "b4"]
    assert (first["more"], rest["more"]) == (True, False)
    assert (await api.m01.items("/orders", order="newest"))[0]["order_id"] == "hbl"
    reports = await api.m01.items("/reports", after=6)
    assert [pick(each, "sequence", "kind", "order_id") for each in reports] == [
        (7, "cancelled", "b1"),
        (8, "rejected", "b2"),
    ]


async def test_with_no_answer_in_time_the_gateway_says_to_send_it_again(api, monkeypatch):
    monkeypatch.setattr(desk, "TIMEOUT_SECONDS", 0.01)
    api.engine.cancel()
    response = await api.m01.order("b1", "buy", 100, "225")

    assert problem(response) == (503, "unavailable")
    assert response.headers["retry-after"] == "1"


async def test_a_request_that_the_log_has_lost_does_not_close_its_route_for_good(api, monkeypatch):
    async def lose(partition, message):
        pass

    monkeypatch.setattr(desk, "TIMEOUT_SECONDS", 0.05)
    with monkeypatch.context() as losing:
        losing.setattr(api.live.desk, "_send", lose)
        await api.m01.order("lost", "buy", 100, "225")
    monkeypatch.setattr(desk, "MAX_DELAY_SECONDS", 0.01)
    assert problem(await api.m01.order("refused", "buy", 100, "225")) == (503, "unavailable")
    monkeypatch.setattr(desk, "TIMEOUT_SECONDS", 10)
    await api.live.turn()

    assert (await api.m01.order("later", "buy", 100, "225")).is_success
    assert [order["order_id"] for order in await api.m01.items("/orders")] == ["lost", "later"]


async def test_once_a_route_is_behind_nothing_more_is_queued_for_it(api, monkeypatch):
    await api.m01.order("resting", "buy", 100, "225")
    monkeypatch.setattr(desk, "TIMEOUT_SECONDS", 0.05)
    monkeypatch.setattr(desk, "MAX_DELAY_SECONDS", 0.01)
    api.engine.cancel()
    await api.m01.order("sent", "buy", 100, "225")

    for response in (
        await api.m01.order("refused", "buy", 100, "225"),
        await api.m01.delete("/orders/resting"),
    ):
        assert problem(response) == (503, "unavailable")
        assert "risk.0 or matching.0 is 0 s behind" in response.json()["detail"]
    await api.live.turn()
    monkeypatch.undo()
    api.engine = asyncio.create_task(api.live.run())
    await api.m01.order("later", "buy", 100, "225")
    orders = await api.m01.items("/orders", status="open")
    assert [order["order_id"] for order in orders] == ["resting", "sent", "later"]
