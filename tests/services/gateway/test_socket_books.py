"""A reader that keeps a book as docs/websockets.md says ends with the exchange's, however it reads."""

import asyncio
import random
from decimal import Decimal
from zlib import crc32

import pytest

from mandi_gateway.sockets import books, broadcast, feeds, histories
from tests.services.gateway.sockets import order_of, until

SIDES = ("bids", "offers")


class Copy:
    """It checks each message's sequence and checksum."""

    def __init__(self, line, channel, levels=None):
        self.line, self.channel, self.levels = line, channel, levels
        self.kinds, self.sides, self.sequence = [], None, None
        self._key = "price" if channel == "depth" else "reference"

    async def subscribe(self):
        await self.line.ask("subscribe", channel=self.channel, symbols=["OGDC"], levels=self.levels)
        await self.read()
        return self

    async def read(self):
        message = await self.line.next()
        self.kinds.append(message["type"])
        if message["type"] == "snapshot":
            self.sides = {side: {each[self._key]: each for each in message["data"][side]} for side in SIDES}
        else:
            assert message["sequence"] == self.sequence + 1
            self._update(message["data"])
        self.sequence = message["sequence"]
        assert message["data"]["checksum"] == self._checksum()

    async def reach(self, api):
        count = {"levels": self.levels or 10_000} if self.channel == "depth" else {}
        book = await api.operator.read(f"/instruments/OGDC/{self.channel}", **count)
        while [self._sorted(side) for side in SIDES] != [book[side] for side in SIDES]:
            await self.read()

    def _update(self, data):
        changes = [(side, each) for side in SIDES for each in data.get(side, ())]
        for each in data.get("changes", ()):
            side, action = SIDES[each.pop("side") == "sell"], each.pop("action")
            assert (action == "add") == (each["reference"] not in self.sides[side])
            assert (action == "remove") == (each["quantity"] == 0)
            self._put(side, each)
        for side, each in changes:
            self._put(side, each)

    def _put(self, side, entry):
        self.sides[side][entry[self._key]] = entry
        if not entry["quantity"]:
            del self.sides[side][entry[self._key]]

    def _sorted(self, side):
        sign = -1 if side == "bids" else 1
        return sorted(self.sides[side].values(), key=lambda each: sign * Decimal(each["price"]))

    def _checksum(self):
        is_depth = self.channel == "depth"
        form, count = (
            ("{price}:{quantity}:{orders}", 10) if is_depth else ("{reference}:{price}:{quantity}", 25)
        )
        sides = (",".join(form.format(**each) for each in self._sorted(side)[:count]) for side in SIDES)
        return crc32("|".join(sides).encode())


@pytest.fixture
async def trader(api, door):
    await api.operator.do("set_rate_limit", member="M01", orders_per_second=100_000)
    return await door.open("trading", api.m01)


async def copy_of(door, channel, levels=None, **options):
    return await Copy(await door.open("market", door.api.m02, **options), channel, levels).subscribe()


async def rest_orders(trader, numbers):
    for number in numbers:
        await trader.send("enter", **order_of(f"o{number}", "buy", 1, f"{220 + number % 500 / 100:.2f}"))
    assert {each["type"] for each in await trader.take(len(numbers))} == {"answer"}


def random_request(pick, number):
    earlier, price = f"o{pick.randint(max(number - 40, 0), number)}", f"{pick.randint(2240, 2260) / 10:.2f}"
    side, client = pick.choice([("buy", "C1"), ("sell", "C2")])
    hidden = {"quantity": 1000, "disclosed": 500} if pick.random() < 0.1 else {}
    order = order_of(f"o{number}", side, pick.randint(1, 300), price, client=client) | hidden
    requests = [
        ("enter", order),
        ("cancel", {"order_id": earlier, "quantity": pick.choice([None, 1])}),
        ("amend", {"order_id": earlier, "price": price}),
    ]
    return pick.choices(requests, [4, 1, 1])[0]


async def test_readers_that_join_at_any_time_end_with_the_exchanges_book(api, door, trader):
    pick, copies = random.Random(1), []
    for burst in range(8):
        for number in range(burst * 50, burst * 50 + 50):
            op, fields = random_request(pick, number)
            await trader.send(op, **fields)
        kinds = [("orders", None), ("depth", None), ("depth", 5), ("depth", 20)]
        copies += await asyncio.gather(*(copy_of(door, *kind) for kind in kinds))
        await trader.take(50)

    for copy in copies:
        await copy.reach(api)
        assert copy.kinds.count("snapshot") == 1
    assert len(await api.m01.items("/instruments/OGDC/trades")) > 50


async def test_a_stalled_reader_is_conflated_and_the_others_miss_nothing(api, door, trader, monkeypatch):
    monkeypatch.setattr(feeds, "OVERDRAFT_BYTES", 1)
    quick, slow = await copy_of(door, "orders"), await copy_of(door, "orders", is_narrow=True)
    slow.line.stall()
    batches = (range(first, first + 400) for first in range(0, 10_000, 400))

    async def is_conflated():
        await rest_orders(trader, next(batches))
        await quick.reach(api)
        return await door.metric("mandi_websocket_conflations_total")

    await until(is_conflated)
    slow.line.read_on()
    await slow.reach(api)
    await rest_orders(trader, range(10_000, 10_001))
    await slow.reach(api)

    assert quick.kinds.count("snapshot") == 1
    assert slow.kinds[-2:] == ["snapshot", "update"]


async def test_a_snapshot_that_fills_the_socket_does_not_bring_on_another(api, door, trader):
    await rest_orders(trader, range(3000))
    quick = await copy_of(door, "orders")
    slow = Copy(await door.open("market", api.m02, is_narrow=True), "orders")
    slow.line.stall()
    await slow.line.send("subscribe", channel="orders", symbols=["OGDC"])

    for number in range(3000, 3004):
        await rest_orders(trader, [number])
        await quick.reach(api)
    assert not all(wire.is_writable for wire in door.hub._wires)
    slow.line.read_on()

    assert (await slow.line.next())["type"] == "subscribed"
    await slow.read()
    await slow.reach(api)
    assert slow.kinds.count("snapshot") == 1


async def test_too_many_changes_at_once_come_as_a_snapshot(api, door, trader, monkeypatch):
    await rest_orders(trader, range(5))
    copies = [await copy_of(door, "orders"), await copy_of(door, "depth")]
    tape = await door.open("market", api.m02)
    await tape.ask("subscribe", channel="trades", symbols=["OGDC"])
    await tape.next()
    for module in (books, histories):
        monkeypatch.setattr(module, "MAX_CHANGES", 2)

    await api.m02.order("S1", "sell", 4, "220")

    for copy in copies:
        await copy.reach(api)
        assert copy.kinds == ["snapshot", "snapshot"]
    message = await tape.next()
    assert (message["type"], len(message["data"]["trades"])) == ("snapshot", 4)


async def test_a_feed_that_fails_closes_only_its_own_readers(api, door, monkeypatch):
    orders, depth = await copy_of(door, "orders"), await copy_of(door, "depth")
    monkeypatch.setattr(books, "orders_checksum", None)

    await api.m01.order("B1", "buy", 1, "225")

    assert await orders.line.close_code() == 1011
    await depth.reach(api)


async def test_snapshots_too_many_for_one_round_all_come(api, door, monkeypatch):
    monkeypatch.setattr(broadcast, "_ROUND_BYTES", 1)
    line, symbols = await door.open("market", api.m01), ["HBL", "OGDC", "PSO"]

    await line.ask("subscribe", channel="depth", symbols=symbols)

    assert sorted(each["symbol"] for each in await line.take(3)) == symbols
