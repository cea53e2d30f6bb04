"""Market data and statuses over FIX."""

import random

import pytest

from tests.floor import MONDAY, TUESDAY


def ask(peer, kinds="01", more="263=1|264=0", symbols=("OGDC",), request_id="m"):
    groups = [f"267={len(kinds)}", *(f"269={kind}" for kind in kinds), f"146={len(symbols)}"]
    peer.send("V", "|".join([f"262={request_id}", more, *groups, *(f"55={symbol}" for symbol in symbols)]))


def rows(message, *tags):
    return [
        tuple(entry.get(tag) for tag in tags) for entry in message.entries(269 if message[35] == "W" else 279)
    ]


async def test_a_snapshot_has_the_visible_book_the_last_trade_and_the_days_figures(venue, either):
    await venue.m02.order("a", "sell", 1000, "226", disclosed=100)
    await venue.m02.order("b", "sell", 50, "226")
    await venue.m02.order("c", "sell", 10, "227")
    await venue.m02.order("d", "sell", 30, "225")
    await venue.m01.order("e", "buy", 50, "225")
    ask(either, "012789", "263=0|264=1")

    snapshot = await either.expect("35=W|262=m|55=OGDC|268=6")
    assert sorted(rows(snapshot, 269, 270, 271, 346)) == [
        ("0", "225.00", "20", "1"),
        ("1", "226.00", "150", "2"),
        ("2", "225.00", "30", None),
        *((kind, "225.00", None, None) for kind in "789"),
    ]
    assert not {"M01", "M02", "C1", "a", "e", "1000", "1050"} & {
        value for tag, value in snapshot.pairs if tag != 56
    }
    await venue.m01.order("f", "buy", 1, "225")
    await either.expect_nothing()


async def test_increments_follow_the_snapshot_until_it_unsubscribes(venue, either):
    await venue.m02.order("a", "sell", 100, "226")
    await venue.m02.order("b", "sell", 100, "227")
    ask(either, "012", "263=1|264=1|265=1")
    await either.expect("35=W|268=1|299=O226.00")
    await venue.m01.order("c", "buy", 100, "226")
    assert rows(await either.expect("35=X|262=m"), 279, 269, 278, 55, 270, 271) == [
        ("0", "2", "OGDC-20260302-1", "OGDC", "226.00", "100"),
        ("2", "1", "O226.00", "OGDC", "226.00", None),
        ("0", "1", "O227.00", "OGDC", "227.00", "100"),
    ]
    await venue.operator.do("cancel_trade", trade_id="OGDC-20260302-1", reason="a slip")
    second = await venue.new_caller(role="operator", name="second")
    await second.do("decide_cancellation", trade_id="OGDC-20260302-1", approve=True, reason="agreed")
    await either.expect("35=X|268=1|279=2|269=2|278=OGDC-20260302-1")

    ask(either, "0", "263=2|264=1")
    await either.expect_nothing()
    await venue.m02.delete("/orders/b")
    ask(either, "1", "263=1|264=0|265=0", request_id="full")
    await either.expect("35=W|262=full|268=0")
    await venue.m02.order("d", "sell", 5, "228")
    await either.expect("35=W|262=full|268=1|271=5")


@pytest.mark.parametrize("is_aggregated", [True, False])
async def test_a_book_kept_from_increments_is_the_exchanges(venue, peer, is_aggregated):
    chance, book = random.Random(7), {}
    ask(peer, "01", f"263=1|264=0|266={'Y' if is_aggregated else 'N'}")
    await peer.expect("35=W|268=0")
    for number in range(150):
        side, price = chance.choice(["buy", "sell"]), f"225.0{chance.randrange(10)}"
        await venue.m02.order(
            str(number), side, chance.randrange(1, 100), price, disclosed=chance.choice([None, 1])
        )
        await venue.m02.delete(f"/orders/{chance.randrange(2 * number + 1)}")
    await venue.m02.order("last", "buy", 1, "210")
    while ("0", "210.00", "1") not in book.values():
        for action, name, *entry in rows(await peer.expect("35=X"), 279, 278, 269, 270, 271):
            assert (name in book) == (action != "0")
            book[name] = tuple(entry)
            if action == "2":
                del book[name]

    totals = {}
    for kind, price, size in book.values():
        totals[kind, price] = totals.get((kind, price), 0) + int(size)
    depth = await venue.m01.read("/instruments/OGDC/depth", levels=20)
    sides = (("0", depth["bids"]), ("1", depth["offers"]))
    assert totals == {(kind, level["price"]): level["quantity"] for kind, side in sides for level in side}
    assert len(book) == sum(1 if is_aggregated else level["orders"] for _, side in sides for level in side)


async def test_a_request_is_refused_whole_with_its_reason(venue, peer, monkeypatch):
    monkeypatch.setattr("mandi_gateway.fix.market_data.MAX_SUBSCRIPTIONS", 3)
    ask(peer, symbols=("OGDC", "HBL"))
    await peer.expect("35=W|55=OGDC")
    await peer.expect("35=W|55=HBL")
    for request, code, text in (
        ({"request_id": "m"}, 1, "conflict"),
        ({"symbols": ("NOPE",)}, 0, "unknown_symbol"),
        ({"symbols": ("PSO", "KEL")}, "", "a session may follow 3, and this one follows 2"),
        ({"more": "263=1|264=501"}, 5, "use at most 500"),
        ({"kinds": "A"}, "", "MDEntryType is 'A'"),
        ({"more": "263=2|264=0"}, "", "no subscription has the MDReqID n"),
    ):
        ask(peer, **{"request_id": "n", **request})
        assert text in (await peer.expect(f"35=Y|281={code}"))[58]


async def test_market_data_is_not_sent_again_when_it_would_be_stale(peer):
    ask(peer)
    await peer.expect("35=W|34=2")
    peer.send("2", "7=2|16=0")
    await peer.expect("35=4|34=2|123=Y|36=3")


async def test_a_securitys_status_is_told_on_request_and_at_each_change(venue, either):
    either.send("e", "324=s|55=OGDC|263=1")
    await either.expect("35=f|324=s|55=OGDC|326=17|336=open|325=N|333=208.50|332=242.31")  # 7.5% from 225.40.
    await venue.operator.do("halt", symbol="HBL", reason="not followed")
    await venue.operator.do("halt", symbol="OGDC", reason="news pending")
    await either.expect(f"326=2|336=halted|325=Y|58={either.pick('', 'news pending')}")
    await venue.operator.do("resume", symbol="OGDC", reason="published")
    await either.expect("326=17")
    either.send("e", "324=s|55=OGDC|263=2")
    either.send("e", "324=t|55=NOPE|263=0")
    await either.expect("35=j|379=t|380=2")
    await venue.go_to(MONDAY, "18:00")
    await either.expect_nothing()


async def test_the_markets_status_follows_the_phases(venue, either):
    either.send("g", "335=t|263=1")
    await either.expect("35=h|335=t|336=REG|340=2|58=open")
    await venue.operator.do("halt", reason="a power cut")
    await either.expect("340=1|325=Y|58=halted: a power cut")
    await venue.operator.do("resume", reason="it is back")
    await either.expect("340=2")
    await venue.go_to(MONDAY, "18:00")
    await either.expect("340=3")
    await venue.go_to(TUESDAY, "09:20")
    await either.expect("340=4|58=pre_open")
