import re
import sqlite3
from contextlib import closing

import pytest

from mandi_common.codec import FormatError
from mandi_common.database import DatabaseError
from tests.floor import MONDAY, THURSDAY, TUESDAY
from tests.services.gateway.api import Api, pick


async def test_depth_is_best_first_also_after_a_restart(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        for number, (side, price) in enumerate([("buy", 224), ("buy", 222), ("sell", 228), ("sell", 226)]):
            await api.m01.order(str(number), side, 100, price)
    async with api.running():
        for number, (side, price) in enumerate([("buy", 223), ("buy", 224), ("sell", 227)]):
            await api.m02.order(str(number), side, 50, price)
        depth = await api.m01.read("/instruments/OGDC/depth", levels=2)

    assert [tuple(level.values()) for level in depth["bids"]] == [("224.00", 150, 2), ("223.00", 50, 1)]
    assert [tuple(level.values()) for level in depth["offers"]] == [("226.00", 100, 1), ("227.00", 50, 1)]


async def test_a_closing_auction_is_followed_from_its_indicative_price_to_settlement(api):
    await api.go_to(MONDAY, "15:31")
    await api.m01.order("b1", "buy", 300, "226")
    await api.m02.order("s1", "sell", 200, "226")
    assert (await api.m01.read("/market"))["phase"] == "pre_close"
    indicative = (await api.m01.read("/instruments/OGDC/depth"))["indicative"]
    assert indicative == {"price": "226.00", "volume": 200, "imbalance": 100}

    await api.go_to(TUESDAY, "16:00")
    (trade,) = await api.m01.items("/instruments/OGDC/trades")
    assert pick(trade, "price", "quantity", "venue") == ("226.00", 200, "closing_auction")
    days = await api.m01.items("/instruments/OGDC/prices")
    assert [pick(day, "close", "close_method") for day in days] == [
        ("226.00", "auction"),
        ("226.00", "previous"),
    ]
    assert (await api.m01.read("/instruments/OGDC"))["day"]["upper_limit"] == "242.95"
    assert await api.m02.items("/settlements") == [
        {
            "settlement_date": "2026-03-04",
            "member": "M02",
            "status": "due",
            "amount": "45200.00",
            "obligations": [{"symbol": "OGDC", "quantity": -200, "amount": "45200.00"}],
            "balance_orders": [{"symbol": "OGDC", "deliverer": "M02", "receiver": "M01", "quantity": 200}],
        }
    ]

    await api.go_to(THURSDAY, "10:00")
    assert (await api.m02.items("/settlements"))[0]["status"] == "settled"
    assert (await api.m02.read("/members"))[0]["margin"] == "0.00"


async def test_operators_see_alerts_and_prometheus_sees_counts(api):
    await api.m01.order("s1", "sell", 100, "225")
    await api.m01.order("b1", "buy", 100, "225")
    await api.m01.order("b2", "buy", 100, "225.001")

    assert [alert["kind"] for alert in await api.operator.items("/alerts")] == ["same_uin"]
    metrics = (await api.caller(None).get("http://mandi/metrics")).text
    assert re.search(r'^mandi_messages_total{service="clearing",shard="0"} [1-9]', metrics, re.MULTILINE)
    assert set(metrics.splitlines()) >= {
        "mandi_orders_total 2.0",
        "mandi_trades_total 1.0",
        'mandi_rejections_total{action="new",reason="off_tick"} 1.0',
        'mandi_alerts_total{kind="same_uin"} 1.0',
        'mandi_phase{phase="open"} 1.0',
        'mandi_securities{status="active"} 5.0',
        'mandi_lag_batches{service="matching",shard="0"} 0.0',
    }


async def test_a_lost_archive_stops_the_start(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        await api.m01.order("b1", "buy", 100, "225")
    (tmp_path / "archive.db").unlink()

    with pytest.raises(FormatError, match="the archive lacks reports of M01"):
        await api.running().__aenter__()


async def test_a_lost_clearing_database_stops_the_start(tmp_path):
    api = Api(tmp_path)
    async with api.running():
        await api.m01.order("b1", "buy", 100, "225")
        await api.m02.order("s1", "sell", 100, "225")
    (tmp_path / "clearing.db").unlink()

    with pytest.raises(DatabaseError, match=r"clearing\.db.*Restore the whole data folder"):
        await api.running().__aenter__()


async def test_the_probes_need_no_key_and_a_stopping_gateway_is_not_ready(api):
    async def statuses():
        return [
            (await api.caller(None).get(f"http://mandi/{path}")).status_code for path in ("healthz", "readyz")
        ]

    assert await statuses() == [200, 200]
    api.live.desk.close()
    assert await statuses() == [200, 503]
    assert (await api.m01.get("/market")).headers["retry-after"] == "1"


async def test_clearings_database_has_each_trade_once_after_restarts(tmp_path):
    api = Api(tmp_path)
    for number in "12":
        async with api.running():
            await api.m01.order(number, "buy", 100, "225.10")
            await api.m02.order(number, "sell", 100, "225.10")

    with closing(sqlite3.connect(tmp_path / "clearing.db")) as database:
        assert database.execute("SELECT trade_id, price, traded_at FROM trades").fetchall() == [
            (f"OGDC-20260302-{number}", "225.10", "2026-03-02 05:00:00.000000") for number in "12"
        ]
