import json

import pytest

from tests.services.gateway.api import problem

ORDER = {"order_id": "b1", "client": "C1", "symbol": "OGDC", "side": "buy", "quantity": 100, "price": "225"}

BAD_TERMS = [
    ({"price": "NaN"}, 400, "invalid_number"),
    ({"price": "-225"}, 400, "invalid_number"),
    ({"price": "1e400"}, 400, "invalid_number"),
    ({"price": "225.00001"}, 400, "invalid_number"),
    ({"price": "225.005"}, 422, "off_tick"),
    ({"price": "cheap"}, 400, "invalid_request"),
    ({"price": "null"}, 400, "invalid_request"),
    ({"price": None}, 422, "invalid_terms"),
    ({"quantity": 0}, 400, "invalid_number"),
    ({"quantity": 10**30}, 400, "invalid_number"),
    ({"quantity": 1.5}, 400, "invalid_request"),
    ({"quantity": True}, 400, "invalid_request"),
    ({"quantity": 10**6}, 422, "insufficient_margin"),
    ({"quantity": 10**9}, 422, "position_limit"),
    ({"quantity": 20_000, "disclosed": 1}, 422, "invalid_terms"),
    ({"side": "by"}, 400, "invalid_request"),
    ({"tiff": "ioc"}, 400, "invalid_request"),
    ({"order_id": "a/b"}, 400, "invalid_text"),
    ({"order_id": "x" * 65}, 400, "invalid_text"),
    ({"order_id": "\ud800"}, 400, "invalid_request"),
    ({"client": "C9"}, 422, "unknown_client"),
    ({"side": "short"}, 422, "short_sale_rule"),
    ({"all_or_none": True, "disclosed": 1}, 422, "invalid_terms"),
    ({"type": "stop", "trigger": "226"}, 422, "invalid_terms"),
]


async def test_bad_terms_are_refused_and_the_exchange_runs_on(api):
    for number, (terms, status, reason) in enumerate(BAD_TERMS):
        body = json.dumps({**ORDER, "order_id": f"bad{number}", **terms})
        assert problem(await api.m01.post("/orders", content=body)) == (status, reason), terms

    assert await api.m01.items("/orders", status="open") == []
    assert (await api.m01.post("/orders", json=ORDER)).status_code == 201


@pytest.mark.parametrize(
    "body", [b"", b"{", b"[]", b"\xff\xfe", b"[" * 9000, b'{"price": NaN}', b"1e99999999999999999999"]
)
async def test_a_body_that_is_not_an_order_is_refused(api, body):
    assert problem(await api.m01.post("/orders", content=body)) == (400, "invalid_request")


async def test_a_field_that_is_given_twice_enters_nothing(api):
    response = await api.m01.post("/orders", content=json.dumps(ORDER)[:-1] + ', "quantity": 5000}')

    assert problem(response) == (400, "invalid_request")
    assert response.json()["detail"] == "'quantity' is given more than once"
    assert await api.m01.items("/orders") == []


async def test_a_json_number_is_read_exactly(api):
    body = json.dumps(ORDER).replace('"225"', "225.0000000000000000001")

    assert problem(await api.m01.post("/orders", content=body)) == (400, "invalid_number")


async def test_a_whole_number_is_an_integer_however_it_is_written(api):
    assert (await api.m01.post("/orders", json={**ORDER, "quantity": 100.0})).json()["quantity"] == 100


async def test_a_missing_body_is_named_as_such(api):
    assert (await api.m01.post("/orders")).json()["detail"] == "this request needs a JSON body"


async def test_an_oversized_body_is_refused(api):
    response = await api.m01.post("/orders", json={**ORDER, "client": "C" * 20_000})

    assert problem(response) == (413, "body_too_large")


async def test_a_misspelt_or_misplaced_quantity_does_not_cancel_the_whole_order(api):
    await api.m01.post("/orders", json=ORDER)

    for query in ("qty=10", "quantity=", "quantity=null", "quantity=1&quantity=2"):
        assert problem(await api.m01.delete(f"/orders/b1?{query}")) == (400, "invalid_request")
    assert problem(await api.m01.request("DELETE", "/orders/b1", json={"quantity": 10}))[0] == 400
    assert (await api.m01.read("/orders/b1"))["leaves"] == 100


async def test_unknown_routes_and_methods_get_problem_documents(api):
    assert problem(await api.m01.get("/nothing")) == (404, "not_found")
    assert "/v1/openapi.json lists them" in (await api.m01.get("/order")).json()["detail"]
    assert problem(await api.m01.get("/instruments/NONE/depth")) == (404, "not_found")
    assert problem(await api.m01.put("/orders")) == (405, "method_not_allowed")
    assert problem(await api.m01.get("/orders?limit=0")) == (400, "invalid_request")
