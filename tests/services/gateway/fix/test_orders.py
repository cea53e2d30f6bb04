"""An order's life over FIX."""

import asyncio

import pytest

from tests.floor import MONDAY, TUESDAY
from tests.services.gateway.api import pick
from tests.services.gateway.fix.peer import order_body, stamp

TRADE = "OGDC-20260302-"


async def test_an_order_is_acknowledged_and_then_filled_at_its_average_price(venue, either):
    await venue.m02.order("a", "sell", 100, "225.00")
    await venue.m02.order("b", "sell", 300, "225.10")
    either.order("A", 1, 300, "225.1")

    await either.expect(
        "35=8|143=REG|37=A|11=A|150=0|39=0|1=C1|55=OGDC|54=1|38=300|40=2|44=225.10|151=300|14=0"
    )
    first = await either.expect(f"17={TRADE}1-B|39=1|32=100|31=225.00|151=200|14=100|6=225.00|64=20260304")
    # (100 x 225.00 + 200 x 225.10) / 300 = 225.06666...
    last = await either.expect(f"17={TRADE}2-B|39=2|32=200|31=225.10|151=0|14=300|6=225.0667")
    assert (first[150], last[150], last.get(20)) == either.pick(("1", "2", "0"), ("F", "F", None))
    assert last[60] == "20260302-05:00:00.000"


async def test_an_order_goes_by_the_id_of_its_last_change(venue, either):
    either.order("A", 2, 500, "226", "111=100")
    either.replace("B", "A", 2, 400, "227")
    either.replace("C", "B", 2, 400, "225", "111=200")
    await either.expect("150=0|111=100")
    await either.expect(f"37=A|11=B|41=A|150=5|39={either.pick(5, 0)}|38=400|44=227.00|111=")
    await either.expect("37=A|11=C|41=B|150=5|111=200")

    await venue.m02.order("b", "buy", 150, "225")
    await either.expect("11=C|41=|39=1|151=250")
    either.cancel("D", "C", side=2)
    await either.expect("37=A|11=D|41=C|150=4|39=4|151=0|14=150|6=225.00")


async def test_a_fill_while_a_cancel_is_pending_has_the_orders_own_id_and_the_cancel_is_too_late(
    venue, either
):
    either.order("A", 1, 100, "225")
    await either.expect("150=0")
    async with venue.paused():
        selling = asyncio.create_task(venue.m02.order("s", "sell", 100, "225"))
        await venue.until_waiting(1)
        either.cancel("X", "A")
        await venue.until_waiting(2)

    await either.expect("35=8|11=A|41=|39=2|32=100")
    await either.expect("35=9|37=A|11=X|41=A|39=2|434=1|102=0")
    await selling


@pytest.mark.parametrize(
    ("fields", "terms", "reported"),
    [
        ("40=1|44=0", {"type": "market", "price": None}, "40=1|44="),
        ("40=K|44=", {"type": "market_to_limit", "price": "230.00"}, "40=K|44=230.00"),
        ("40=3|44=|99=235", {"type": "stop", "trigger": "235.00"}, "40=3|99=235.00"),
        ("40=4|44=236|99=235", {"type": "stop_limit", "price": "236.00"}, "40=4|44=236.00|99=235.00"),
        ("40=J|44=|99=215", {"type": "market_if_touched", "trigger": "215.00"}, "40=J"),
        ("59=0", {"tif": "day"}, "59=0|432="),
        ("59=1", {"tif": "gtc"}, "59=1"),
        ("59=3", {"tif": "ioc"}, "59=3"),
        ("59=4", {"tif": "fok"}, "59=4"),
        ("59=6|432=20260305", {"tif": "gtd", "expires": "2026-03-05"}, "59=6|432=20260305"),
        ("59=W", {"tif": "gtw"}, "59=6|432=20260308"),
        ("59=M", {"tif": "gtm"}, "59=6|432=20260331"),
        ("18=G", {"all_or_none": True}, "18=G"),
        ("111=10", {"disclosed": 10}, "111=10"),
        ("2964=2", {"self_trade": "cancel_resting"}, "39=0"),
        ("1=C2|38=100.00|15=PKR|63=0|207=XKAR|58=a note", {"client": "C2", "quantity": 100}, "1=C2|38=100"),
    ],
)
async def test_every_term_that_rest_has_can_be_given(venue, peer, fields, terms, reported):
    await venue.m02.order("s", "sell", 1000, "230")
    peer.order("A", 1, 100, "225", fields)
    await peer.expect(f"150=0|{reported}")
    assert pick(await venue.m01.read("/orders/A"), *terms) == tuple(terms.values())


async def test_fix_42_is_not_sent_an_order_type_that_it_lacks(venue):
    peer = await venue.peer(version="FIX.4.2").log_on()
    peer.order("A", 1, 100, None, "40=J|99=215")
    await peer.expect("150=0|40=|99=215.00")


async def test_the_market_is_tag_143_in_the_header_or_the_body_and_side_5_is_a_short_sale(venue, peer):
    await venue.operator.do("list_instrument", symbol="LOT", previous_close="100", lot_size=500)
    await venue.go_to(TUESDAY, "10:00")
    peer.order("A", 1, 7, "100", "55=LOT", header="143=ODL")
    peer.order("B", 1, 7, "100", "55=LOT|143=ODL")
    peer.order("C", 1, 7, "100", "55=LOT", header="143=REG")
    await peer.expect("11=A|143=ODL|39=0")
    await peer.expect("11=B|143=ODL|39=0")
    await peer.expect("11=C|143=REG|39=8|103=13")
    peer.order("D", 5, 100, "230")
    await peer.expect("11=D|54=5")
    assert (await venue.m01.read("/orders/D"))["side"] == "short"


@pytest.mark.parametrize(
    ("fields", "codes", "text"),
    [
        ("55=NOPE", (1, 1), "unknown_symbol: "),
        ("1=C9", (0, 15), "unknown_client: "),
        ("1=", (0, 11), "invalid_terms: Account, the client code, is missing"),
        ("44=225.001", (0, 99), "off_tick: "),
        ("44=225.00001", (0, 99), "invalid_number: Price is 225.00001; use at most four decimals"),
        ("44=-1", (0, 99), "invalid_number: Price is -1"),
        ("38=1.5", (0, 99), "invalid_number: OrderQty is 1.5"),
        ("38=900000", (3, 3), "insufficient_margin: "),
        ("54=6", (0, 11), "invalid_terms: Side is '6'; use one of 1, 2, 5"),
        ("59=2", (0, 11), "invalid_terms: TimeInForce is '2'"),
        ("40=P", (0, 11), "invalid_terms: OrdType is 'P'"),
        ("143=NDM", (0, 11), "invalid_terms: the market (tag 143) is 'NDM'; use one of REG, ODL, FUT"),
        ("110=50", (0, 11), "invalid_terms: MinQty (tag 110) is not offered"),
        ("15=USD", (0, 11), "invalid_terms: Currency (tag 15) can only be PKR"),
        ("18=6", (0, 11), "invalid_terms: ExecInst (tag 18) can only be G"),
        ("11=a/b", (0, 99), 'invalid_text: ClOrdID is "a/b"'),
    ],
)
async def test_a_rejection_names_its_cause(venue, fields, codes, text):
    for version, code in zip(("FIX.4.2", "FIX.4.4"), codes, strict=True):
        peer = await venue.peer(f"M01-{version}", version).log_on()
        peer.order(version, 1, 100, "225", fields)
        rejection = await peer.expect(f"35=8|150=8|39=8|103={code}|151=0|14=0")
        assert rejection[58].startswith(text)
    assert await venue.m01.items("/orders", status="open") == []


async def test_an_id_is_never_used_twice(venue, either):
    await venue.m01.order("rest", "buy", 1, "220")
    either.order("A", 1, 100, "225")
    either.order("A", 1, 200, "225")
    answers = [(await either.receive()).show(150, 38, 151, 103) for _ in range(2)]
    assert sorted(answers) == ["150=0|38=100|151=100|103=", "150=8|38=100|151=100|103=6"]
    either.next_in += 2
    either.order("A", 1, 300, "225")
    await either.expect("11=A|150=8|103=6|39=0|38=100")
    either.order("rest", 1, 300, "225")
    await either.expect("11=rest|39=8|103=6|37=NONE")
    either.replace("B", "A", 1, 50, "225")
    await either.expect("150=5")
    either.replace("B", "B", 1, 40, "225")
    await either.expect(f"35=9|11=B|434=2|102={either.pick(2, 6)}")
    either.order("B", 1, 1, "220")
    await either.expect("37=A|11=B|150=8|103=6|39=0")
    either.order("C", 1, 1, "220")
    await either.expect("150=0")
    for taken in ("B", "C"):
        either.cancel(taken, "C")
        await either.expect(f"35=9|11={taken}|102={either.pick(2, 6)}")
    assert [each["leaves"] for each in await venue.m01.items("/orders")] == [1, 50, 1]


async def test_a_possible_resend_of_an_order_gets_its_status_and_trades_once(venue, peer):
    peer.order("A", 1, 100, "225", header="97=Y")
    await peer.expect("150=0")
    peer.order("A", 1, 100, "225", header="97=Y")
    await peer.expect("150=I|39=0|151=100")
    assert len(await venue.m01.items("/reports")) == 1


async def test_a_change_must_name_one_of_the_sessions_orders_and_keep_its_fixed_terms(venue, peer):
    await venue.m01.order("rest", "buy", 1, "220")
    await venue.m02.order("theirs", "buy", 1, "220")
    for order_id in ("rest", "theirs", "nothing"):
        peer.cancel("X", order_id)
        await peer.expect(f"35=9|37=NONE|41={order_id}|39=8|102=1")
    peer.order("A", 1, 100, "225")
    await peer.expect("150=0")
    for change in ("54=2", "55=HBL", "1=C2", "59=1", "40=1", "18=G", "143=ODL", "2964=1"):
        peer.replace("X", "A", 1, 100, "224", change)
        refusal = await peer.expect("35=9|37=A|39=0|434=2|102=99")
        assert f"(tag {change.split('=')[0]}), which cannot be changed" in refusal[58]
    peer.replace("X", "A", 1, 100, "500")
    assert (await peer.expect("35=9|11=X|41=A|39=0"))[58].startswith("outside_price_limits")
    peer.cancel("Y", "A")
    await peer.expect("11=Y|41=A|39=4")


async def test_what_others_do_to_an_order_is_reported_and_other_orders_are_not(venue, either):
    either.order("A", 1, 100, "225")
    either.order("B", 1, 100, "224")
    either.order("C", 1, 100, "220", "59=3")
    for wanted in ("11=A", "11=B", "11=C|39=0", "11=C|150=4|58=not_filled"):
        await either.expect(wanted)
    await venue.m01.order("rest", "buy", 1, "220")
    await venue.m01.patch("/orders/A", json={"price": "223"})
    await venue.m01.patch("/orders/A", json={"price": "900"})
    await venue.m01.delete("/orders/A", params={"quantity": 30})
    await venue.m01.do("cancel_all", client="C2")
    await venue.m01.delete("/orders/A")
    await venue.go_to(MONDAY, "18:00")

    await either.expect("11=A|150=D|378=4|44=223.00")
    await either.expect("11=A|150=D|378=5|38=70|151=70")
    await either.expect("11=A|41=|150=4|58=requested")
    await either.expect("11=B|150=C|39=C|151=0")
    await either.expect_nothing()


async def test_an_order_and_its_cancel_wait_while_the_security_is_frozen(venue, peer):
    await venue.operator.do("set_freeze", symbol="OGDC", percent="2")
    await venue.m02.order("s", "sell", 60, "235")
    peer.order("A", 1, 100, "235")
    peer.cancel("X", "A")
    for wanted in ("150=0", "11=A|150=9|39=9", "11=X|41=A|150=6|39=6"):
        await peer.expect(wanted)
    peer.send("H", "11=A|55=OGDC|54=1")
    await peer.expect("150=I|39=6")
    await venue.operator.do("decide_freeze", symbol="OGDC", allow=True)
    for wanted in ("11=A|150=D|39=6|58=released", "11=A|150=F|39=6", "11=X|41=A|150=4|14=60"):
        await peer.expect(wanted)


async def test_a_cancelled_trade_comes_off_the_filled_quantity_and_the_average(venue, either):
    await venue.m02.order("a", "sell", 100, "224")
    await venue.m02.order("b", "sell", 100, "225")
    either.order("A", 1, 300, "225")
    for wanted in ("14=0", "14=100", "14=200|6=224.50"):
        await either.expect(wanted)
    await venue.operator.do("cancel_trade", trade_id=f"{TRADE}1", reason="a slip")
    second = await venue.new_caller(role="operator", name="second")
    await second.do("decide_cancellation", trade_id=f"{TRADE}1", approve=True, reason="agreed")

    bust = await either.expect(f"11=A|19={TRADE}1-B|32=100|31=224.00|14=100|6=225.00|151=100|39=1")
    assert bust.show(20, 150) == either.pick("20=1|150=1", "20=|150=H")
    await venue.m02.order("c", "sell", 100, "225")
    await either.expect("32=100|14=200|151=0|39=4")


async def test_an_orders_status_is_told_by_any_of_its_ids(venue, either):
    def ask(cl_ord_id):
        either.send("H", f"11={cl_ord_id}|55=OGDC|54=1")

    either.order("A", 1, 100, "225")
    ask("A")
    await either.expect("11=A|39=A|17=0")
    await either.expect("150=0")
    either.replace("B", "A", 1, 90, "225")
    await either.expect("150=5")
    await venue.m02.order("s", "sell", 10, "225")
    await either.expect("39=1")
    for cl_ord_id in "AB":
        ask(cl_ord_id)
        await either.expect("37=A|11=B|39=1|14=10|151=80|" + either.pick("20=3|150=1", "150=I"))
    ask("Z")
    await either.expect("37=NONE|11=Z|39=8|103=5|" + either.pick("20=3|150=8", "150=I"))


async def test_a_mass_cancel_takes_the_sessions_own_orders_as_selected(venue, either, monkeypatch):
    monkeypatch.setattr("mandi_gateway.fix.cancelling.WINDOW", 2)
    await venue.m01.order("rest", "buy", 1, "220")
    for order in (("A", 1, 1, "220"), ("B", 2, 1, "230"), ("C", 1, 1, "165", "55=HBL"), ("D", 1, 1, "220")):
        either.order(*order)
        await either.expect("150=0")

    either.send("q", f"11=Q|530=1|55=OGDC|54=1|60={stamp()}")
    await either.expect("11=A|150=4|41=")
    await either.expect("11=D|150=4")
    if either.version == "FIX.4.4":
        await either.expect("35=r|11=Q|530=1|531=1|533=2")
    either.send("q", f"11=R|530=1|55=NOPE|60={stamp()}")
    await either.expect(either.pick("35=j|379=R|380=2", "35=r|531=0|532=1"))
    assert [each["order_id"] for each in await venue.m01.items("/orders", status="open")] == [
        "rest",
        "B",
        "C",
    ]


async def test_a_mass_cancel_takes_what_was_sent_before_it_and_nothing_after(venue, peer):
    messages = [
        ("D", order_body("A", 1, 1, "220")),
        ("q", f"11=Q|530=7|60={stamp()}"),
        ("D", order_body("B", 1, 1, "220")),
    ]
    peer.writer.write(b"".join(peer.encode(*each) for each in messages))
    for wanted in ("11=A|150=0", "11=A|150=4", "35=r|533=1", "11=B|150=0"):
        await peer.expect(wanted)
    assert [each["status"] for each in await venue.m01.items("/orders")] == ["cancelled", "open"]


async def test_an_order_that_a_mass_cancel_cannot_take_is_restated(venue, peer):
    await venue.go_to(TUESDAY, "09:20")
    peer.order("A", 1, 1, "220")
    await peer.expect("150=0")
    await venue.go_to(TUESDAY, "09:31")
    peer.send("q", f"11=Q|530=7|60={stamp()}")
    assert "it was not cancelled" in (await peer.expect("11=A|150=D|39=0"))[58]
    await peer.expect("35=r|533=0")


async def test_thousands_of_orders_sent_at_once_are_each_answered_in_order(venue, peer):
    for number in range(2500):
        peer.order(number + 1, 1, 1, "220")
    for number in range(2500):
        await peer.expect(f"11={number + 1}|150=0")


async def test_a_message_that_mandi_does_not_take_gets_a_business_reject(peer):
    peer.send("E", "66=list")
    await peer.expect("35=j|45=2|372=E|380=3")
    peer.send("j", "372=8|380=0")
    await peer.expect_nothing()
