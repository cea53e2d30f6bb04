"""A client that joins in the middle of a day, and is cut off at random, has the matching engine's book."""

import asyncio
import random
from bisect import bisect_left
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby
from types import SimpleNamespace

import pytest

from mandi.files.orders import OrderFile
from mandi.files.reference import read_reference
from mandi.files.rulebook import read_rulebook
from mandi.live import open_exchange
from mandi.run import adopt, issue_keys
from mandi_client import AsyncClient, BookOrder, Level
from mandi_common.contracts.operations.reference import AdmitMember, RegisterClient
from mandi_common.contracts.orders import Order
from mandi_common.instants import MINUTE
from mandi_common.money import SCALE
from mandi_common.topology import Topic
from mandi_matching.service import Matching
from tests.cli.command import REAL_DAYS
from tests.client.scene import Relay, first
from tests.services.gateway.sockets import open_door

STEPS = 120


class Day:
    """A replay folder of one security, played through a live exchange a step at a time."""

    def __init__(self, folder):
        self.folder, self.rulebook = folder, read_rulebook(folder)
        self.rows = list(OrderFile(folder, self.rulebook.zone, print))
        self.symbol, self.now = self.rows[0].symbol, self.rows[0].time

    @asynccontextmanager
    async def running(self, data):
        accounts = sorted({(row.member, row.client) for row in self.rows if isinstance(row, Order)})
        async with open_exchange(data, lambda: self.now) as self.live:
            await adopt(self.live, self.rulebook, read_reference(self.folder, print))
            await self.live.operate([AdmitMember(member) for member in dict(accounts)])
            await self.live.operate([RegisterClient(*account, "/".join(account)) for account in accounts])
            (self.key,) = (await issue_keys(self.live, [accounts[0][0]])).values()
            async with (
                open_door(SimpleNamespace(app=self.live.open_doors())) as door,
                Relay(door.port) as relay,
            ):
                yield relay

    async def play(self, rows):
        exchange = self.live.exchange
        while rows:
            self.now = rows[0].time
            await self.live.turn()
            count = bisect_left(rows, exchange.next_due, key=lambda row: row.time)
            await exchange.send(Topic.RISK.partition(), *rows[:count])
            await exchange.catch_up()
            rows = rows[count:]

    async def close(self):
        self.now += 8 * 60 * MINUTE
        await self.live.turn()

    def sequence(self):
        return self.live.view.book(self.symbol, None).sequence

    def orders(self):
        """From the matching engine itself, and so by none of the market data's code."""
        (matching,) = (
            each.service for each in self.live.exchange.runners if isinstance(each.service, Matching)
        )
        market = matching._shard.securities[self.symbol].market
        return [
            tuple(
                BookOrder(each.reference, Decimal(each.price) / SCALE, each.shown) for each in side.orders()
            )
            for side in (market.bids, market.offers)
        ]


def levels_of(orders):
    queues = [
        (price, [each.quantity for each in queue])
        for price, queue in groupby(orders, lambda each: each.price)
    ]
    return tuple(Level(price, sum(queue), len(queue)) for price, queue in queues)


async def join_late(folder, data, seed, caplog):
    caplog.set_level("WARNING", "mandi_client")
    day, dice = Day(folder), random.Random(seed)
    size = len(day.rows) // STEPS + 1
    steps = [day.rows[start : start + size] for start in range(0, len(day.rows), size)]
    joins_at = dice.randrange(STEPS // 3, STEPS // 2)

    async def compare():
        orders, sequence = day.orders(), day.sequence()
        for place, wanted in enumerate((orders, [levels_of(side) for side in orders])):
            if books[place] is None or books[place].sequence != sequence:
                books[place] = await first(
                    streams[place], lambda book: book.live and book.sequence == sequence
                )
            assert [books[place].bids, books[place].offers] == wanted
        return sum(map(len, orders))

    async with day.running(data) as relay, AsyncClient(relay.url, day.key) as client:
        for rows in steps[:joins_at]:
            await day.play(rows)
        streams, books = (
            [client.watch_books_by_order(day.symbol), client.watch_books(day.symbol)],
            [None, None],
        )
        await compare()
        for rows in steps[joins_at:]:
            await day.play(rows)
            if (luck := dice.random()) < 0.1:
                relay.cut()
            elif luck < 0.2:
                relay.spoil_once(b'"')  # Whatever is on its way is lost too.
            elif luck < 0.4:
                await compare()
            await asyncio.sleep(0.01)
        assert await compare() > 50
        await day.close()
        assert await compare() == 0

    assert relay.connections > 8
    # A fault in the updates would have been mended, and so hidden, by a new snapshot.
    assert {each.getMessage() for each in caplog.records if each.name == "mandi_client"} == {
        "the connection was lost; connecting again"
    }


@pytest.mark.parametrize("day", ["600519-2023-02-01", "601825-2023-07-11"])
async def test_on_a_real_day(tmp_path, day, caplog):
    if not (REAL_DAYS / day).exists():
        pytest.skip("the real days are not distributed with mandi; MANDI_REAL_DAYS says where they are")
    await join_late(REAL_DAYS / day, tmp_path, day, caplog)


async def test_on_a_made_up_day_with_amends_and_undisclosed_volume(tmp_path, caplog):
    dice, now = random.Random(1), datetime(2026, 3, 2, 9, 16)
    lines = ["time,action,order_id,member,client,symbol,side,price,quantity,disclosed"]
    for number in range(4000):
        now += timedelta(seconds=dice.randrange(8))
        action = dice.choice(["new", "new", "new", "amend", "cancel"]) if number else "new"
        order = number if action == "new" else dice.randrange(max(number - 200, 0), number)
        side, price = ("buy", 99.9) if order % 2 else ("sell", 100.1)
        price, quantity = f"{dice.gauss(price, 0.2):.2f}", dice.choice([100, 500, 2000])
        terms = {
            "new": f"C1,OGDC,{side},{price},{quantity},{dice.choice(['', 200]) if quantity > 200 else ''}",
            "amend": dice.choice([f",OGDC,,{price},,", f",OGDC,,,{quantity},"]),
            "cancel": f",OGDC,,,{dice.choice(['', 50])},",
        }
        lines.append(f"{now.isoformat()},{action},{order},M{order % 5},{terms[action]}")
    (tmp_path / "instruments.csv").write_text("symbol,previous_close\nOGDC,100\n")
    (tmp_path / "orders.csv").write_text("\n".join(lines))

    await join_late(tmp_path, tmp_path / "data", 1, caplog)
