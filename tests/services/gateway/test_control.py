"""A bad day over REST."""

import sqlite3
from contextlib import closing

from tests.floor import FRIDAY, TUESDAY
from tests.services.gateway.api import Api, pick, problem

TRADE = "OGDC-20260302-1"
DEAL = {"order_id": "D", "client": "C1", "symbol": "OGDC", "side": "buy", "price": "200", "quantity": 7}
BOND = {"symbol": "PIB", "previous_close": "100", "kind": "government_debt", "coupon_percent": "7.3"}
BOND |= {"issue_date": "2026-01-01", "maturity_date": "2027-01-01"}


async def test_a_halt_is_shown_to_members_and_audited_with_who_when_and_why(api):
    desk = await api.new_caller(role="operator", name="desk")
    await desk.do("halt", symbol="OGDC", reason="news pending")
    assert problem(await desk.operate("halt", symbol="OGDC")) == (409, "conflict")

    assert pick(await api.m01.read("/instruments/OGDC"), "status", "status_reason") == (
        "halted",
        "news pending",
    )
    assert problem(await api.m01.order("1", "buy", 1, type="market")) == (422, "halted")
    assert [
        pick(each, "time", "op", "terms", "reason", "outcome")
        for each in await api.operator.items("/audit", by="desk")
    ] == [
        ("2026-03-02T10:00:00+05:00", "halt", {"symbol": "OGDC"}, "news pending", "done"),
        ("2026-03-02T10:00:00+05:00", "halt", {"symbol": "OGDC"}, "", "refused"),
    ]
    assert "digest" not in (await api.operator.get("/audit", params={"op": "issue_key"})).text


async def test_each_role_sends_only_its_own_operations(api):
    analyst = await api.new_caller(role="analyst")
    for caller, op, terms in (
        (api.m01, "halt", {}),
        (api.m01, "close_alert", {"alert_id": "OGDC-A1"}),
        (api.m01, "cancel_all", {"member": "M02"}),
        (api.m01, "declare_disaster", {"member": "M02"}),
        (analyst, "halt", {}),
        (analyst, "declare_disaster", {}),
        (api.operator, "cancel_all", {"member": "M01"}),
    ):
        assert problem(await caller.operate(op, **terms)) == (403, "forbidden")
    assert problem(await analyst.get("/keys")) == (403, "forbidden")

    await api.m01.do("declare_disaster")
    assert [each["in_disaster"] for each in await analyst.read("/members")] == [True, False]


async def test_a_dr_terminal_only_views_until_a_disaster_and_then_the_primary_does(api):
    standby = await api.new_caller(role="member", member="M01", terminal="dr")
    await api.m01.order("1", "buy", 1, "225")
    assert problem(await standby.delete("/orders/1")) == (403, "view_only")
    assert (await standby.read("/orders/1"))["status"] == "open"

    await api.operator.do("declare_disaster", member="M01")
    assert problem(await api.m01.order("2", "buy", 1, "225")) == (403, "view_only")
    assert problem(await api.m01.operate("cancel_all")) == (403, "view_only")
    assert (await standby.do("cancel_all"))["cancelled"] == 1

    await standby.do("end_disaster")
    assert (await api.m01.order("2", "buy", 1, "225")).status_code == 201


async def test_a_frozen_security_answers_at_once_and_is_decided_after_a_restart(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        await api.operator.do("set_freeze", symbol="OGDC", percent="2")
        await api.m02.order("s", "sell", 100, "235")
        assert (await api.m01.order("b", "buy", 60, "235")).status_code == 202
        assert (await api.m02.delete("/orders/s")).status_code == 202
    async with api.running():
        (frozen,) = await api.operator.read("/freezes")
        assert pick(frozen, "held", "price", "until") == ("buy", "235.00", "2026-03-02T10:05:00+05:00")
        assert (await api.operator.read("/freeze-parameters"))[0]["percent"] == "2.00"
        await api.operator.do("decide_freeze", symbol="OGDC", allow=True)

        history = await api.operator.items("/orders/s/history", member="M02")
        assert [each["kind"] for each in history] == ["accepted", "queued", "trade", "cancelled"]
        assert await api.operator.read("/freezes") == []
        assert problem(await api.m01.get("/orders/s/history")) == (404, "unknown_order")


async def test_a_cancelled_trade_is_marked_everywhere_and_its_statement_superseded(api):
    await api.m02.order("s", "sell", 300, "225")
    await api.m01.order("b", "buy", 100, "225")
    await api.m01.order("c", "buy", 200, "225")
    await api.go_to(TUESDAY, "16:00")
    first, twin, second = [
        await api.new_caller(role="operator", name=name) for name in ("desk", "desk", "director")
    ]
    await first.do("cancel_trade", trade_id=TRADE, reason="an error")
    assert problem(await twin.operate("decide_cancellation", trade_id=TRADE, approve=True)) == (
        403,
        "second_approver_needed",
    )
    await second.do("decide_cancellation", trade_id=TRADE, approve=True)

    assert [pick(each, "status", "decided_by") for each in await first.items("/cancellations")] == [
        ("approved", "director")
    ]
    for path in ("/trades", "/instruments/OGDC/trades"):
        assert [each["cancelled"] for each in await api.m01.items(path)] == [True, False]
    assert (await api.m01.read("/orders/b"))["fills"][0]["cancelled"]
    assert [each["volume"] for each in await api.m01.items("/instruments/OGDC/prices")] == [200, 0]
    assert [pick(each, "status", "amount") for each in await api.m01.items("/settlements")] == [
        ("superseded", "-67500.00"),
        ("due", "-45000.00"),
    ]

    await first.do("declare_holiday", date="2026-03-04")
    await api.go_to(FRIDAY, "08:00")
    assert [pick(each, "settlement_date", "status") for each in await api.m01.items("/settlements")][1:] == [
        ("2026-03-04", "superseded"),
        ("2026-03-05", "settled"),
    ]
    await api.live.record()
    with closing(sqlite3.connect(api.data / "clearing.db")) as records:
        assert records.execute("SELECT settlement_date, cancellation_reason FROM trades").fetchall() == [
            ("2026-03-05", "an error"),
            ("2026-03-05", None),
        ]
        assert records.execute("SELECT settlement_date, status, quantity FROM settlements").fetchall() == [
            ("2026-03-05", "settled", 200)
        ]


async def test_a_deal_is_seen_by_its_two_members_and_the_client_only_by_its_own(api):
    await api.operator.do("admit_member", member="M03")
    await api.m01.do("report_deal", counterparty="M02", **DEAL)
    outsider = await api.new_caller(role="member", member="M03")

    seen = [
        await each.items("/proposals", status="open") for each in (api.m01, api.m02, outsider, api.operator)
    ]
    assert [[pick(each, "proposal_id", "client") for each in found] for found in seen] == [
        [("M01/D", "C1")],
        [("M01/D", None)],
        [],
        [("M01/D", "C1")],
    ]
    await api.m02.do("confirm_deal", deal="M01/D", order_id="E", client="C2")
    assert [pick(each, "venue", "side", "order_id") for each in await api.m02.items("/trades")] == [
        ("negotiated", "sell", "E")
    ]
    assert await api.m01.items("/proposals", status="open") == []


async def test_only_the_initiator_sees_the_quotes_and_a_bond_shows_its_interest(api):
    await api.operator.do("list_instrument", **BOND)
    await api.operator.do("admit_member", member="M03")
    await api.operator.do("set_buying_capacity", member="M01", client="C1", amount="2000")
    await api.operator.do("set_custody", member="M02", client="C1", symbol="PIB", quantity=10)
    await api.m01.do("request_quotes", order_id="R", client="C1", symbol="PIB", side="buy", quantity=10)
    await api.m02.do("quote", rfq="M01/R", order_id="Q", client="C1", price="99.5")
    outsider = await api.new_caller(role="member", member="M03")
    seen = [await each.items("/proposals") for each in (api.m01, outsider)]
    assert [[each["proposal_id"] for each in found] for found in seen] == [["M01/R", "M02/Q"], ["M01/R"]]
    await api.m01.do("accept_quote", quote="M02/Q", order_id="A")

    # 7.3% is 2 paisa a day on Rs 100, and 3 March is 61 days into the year.
    assert (await api.m01.items("/trades"))[0]["debt"] == {
        "principal": "995.00",
        "accrued_interest": "12.20",
        "fee": "0.05",
    }
    assert (await api.m01.read("/instruments/PIB"))["terms"]["accrued_interest"] == "1.22"
    assert [pick(each, "end", "interest") for each in await api.m01.read("/instruments/PIB/coupons")] == [
        ("2026-07-01", "3.62"),
        ("2027-01-01", "3.68"),
    ]
    assert (await api.m01.read("/clients"))[0]["buying_capacity"] == {"amount": "2000.00", "spent": "1007.25"}


async def test_the_special_terms_book_is_viewed_apart(api):
    await api.m01.order("1", "buy", 500, "225", all_or_none=True)
    stop = await api.m01.order("2", "sell", 100, type="stop", trigger="220")

    books = [
        await api.m02.read("/instruments/OGDC/depth", book=book) for book in ("regular", "special_terms")
    ]
    assert [each["bids"] + each["offers"] for each in books] == [
        [],
        [{"price": "225.00", "quantity": 500, "orders": 1}],
    ]
    assert pick(stop.json(), "status", "trigger") == ("open", "220.00")
    assert (await api.m01.patch("/orders/2", json={"trigger": "221"})).json()["trigger"] == "221.00"
