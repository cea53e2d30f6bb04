"""Subscriptions with `every_ms`, on a beat that the test gives."""

import asyncio
from collections import defaultdict
from types import SimpleNamespace

import pytest

from mandi_gateway.sockets import broadcast
from tests.floor import MONDAY
from tests.services.gateway.api import pick
from tests.services.gateway.sockets import reason
from tests.services.gateway.test_market_socket import OF_A_SECURITY, level, snapshot, update


@pytest.fixture
def beat(monkeypatch):
    """A wait of 250 ms or more lasts until this is called with its length."""
    beats = defaultdict(lambda: asyncio.Semaphore(0))

    async def sleep(seconds):
        await (beats[seconds].acquire() if seconds >= 0.25 else asyncio.sleep(seconds))

    monkeypatch.setattr(broadcast, "asyncio", SimpleNamespace(sleep=sleep, create_task=asyncio.create_task))
    return lambda every_ms: beats[every_ms / 1000].release()


@pytest.fixture
async def line(door, beat):
    return await door.open("market", door.api.m01)


async def trade(api, quantity, price):
    await api.m02.order(f"S{quantity}", "sell", quantity, price)
    await api.m01.order(f"B{quantity}", "buy", quantity, price)


async def test_every_channel_takes_it_repeats_it_and_sends_its_snapshot_at_once(line):
    subjects = {**dict.fromkeys((*OF_A_SECURITY, "chains"), "OGDC"), "indices": "ALLSHR", "market": None}
    for channel, symbol in subjects.items():
        await line.ask("subscribe", channel=channel, symbols=symbol and [symbol], every_ms=1000)
        assert pick(await line.next(), "type", "channel", "every_ms") == ("snapshot", channel, 1000)


async def test_each_subscription_to_one_symbol_keeps_its_own_beat(api, line, beat):
    for every_ms in (1000, 250, None):
        await snapshot(line, "quotes", every_ms=every_ms)
    for price in ("224", "225"):
        await api.m01.order(price, "buy", 100, price)
        assert "every_ms" not in await line.next()
    assert await line.rest() == []

    for every_ms in (250, 1000):
        beat(every_ms)
        merged = {"bid": level("225.00", 100), "offer": None}
        assert pick(await line.next(), "every_ms", "sequence", "data") == (every_ms, 2, merged)
        assert await line.rest() == []


async def test_merging_loses_no_trade_candle_or_change_of_an_order(api, line, beat):
    for channel in ("trades", "candles", "orders"):
        await snapshot(line, channel, every_ms=1000)
    await trade(api, 100, "225")
    await api.go_to(MONDAY, "10:01")
    await trade(api, 200, "226")
    await api.go_to(MONDAY, "10:02")

    beat(1000)

    data = {each["channel"]: each["data"] for each in await line.take(3)}
    assert [each["quantity"] for each in data["trades"]["trades"]] == [100, 200]
    assert [each["volume"] for each in data["candles"]["candles"]] == [100, 200]
    assert [pick(each, "action", "price") for each in data["orders"]["changes"]] == [
        ("add", "225.00"),
        ("remove", "225.00"),
        ("add", "226.00"),
        ("remove", "226.00"),
    ]


async def test_a_newcomers_snapshot_neither_hurries_another_reader_nor_repeats_a_trade(api, door, line, beat):
    def quantities(data):
        return [each["quantity"] for each in data["trades"]]

    await snapshot(line, "trades", every_ms=1000)
    await trade(api, 100, "225")
    newcomer = await door.open("market", api.m02)
    assert quantities(await snapshot(newcomer, "trades", every_ms=1000)) == [100]
    await trade(api, 200, "225")
    assert await line.rest() == []

    beat(1000)

    assert [(each["sequence"], quantities(each["data"])) for each in await line.take(2)] == [
        (1, [100]),
        (2, [200]),
    ]
    assert quantities(await update(newcomer)) == [200]


async def test_subscribing_again_brings_a_snapshot_in_place_of_what_was_waiting(api, door, line, beat):
    await snapshot(line, "trades", every_ms=250)
    await trade(api, 100, "225")
    await snapshot(await door.open("market", api.m02), "trades", every_ms=250)
    assert len((await snapshot(line, "trades", every_ms=250))["trades"]) == 1
    await trade(api, 200, "225")

    beat(250)

    assert [each["quantity"] for each in (await update(line))["trades"]] == [200]


async def test_unsubscribing_names_the_beat_and_drops_what_was_waiting(api, line, beat):
    for symbol in ("OGDC", "HBL"):
        await snapshot(line, "quotes", [symbol], every_ms=250)
    await api.m01.order("B1", "buy", 100, "225")
    await api.m01.order("B2", "buy", 100, "168", symbol="HBL")
    await line.ask("unsubscribe", channel="quotes", symbols=["OGDC"], every_ms=250)
    await line.ask("unsubscribe", channel="quotes", symbols=["HBL"])

    beat(250)

    assert (await line.next())["symbol"] == "HBL"
    assert await line.rest() == []


@pytest.mark.parametrize("every_ms", [0, 500, "250"])
async def test_any_other_beat_is_refused(line, every_ms):
    assert reason(await line.ask("subscribe", channel="market", every_ms=every_ms)) == "invalid_request"
