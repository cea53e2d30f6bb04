"""The demo's market, through the API, with seeded dice and a clock that the test holds."""

import asyncio
import random
from collections import Counter
from contextlib import asynccontextmanager
from datetime import time
from itertools import pairwise
from types import SimpleNamespace

import pytest

from mandi.demo import clock as clocks
from mandi.demo.clock import DemoClock
from mandi.demo.listings import RULEBOOK, demo_reference
from mandi.demo.run import prepare
from mandi.live import open_exchange
from mandi_common.calendar import Calendar
from mandi_common.instants import MINUTE, SECOND
from tests.floor import MONDAY, THURSDAY, WEDNESDAY
from tests.services.gateway.api import Api, pick
from tests.services.gateway.apps import open_doors

CALENDAR = Calendar(RULEBOOK)
STARTERS = ["OGDC", "HBL", "LUCK", "PSO", "KEL"]
BOOKS = ["OGDC-CFS", "HBL-CFS"]


class Demo(Api):
    """Started on a Wednesday, so its past is Monday and Tuesday."""

    @asynccontextmanager
    async def running(self, shares=None, seed=1):
        self.clock = DemoClock(CALENDAR, 1)
        async with open_exchange(self.data, self.clock.now) as self.live:
            noon = CALENDAR.at(WEDNESDAY, time(12))
            self.traders, keys = await prepare(
                self.live, self.clock, CALENDAR, shares, noon, random.Random(seed)
            )
            with open_doors(self.live) as self.app:
                self.operator, self.m01, self.m02 = map(self.caller, keys.values())
                engine = asyncio.create_task(self.live.run())
                try:
                    yield self
                finally:
                    engine.cancel()
                    await asyncio.gather(engine, return_exceptions=True)

    async def play_until(self, day, clock):
        """A visit to everything every 86 seconds, as the busy shares have at the usual speed."""
        while (now := self.clock.now() + 86 * SECOND) <= CALENDAR.at(day, time.fromisoformat(clock)):
            self.clock.hold(now)
            await self.live.turn()
            if self.live.view.state.phase not in ("break", "closed"):
                visits = [*(share.visit for share in self.traders.shares()), *self.traders.dealers.visits()]
                await asyncio.gather(*(self.live.desk.post(each) for visit in visits for each in visit(now)))

    async def depth(self, symbol):
        return await self.m01.read(f"/instruments/{symbol}/depth", levels=100)

    async def candles(self, symbol, interval, **period):
        return await self.m01.items(f"/instruments/{symbol}/candles", interval=interval, limit=1000, **period)


@pytest.fixture
async def demo(tmp_path):
    async with Demo(tmp_path).running() as demo:
        yield demo


def test_made_up_shares_bring_the_total_to_what_was_asked_and_are_the_same_on_every_start():
    few, many = (demo_reference(count).registry.instruments for count in (20, 2000))

    assert (list(few)[:5], len(few), len(many)) == (STARTERS, 20, 2000)
    assert list(few.values()) == list(many.values())[:20]
    assert all(each.free_float for each in many.values())


async def test_it_opens_with_full_charts_and_books_positions_that_owe_nothing_and_a_cfs_contract(demo):
    assert pick(await demo.m01.read("/market"), "trading_date", "phase") == ("2026-03-04", "open")
    for symbol in STARTERS:
        tuesday = await demo.candles(symbol, "5m", since="2026-03-03T09:35", before="2026-03-03T15:30")
        assert len(tuesday) == 355 / 5
        for day in (await demo.candles(symbol, "1d"))[:2]:
            assert 1.003 < float(day["high"]) / float(day["low"]) < 1.05
        depth = await demo.depth(symbol)
        assert {len(depth["bids"]), len(depth["offers"])} <= {8, 9, 10}

    for member, trades in ((demo.m01, 11), (demo.m02, 7)):
        fills, (standing,) = await member.items("/trades"), await member.read("/members")
        assert (len(fills), {each["client"] for each in fills}) == (trades, {"C1", "C2"})
        assert any("-" in each["symbol"] for each in fills)  # A future.
        assert 100_000 < float(standing["margin"]) < 1_000_000
        assert pick(standing, "demand", "shortfall", "standing") == (None, "0.00", "active")
        assert "2026-03-04" in [each["settlement_date"] for each in await member.items("/settlements")]

    (contract,) = await demo.m01.items("/clearing/reports/cfs_contracts")
    assert pick(contract, "symbol", "party", "open") == ("OGDC", "financee", 1500)
    assert {share.symbol for share in demo.traders.shares()} == set(STARTERS)
    for book in BOOKS:
        assert await demo.candles(book, "1d")
        assert 13 < float((await demo.depth(book))["offers"][0]["price"]) < 15

    terms = {"contract": contract["contract"], "order_id": "roll", "client": "C1"}
    await demo.m01.do("roll_over_cfs", **terms, quantity=500, rate_percent="15")

    assert [each["open"] for each in await demo.m01.items("/clearing/reports/cfs_contracts")] == [1000, 500]
    assert {each["item"] for each in await demo.m01.items("/clearing/reports/billing_invoice")} >= {"trading"}


async def test_a_live_day_is_like_a_past_one_and_has_crossed_auctions_and_leaves_the_users_alone(demo):
    async def check_auction():
        for symbol in STARTERS:
            depth = await demo.depth(symbol)
            price = float(depth["indicative"]["price"])
            assert sum(float(each["price"]) >= price for each in depth["bids"]) >= 3
            assert sum(float(each["price"]) <= price for each in depth["offers"]) >= 3

    orders = await demo.m01.items("/orders"), await demo.m02.items("/orders")
    await demo.play_until(WEDNESDAY, "15:34")
    await check_auction()
    await demo.play_until(THURSDAY, "09:29")
    await check_auction()

    for symbol in STARTERS:
        _, tuesday, wednesday = (each["volume"] for each in await demo.candles(symbol, "1d"))
        assert wednesday == pytest.approx(tuesday, rel=0.25)
    alerts = Counter(
        each["kind"] for each in await demo.operator.items("/alerts") if each["symbol"] in STARTERS + BOOKS
    )
    assert alerts.keys() <= {"marking_the_close", "layering"}
    assert alerts["layering"] == 1
    assert (await demo.m01.items("/orders"), await demo.m02.items("/orders")) == orders
    standings = {pick(each, "demand", "standing") for each in await demo.operator.read("/members")}
    assert standings == {(None, "active")}


async def test_the_two_members_trade_each_bond_by_a_request_for_quotes(demo):
    for symbol in ("HBLTFC", "PIB10Y"):
        depth = await demo.depth(symbol)
        assert (len(depth["bids"]), len(depth["offers"])) == (1, 1)
        terms = {"order_id": symbol, "client": "C1"}
        await demo.m01.do("request_quotes", **terms, symbol=symbol, side="buy", quantity=500)
        await demo.m02.do("quote", **terms, rfq=f"M01/{symbol}", price="99.50")
        await demo.m01.do("accept_quote", quote=f"M02/{symbol}", order_id=f"{symbol}-taken")

        assert (await demo.m02.read(f"/orders/{symbol}"))["filled"] == 500


async def test_a_user_can_freeze_a_share_and_the_simulation_goes_on_from_the_price_that_is_allowed(demo):
    await demo.operator.do("cancel_orders", symbol="OGDC")
    day = (await demo.m01.read("/instruments/OGDC"))["day"]
    price = round(float(day["last"]) * (1.055 if day["last"] < day["previous_close"] else 0.945), 2)
    await demo.m01.order("far", "buy", 100, price)
    await demo.m02.order("far", "sell", 100, price)
    await demo.operator.do("decide_freeze", symbol="OGDC", allow=True)

    await demo.play_until(WEDNESDAY, "11:00")

    assert len(await demo.operator.items("/alerts", kind="frozen_trade")) == 1
    assert float((await demo.depth("OGDC"))["bids"][0]["price"]) == pytest.approx(price, rel=0.015)


async def test_started_again_with_more_shares_it_quotes_them_all_and_trades_no_more_for_the_users(tmp_path):
    async with Demo(tmp_path).running() as demo:
        fills = await demo.m01.items("/trades")
    async with Demo(tmp_path).running(shares=8, seed=2) as demo:
        listed = await demo.m01.read("/instruments")

        assert len(listed) == 8 + 2 + 2  # The bonds, and the CFS books.
        for each in listed:
            assert 0 < len((await demo.depth(each["symbol"]))["bids"]) <= 10
        assert await demo.m01.items("/trades") == fills
        assert await demo.operator.items("/audit", outcome="refused") == []


def test_the_clock_runs_on_from_where_it_was_held_and_waits_for_a_busy_exchange(monkeypatch):
    real = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(clocks, "time", SimpleNamespace(monotonic=lambda: real.seconds))
    clock, start = DemoClock(CALENDAR, 1), CALENDAR.at(MONDAY, time(11))
    clock.hold(start)
    real.seconds += 60
    clock.release()

    readings = [clock.now()]
    for seconds in (0.05, 30):
        real.seconds += seconds
        readings.append(clock.now())

    a_second = 358 * MINUTE / 100  # From 09:32 to 15:30 in 100 seconds.
    assert readings[0] == start
    assert [b - a for a, b in pairwise(readings)] == pytest.approx([0.05 * a_second, 0.1 * a_second])
