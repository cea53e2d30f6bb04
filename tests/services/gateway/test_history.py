"""Books order by order, and the history of trades and candles."""

from zlib import crc32

import pytest

from tests.floor import MONDAY, TUESDAY
from tests.services.gateway.api import Api, pick, problem

OHLCV = ("start", "open", "high", "low", "close", "volume")


async def trade(api, day, clock, quantity, price):
    await api.go_to(day, clock)
    name = f"{day}-{clock}-{price}"
    await api.m02.order(name, "sell", quantity, price)
    assert (await api.m01.order(name, "buy", quantity, price)).json()["status"] == "filled"


async def a_morning(api):
    await trade(api, MONDAY, "10:00:00", 10, "225")
    await trade(api, MONDAY, "10:00:30", 20, "229")
    await trade(api, MONDAY, "10:00:59", 30, "226")
    await trade(api, MONDAY, "10:04:00", 40, "223")
    await trade(api, MONDAY, "11:05:00", 50, "224")


async def cancel_trade(api, trade_id):
    await api.operator.do("cancel_trade", trade_id=trade_id, reason="an error")
    second = await api.new_caller(role="operator", name="second")
    await second.do("decide_cancellation", trade_id=trade_id, approve=True)


async def candles(api, **parameters):
    found = await api.m01.items("/instruments/OGDC/candles", **parameters)
    return [(each["start"][8:16], *pick(each, *OHLCV[1:])) for each in found]


async def test_orders_and_depth_come_with_the_books_sequence_and_a_checksum(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        await api.m01.order("b1", "buy", 100, "224")
        await api.m02.order("b2", "buy", 900, "225", disclosed=200)
    async with api.running():
        await api.m01.order("b3", "buy", 300, "225")
        await api.m02.order("s1", "sell", 50, "226.5")
        orders, first = [
            await api.m01.read("/instruments/OGDC/orders", **each) for each in ({}, {"count": 1})
        ]
        depth, best = [await api.m01.read("/instruments/OGDC/depth", levels=each) for each in (10, 1)]
        apart = await api.m01.read("/instruments/OGDC/orders", book="special_terms")

    assert [tuple(each.values()) for each in orders["bids"]] == [
        (2, "225.00", 200),
        (3, "225.00", 300),
        (1, "224.00", 100),
    ]
    assert orders["sequence"] == depth["sequence"] == 4
    assert orders["checksum"] == crc32(b"2:225.00:200,3:225.00:300,1:224.00:100|4:226.50:50")
    assert (len(first["bids"]), first["checksum"]) == (1, crc32(b"2:225.00:200|4:226.50:50"))
    assert depth["checksum"] == crc32(b"225.00:500:2,224.00:100:1|226.50:50:1")
    assert best["checksum"] == crc32(b"225.00:500:2|226.50:50:1")
    assert pick(apart, "sequence", "bids", "checksum") == (0, [], crc32(b"|"))


async def test_candles_of_each_interval_follow_the_exchanges_clock_through_a_restart(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        await a_morning(api)
    async with api.running():
        await trade(api, MONDAY, "11:05:10", 5, "227")
        await trade(api, TUESDAY, "10:00", 60, "228")

        assert await candles(api) == [
            ("02T10:00", "225.00", "229.00", "225.00", "226.00", 60),
            ("02T10:04", "223.00", "223.00", "223.00", "223.00", 40),
            ("02T11:05", "224.00", "227.00", "224.00", "227.00", 55),
            ("03T10:00", "228.00", "228.00", "228.00", "228.00", 60),
        ]
        assert (await candles(api, interval="5m"))[0] == (
            "02T10:00",
            "225.00",
            "229.00",
            "223.00",
            "223.00",
            100,
        )
        assert [each[0] for each in await candles(api, interval="1h")] == ["02T10:00", "02T11:00", "03T10:00"]
        monday, _ = await api.m01.items("/instruments/OGDC/candles", interval="1d")
        (prices,) = await api.m01.items("/instruments/OGDC/prices")

    assert pick(monday, "start", "close") == ("2026-03-02T00:00:00+05:00", "227.00")
    totals = ("open", "high", "low", "volume", "turnover", "trades")
    assert (
        pick(monday, *totals) == pick(prices, *totals) == ("225.00", "229.00", "223.00", 155, "34865.00", 6)
    )


async def test_a_cancelled_trade_leaves_every_candle_even_on_a_later_day(api):
    await a_morning(api)
    await cancel_trade(api, "OGDC-20260302-5")
    await trade(api, MONDAY, "11:05:30", 7, "225")
    await api.go_to(TUESDAY, "10:00")
    await cancel_trade(api, "OGDC-20260302-2")
    await cancel_trade(api, "OGDC-20260302-4")

    assert await candles(api) == [
        ("02T10:00", "225.00", "226.00", "225.00", "226.00", 40),
        ("02T11:05", "225.00", "225.00", "225.00", "225.00", 7),
    ]
    assert await candles(api, interval="1d") == [("02T00:00", "225.00", "226.00", "225.00", "225.00", 47)]


@pytest.mark.parametrize(
    ("period", "quantities"),
    [
        ({"since": "2026-03-02T10:00:30"}, [20, 30, 40, 50]),
        ({"before": "2026-03-02T10:00:30+05:00"}, [10]),
        ({"since": "2026-03-02T05:00:01Z", "before": "2026-03-02T11:05:00"}, [20, 30, 40]),
        ({"since": "2026-03-02T11:05:01"}, []),
        ({"since": "2026-03-02", "before": "2026-03-03"}, [10, 20, 30, 40, 50]),
        ({"before": "0001-01-01T00:00:00"}, []),
        ({"before": "9999-12-31T23:59:59-23:00"}, [10, 20, 30, 40, 50]),
    ],
)
async def test_trades_in_a_period_come_a_page_at_a_time_in_either_order(api, period, quantities):
    await api.m01.order("other", "buy", 1, "168", symbol="HBL")
    await api.m02.order("other", "sell", 1, "168", symbol="HBL")
    await a_morning(api)

    for order, expected in (("oldest", quantities), ("newest", quantities[::-1])):
        found, page = [], {"more": True}
        while page["more"]:
            after = {"after": page["next"]} if found else {}
            page = await api.m01.read("/instruments/OGDC/trades", limit=2, order=order, **period, **after)
            found += [each["quantity"] for each in page["items"]]
        assert found == expected


async def test_candles_in_a_period_come_a_page_at_a_time(api):
    await a_morning(api)
    page = await api.m01.read("/instruments/OGDC/candles", since="2026-03-02T10:00:01", limit=1)

    assert (page["items"][0]["volume"], page["more"]) == (40, True)
    assert [each[0] for each in await candles(api, after=page["next"])] == ["02T11:05"]
    assert [each[0] for each in await candles(api, before="2026-03-02T11:05:00", order="newest")] == [
        "02T10:04",
        "02T10:00",
    ]


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("candles?interval=2m", "interval"),
        ("candles?since=yesterday", "since"),
        ("trades?before=20260302", "before is '20260302'"),
        ("trades?since=2026-03-02T10:00:00+05:00", "%2B"),
        ("trades?since=2026-03-02T11:00:00&before=2026-03-02T10:00:00", "before must be later"),
        ("orders?count=0", "count"),
        ("orders?book=hidden", "book"),
    ],
)
async def test_a_bad_parameter_is_named(api, query, named):
    response = await api.m01.get(f"/instruments/OGDC/{query}")
    assert problem(response)[0] == 400
    assert named in response.json()["detail"]


async def test_a_day_has_a_summary_file_once_it_is_over(api):
    await a_morning(api)
    assert "OGDC has not closed" in (await api.m01.get("/market/summary")).json()["detail"]

    await api.go_to(TUESDAY, "10:00")
    summary = await api.m01.get("/market/summary?date=2026-03-02")
    assert summary.headers["content-type"].startswith("text/csv")
    assert (await api.m01.get("/market/summary")).text == summary.text
    lines = summary.text.splitlines()
    assert lines[0].startswith("date,symbol,kind,previous_close,open,high,low,close,change,volume,")
    assert (
        "2026-03-02,OGDC,equity,225.40,225.00,229.00,223.00,224.17,-1.23,150,33730.00,5,recent_trades"
        in lines
    )
    assert "2026-03-02,HBL,equity,168.75,,,,168.75,0.00,0,0.00,0,previous" in lines
    for day in ("2026-03-01", "2026-03-03", "2027-01-01"):
        assert problem(await api.m01.get(f"/market/summary?date={day}"))[0] == 404
