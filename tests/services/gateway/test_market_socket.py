"""The channels of /v1/ws/market."""

import json
from zlib import crc32

import pytest

from mandi_gateway.sockets import market
from tests.floor import MONDAY, TUESDAY
from tests.services.gateway.api import pick
from tests.services.gateway.sockets import reason

OF_A_SECURITY = ("quotes", "depth", "orders", "trades", "auction", "status", "statistics", "candles")


@pytest.fixture
async def line(door):
    return await door.open("market", door.api.m01)


async def snapshot(line, channel, symbols=("OGDC",), **options):
    assert (await line.ask("subscribe", channel=channel, symbols=symbols, **options))["type"] == "subscribed"
    message = await line.next()
    assert message["type"] == "snapshot"
    return message["data"]


async def update(line):
    message = await line.next()
    assert message["type"] == "update"
    return message["data"]


def level(price, quantity, orders=1):
    return {"price": price, "quantity": quantity, "orders": orders}


async def test_depth_is_a_snapshot_and_then_numbered_updates(api, line):
    await api.m01.order("B1", "buy", 500, "225")
    await line.ask("subscribe", channel="depth", symbols=["OGDC"], levels=10)
    first = await line.next()
    await api.m01.delete("/orders/B1")

    heading = {"channel": "depth", "symbol": "OGDC", "book": "regular", "levels": 10}
    full = {"bids": [level("225.00", 500)], "book_sequence": 1, "checksum": crc32(b"225.00:500:1|")}
    empty = {"bids": [level("225.00", 0, 0)], "book_sequence": 2, "checksum": crc32(b"|")}
    assert [first, await line.next()] == [
        {"type": "snapshot", **heading, "sequence": 1, "data": {**full, "offers": []}},
        {"type": "update", **heading, "sequence": 2, "data": {**empty, "offers": []}},
    ]


async def test_a_level_comes_into_the_best_few_when_another_goes(api, line):
    for price in range(219, 225):
        await api.m01.order(f"B{price}", "buy", 100, price)
    assert len((await snapshot(line, "depth", levels=5))["bids"]) == 5

    await api.m01.delete("/orders/B224")

    assert (await update(line))["bids"] == [level("224.00", 0, 0), level("219.00", 100)]


async def test_quotes_come_only_when_the_best_level_changes(api, line):
    await api.m01.order("B1", "buy", 100, "225")
    assert await snapshot(line, "quotes") == {"bid": level("225.00", 100), "offer": None}

    await api.m01.order("B2", "buy", 100, "224")
    await snapshot(line, "status")  # A whole round goes by.
    await api.m02.order("S1", "sell", 300, "226")

    assert await update(line) == {"bid": level("225.00", 100), "offer": level("226.00", 300)}


@pytest.mark.parametrize("channel", ["quotes", "depth", "orders"])
async def test_each_book_of_each_symbol_is_its_own(api, line, channel):
    await snapshot(line, channel, book="special_terms")

    await api.m01.order("B1", "buy", 100, "225")
    await api.m01.order("B2", "buy", 100, "168", symbol="HBL", all_or_none=True)
    await api.m01.order("B3", "buy", 100, "224", all_or_none=True)

    shown = str(await update(line))
    assert ["'224.00'" in shown, "'225.00'" in shown, "'168.00'" in shown] == [True, False, False]


async def test_trades_begin_with_the_last_fifty_and_a_cancelled_one_comes_again(api, line):
    await api.m02.order("S1", "sell", 1000, "225")
    for number in range(51):
        await api.m01.order(f"B{number}", "buy", 1, "225")
    assert (await snapshot(line, "trades"))["trades"] == (await api.m01.items("/instruments/OGDC/trades"))[1:]

    await api.m01.order("B", "buy", 7, "225")
    (trade,) = (await update(line))["trades"]
    assert pick(trade, "quantity", "cancelled") == (7, False)

    await cancel_trade(api, trade["trade_id"])
    assert await update(line) == {"trades": [{**trade, "cancelled": True}]}


async def cancel_trade(api, trade_id):
    second = await api.new_caller(role="operator", name="director")
    await api.operator.do("cancel_trade", trade_id=trade_id, reason="an error")
    await second.do("decide_cancellation", trade_id=trade_id, approve=True)


async def test_a_candle_grows_and_goes_with_its_trades(api, line):
    await api.m02.order("S1", "sell", 1000, "225")
    await api.m01.order("B1", "buy", 10, "225")
    assert [each["volume"] for each in (await snapshot(line, "candles", interval="5m"))["candles"]] == [10]

    await api.go_to(MONDAY, "10:04")
    await api.m01.order("B2", "buy", 20, "225")
    assert (await update(line))["candles"] == await api.m01.items("/instruments/OGDC/candles", interval="5m")

    await api.go_to(MONDAY, "10:05")
    (fill,) = (await api.m01.order("B3", "buy", 5, "225")).json()["fills"]
    assert [each["volume"] for each in (await update(line))["candles"]] == [5]
    assert [each["volume"] for each in (await snapshot(line, "candles", interval="5m"))["candles"]] == [30, 5]

    await cancel_trade(api, fill["trade_id"])
    (gone,) = (await update(line))["candles"]
    assert pick(gone, "start", "open") == ("2026-03-02T10:05:00+05:00", None)


async def test_statistics_are_the_instruments_day(api, line):
    assert (await snapshot(line, "statistics"))["day"]["volume"] == 0

    await api.m02.order("S1", "sell", 100, "225")
    await api.m01.order("B1", "buy", 40, "225")

    assert await update(line) == {"day": (await api.m01.read("/instruments/OGDC"))["day"]}


async def test_the_indicative_price_comes_before_an_auction_and_goes_with_it(api, line):
    await api.go_to(TUESDAY, "09:20")
    assert await snapshot(line, "auction") == {"indicative": None}

    await api.m02.order("S1", "sell", 100, "225")
    await api.m01.order("B1", "buy", 40, "225")
    assert await update(line) == {"indicative": {"price": "225.00", "volume": 40, "imbalance": -60}}

    await api.go_to(TUESDAY, "10:00")
    assert await update(line) == {"indicative": None}


async def test_status_tells_of_halts_and_phases(api, line):
    assert await snapshot(line, "status") == {"phase": "open", "status": "active", "status_reason": ""}

    await api.operator.do("halt", symbol="OGDC", reason="news pending")
    assert await update(line) == {"phase": "open", "status": "halted", "status_reason": "news pending"}

    await api.go_to(MONDAY, "23:00")
    assert (await update(line))["phase"] == "closed"


async def test_the_market_channel_follows_rest(api, line):
    async def over_rest():
        return {name: value for name, value in (await api.m01.read("/market")).items() if name != "time"}

    assert await snapshot(line, "market", symbols=None) == await over_rest()
    await api.operator.do("halt", reason="a power cut")
    assert await update(line) == await over_rest()
    await api.operator.do("declare_holiday", date="2026-03-04")
    assert await update(line) == await over_rest()
    await api.go_to(TUESDAY, "09:20")
    assert await update(line) == await over_rest()


async def test_an_index_and_its_candles_follow_its_constituents(api, door, line):
    chart = await door.open("market", api.m01)
    await snapshot(chart, "candles", ["ALLSHR"])
    assert (await snapshot(line, "indices", ["ALLSHR"]))["index"]["day"]["level"] == "10000.00"

    await api.m02.order("S1", "sell", 2000, "230")
    await api.m01.order("B1", "buy", 2000, "230")

    assert await update(line) == {"index": await api.m01.read("/indices/ALLSHR")}
    assert [each["close"] for each in (await update(chart))["candles"]] == ["10057.43"]


async def test_no_channel_shows_an_owner_or_hidden_volume(api, line):
    await api.m02.order("secret-1", "sell", 8765, "225", disclosed=1000)
    for channel in OF_A_SECURITY:
        await line.ask("subscribe", channel=channel, symbols=["OGDC"])
    heard = await line.take(len(OF_A_SECURITY))

    await api.m01.order("secret-2", "buy", 1100, "225")
    heard += await line.take(6)

    text = json.dumps(heard)
    assert [word for word in ("M01", "M02", "C1", "UIN", "secret", "member", "client") if word in text] == []
    numbers = []
    json.loads(text, object_hook=lambda each: numbers.extend(map(each.get, ("quantity", "volume"))))
    assert set(numbers) - {None} == {0, 100, 900, 1000, 1100}


async def test_nothing_comes_after_unsubscribing(api, door, line):
    await line.ask("subscribe", channel="depth", symbols=["OGDC", "HBL", "HBL"])
    await line.take(2)
    assert (await line.ask("unsubscribe", channel="depth", symbols=["OGDC"]))["type"] == "unsubscribed"

    await api.m01.order("B1", "buy", 100, "225")
    await api.m01.order("B2", "buy", 100, "168", symbol="HBL")

    assert [each["symbol"] for each in (await line.next(), *await line.rest())] == ["HBL"]
    assert await door.metric("mandi_websocket_subscriptions") == 1
    await line.connection.close()
    assert await door.metric("mandi_websocket_subscriptions") == 0


async def test_a_bad_subscription_is_refused_whole_and_told_why(api, door, line, monkeypatch):
    monkeypatch.setattr(market, "MAX_SUBSCRIPTIONS", 2)
    ogdc = {"symbols": ["OGDC"]}
    for request, expected, words in [
        ({"channel": "depth", "symbols": ["OGDC", "NONE"]}, "not_found", "no instrument has the symbol NONE"),
        ({"channel": "indices", **ogdc}, "not_found", "no index has"),
        ({"channel": "news", **ogdc}, "invalid_request", "$.channel"),
        ({"channel": "depth"}, "invalid_request", "needs symbols"),
        ({"channel": "depth", "symbols": []}, "invalid_request", "$.symbols"),
        ({"channel": "depth", **ogdc, "levels": 7}, "invalid_request", "$.levels"),
        ({"channel": "orders", **ogdc, "levels": 5}, "invalid_request", "takes no levels"),
        ({"channel": "trades", **ogdc, "book": "odd_lot"}, "invalid_request", "takes no book"),
        ({"channel": "market", **ogdc}, "invalid_request", "takes no symbols"),
        ({"channel": "depth", "symbols": ["OGDC", "HBL", "PSO"]}, "too_many_subscriptions", "may have 2"),
    ]:
        error = await line.ask("subscribe", **request)
        assert (reason(error), words in error["detail"]) == (expected, True), error
    assert await door.metric("mandi_websocket_subscriptions") == 0


async def test_subscribing_counts_as_a_read(api, line):
    access = api.live.desk.access
    access.clock = lambda: 0
    for _ in range(1000):
        await line.send("subscribe", channel="market")

    assert reason(await line.ask("subscribe", channel="market")) == "rate_limited"


async def test_a_drop_copy_key_has_no_market_data(api, door):
    line = await door.connect("market", await api.new_caller(role="member", member="M01", scope="drop_copy"))

    assert await line.close_code() == 4403
