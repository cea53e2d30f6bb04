import re

from tests.floor import WEDNESDAY
from tests.services.gateway.api import pick, problem


async def routes(api):
    """Each operation in the OpenAPI document, which needs no key."""
    document = await api.caller(None).read("/openapi.json")
    return [
        (
            method,
            re.sub(r"{\w+}", "OGDC", path).removeprefix("/v1"),
            {**operation, "path": path.removeprefix("/v1")},
        )
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]


async def test_every_route_needs_a_valid_key(api):
    forged = api.keys["M01"][:-1] + "x"
    for method, path, _ in await routes(api):
        for key in (None, "nonsense", forged):
            api.real_seconds += 60  # Long enough for a failure to be forgotten.
            assert problem(await api.caller(key).request(method, path)) == (401, "unauthorized")


async def test_a_member_learns_nothing_of_another_but_whom_to_deliver_to(api):
    await api.m02.order("theirs", "sell", 98765, "225.50", client="C2", disclosed=100)
    await api.m01.order("ours", "buy", 100, "225.50")

    assert problem(await api.m01.get("/orders/theirs")) == (404, "unknown_order")
    for method, path, operation in await routes(api):
        if method == "get":
            assert not re.search("M02|theirs|UIN-0004|98[67]65", (await api.m01.get(path)).text), path
        if any(each["name"] == "member" for each in operation.get("parameters", [])):
            assert problem(await api.m01.get(path, params={"member": "M02"})) == (403, "forbidden")
    assert problem(await api.m01.delete("/orders/theirs")) == (404, "unknown_order")

    await api.go_to(WEDNESDAY, "10:00")
    assert [each["member"] for each in await api.m01.items("/settlements")] == ["M01"]
    assert [each["member"] for each in await api.operator.items("/settlements")] == ["M01", "M02"]
    assert (await api.operator.read("/orders/theirs", member="M02"))["filled"] == 100


async def test_an_operator_brings_a_new_member_to_its_first_order_and_revokes_its_key(api):
    for operation in (
        {"op": "list_instrument", "symbol": "MARI", "previous_close": "600", "lot_size": 10},
        {"op": "admit_member", "member": "M03", "location": "Islamabad", "collateral": "1"},
        {"op": "set_collateral", "member": "M03", "collateral": 5000},
        {"op": "set_margin_rate", "symbol": "MARI", "margin_percent": "10"},
        {"op": "register_client", "member": "M03", "client": "C1", "uin": "U"},
    ):
        assert (await api.operator.post("/operations", json=operation)).status_code == 200
    issued = (await api.operator.post("/keys", json={"role": "member", "member": "M03"})).json()
    m03 = api.caller(issued["key"])

    assert (await m03.order("b1", "buy", 50, "600", symbol="MARI")).status_code == 201
    assert [pick(each, "collateral", "margin") for each in await m03.read("/members")] == [
        ("5000.00", "3000.00")
    ]
    await api.operator.delete(f"/keys/{issued['key_id']}")
    assert problem(await m03.get("/members")) == (401, "unauthorized")


async def test_a_bad_operation_is_refused(api):
    async def refusal(path, **body):
        return problem(await api.operator.post(path, json=body))

    assert await refusal("/operations", op="admit_member", member="M01") == (409, "conflict")
    assert await refusal("/operations", op="set_collateral", member="M01", collateral="NaN") == (
        400,
        "invalid_number",
    )
    assert await refusal(
        "/operations", op="list_instrument", symbol="S", previous_close=1, lot_size=10**30
    ) == (400, "invalid_number")
    assert await refusal("/operations", op="issue_key") == (400, "invalid_request")
    assert await refusal("/keys", role="member") == (422, "invalid_terms")


async def test_no_key_is_stored(api):
    await api.live.exchange.snapshot()
    stored = b"".join(path.read_bytes() for path in api.data.rglob("*") if path.is_file())

    for key in api.keys.values():
        _, key_id, secret = key.split("_")
        assert key_id.encode() in stored
        assert secret.encode() not in stored
