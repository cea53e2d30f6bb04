"""CFS over REST. The starter's OGDC closed at 225.40; M01 is the financee and M02 the financier."""

import pytest

from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.financing import CfsRules
from tests.floor import THURSDAY, TUESDAY
from tests.services.gateway.api import Api, pick, problem

BOOK, CONTRACT = "OGDC-CFS", "OGDC-CFS-20260302-1"


@pytest.fixture
async def api(tmp_path):
    async with Api(tmp_path, Rulebook(cfs=CfsRules(list_notice_days=0))).running() as api:
        await api.operator.do("set_cfs_category", symbol="OGDC", category="A")
        await api.operator.do("set_commitment", member="M02", amount="10000000")
        await api.m02.order("sale", "sell", 1000, "225")
        await api.m01.order("purchase", "buy", 1000, "225")
        await api.m02.order("offer", "sell", 1500, "14.60", symbol=BOOK)
        yield api


async def test_a_purchase_is_financed_in_the_book_and_released_by_an_operation(api):
    assert problem(await api.m01.order("more", "buy", 1001, "15", symbol=BOOK)) == (422, "not_covered")
    (fill,) = (await api.m01.order("bid", "buy", 1000, "15", symbol=BOOK)).json()["fills"]
    assert (fill["trade_id"], fill["price"], fill["debt"]["principal"]) == (CONTRACT, "14.60", "225000.00")
    assert [
        pick(each, "price", "quantity")
        for each in (await api.m01.read(f"/instruments/{BOOK}/depth"))["offers"]
    ] == [("14.60", 500)]

    await api.go_to(TUESDAY, "10:00")
    release = {"contract": CONTRACT, "quantity": 400}
    assert problem(await api.m02.operate("release_cfs", **release)) == (404, "unknown_contract")
    assert problem(await api.m02.operate("release_cfs", **release, member="M01")) == (403, "forbidden")
    assert problem(await api.m01.operate("release_cfs", contract=CONTRACT, quantity=1001)) == (
        422,
        "more_than_open",
    )
    done = await api.m01.do("release_cfs", **release)
    assert done["detail"] == "400 OGDC come back on 2026-03-05, for 90000.00 and a charge of 36.00"
    assert [pick(each, "symbol", "side", "price", "quantity") for each in await api.m01.items("/trades")] == [
        ("OGDC", "buy", "225.00", 1000),
        ("OGDC", "sell", "225.00", 1000),
        ("OGDC", "buy", "225.00", 400),
    ]


async def test_neither_side_reads_the_others_name_in_any_report_of_a_contract(api):
    """NCSS 6.5.2."""
    await api.m01.order("bid", "buy", 1000, "15", symbol=BOOK)
    await api.operator.do("corporate_action", symbol="OGDC", ex_date=str(THURSDAY), dividend="1")
    await api.go_to(THURSDAY, "10:00")
    await api.m01.do("release_cfs", contract=CONTRACT)

    for caller, other in ((api.m01, "M02"), (api.m02, "M01")):
        names = [each["name"] for each in await caller.read("/clearing/reports") if "cfs" in each["name"]]
        lines = {name: await caller.items(f"/clearing/reports/{name}") for name in names}
        assert all(
            lines[name] for name in ("cfs_contracts", "cfs_releases", "cfs_entitlements", "cfs_margins")
        )
        assert other not in str([lines, await caller.items("/trades"), await caller.items("/reports")])


async def test_a_share_shows_its_category_and_a_member_its_commitment_with_any_notice(api):
    await api.operator.do("set_cfs_category", symbol="OGDC", category="B", effective="2026-04-01")
    await api.operator.do("set_commitment", member="M02", amount="0")

    share, book = [await api.m01.read(f"/instruments/{each}") for each in ("OGDC", BOOK)]
    terms = {"share": "OGDC", "book": BOOK, "category": "A", "next_category": "B", "next_from": "2026-04-01"}
    assert share["cfs"] == book["cfs"] == terms
    assert (book["kind"], book["day"]["upper_limit"], book["day"]["previous_close"]) == ("cfs", None, "15.00")
    (member,) = await api.m02.read("/members")
    assert member["commitment"] == {"amount": "10000000.00", "next_amount": "0.00", "next_from": "2026-05-31"}


async def test_contracts_are_found_by_whether_any_of_them_is_open(api):
    await api.m01.order("first", "buy", 600, "15", symbol=BOOK)
    await api.m01.order("second", "buy", 400, "15", symbol=BOOK)
    await api.go_to(TUESDAY, "10:00")
    await api.m01.do("release_cfs", contract=CONTRACT)

    async def found(caller, is_open):
        lines = await caller.items("/clearing/reports/cfs_contracts", open=is_open)
        return sorted(pick(each, "member", "quantity", "open") for each in lines)

    assert await found(api.m01, "true") == [("M01", 400, 400)]
    assert await found(api.m01, "false") == [("M01", 600, 0)]
    assert await found(api.operator, "true") == [("M01", 400, 400), ("M02", 400, 400)]
    refused = await api.m01.get("/clearing/reports/cfs_releases", params={"open": "true"})
    assert "cfs_releases has no open to filter by" in refused.json()["detail"]


async def test_every_member_reads_the_approvals_and_no_financier_a_brokers_client(api):
    await api.operator.do("approve_margin_financing", symbol="OGDC")
    terms = {"symbol": "OGDC", "quantity": 1000, "counterparty": "M02", "client": "C1"}
    await api.m01.do("initiate_margin_financing", **terms)
    (waiting,) = await api.m02.items("/clearing/reports/margin_financing", open="false")
    await api.go_to(TUESDAY, "10:00")
    await api.operator.do("approve_margin_financing", symbol="OGDC", approved=False)

    assert "C1" not in str(waiting)
    approvals = await api.m02.items("/clearing/reports/margin_financing_approvals")
    assert [pick(each, "date", "is_approved", "last_day") for each in approvals] == [
        ("2026-03-02", True, None),
        ("2026-03-03", False, "2026-03-10"),
    ]
