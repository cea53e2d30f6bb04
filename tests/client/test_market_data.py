"""Books that repair themselves, and the other channels."""

import asyncio
from decimal import Decimal

import pytest

from mandi_client import Auction, Book, Candle, Index, Level, Quote, RefusedError, Statistics, Status, Trade
from tests.client.scene import first, take
from tests.floor import TUESDAY


def bids(book):
    return [(str(each.price), each.quantity) for each in book.bids]


@pytest.mark.parametrize("method", ["watch_books", "watch_books_by_order"])
async def test_a_book_that_fails_its_checksum_is_never_shown_and_is_mended(scene, method):
    books = getattr(scene.client, method)("OGDC")
    await first(books)
    scene.relay.spoil_once(b'"quantity":500', b'"quantity":900')

    await scene.other.buy("OGDC", 500, "225", client="C1")

    assert bids(await first(books, lambda book: book.bids)) == [("225.00", 500)]
    assert scene.relay.connections == 2


async def test_a_lost_update_is_noticed_even_where_the_checksum_does_not_reach(scene):
    for ticks in range(10):
        await scene.other.buy("OGDC", 1, f"225.0{ticks}", client="C1")
    await first(books := scene.client.watch_books("OGDC"))
    scene.relay.spoil_once(b'"type":"update"', b'"type":"future"')
    await first(witness := scene.other.watch_books("OGDC"))

    await scene.other.buy("OGDC", 7, "220", client="C1")
    await first(witness, lambda book: len(book.bids) == 11)
    await scene.other.buy("OGDC", 8, "219", client="C1")

    assert bids(await first(books, lambda book: len(book.bids) > 10))[10:] == [("220.00", 7), ("219.00", 8)]


async def test_while_it_is_cut_off_a_book_says_that_it_is_not_live(scene):
    await scene.other.buy("OGDC", 500, "225", client="C1", order_id="old")
    before = await first(books := scene.client.watch_books("OGDC", levels=5))
    scene.relay.go_down()

    assert await first(books) == Book("OGDC", before.sequence, before.bids, (), live=False)
    await scene.other.amend("old", price="224")
    scene.relay.is_down = False
    assert await first(books) == await scene.other.book("OGDC")


async def test_a_slow_reader_gets_the_latest_of_each_book(scene):
    await take(books := scene.client.watch_books("OGDC", "HBL"), 2)
    await first(witness := scene.client.watch(Quote, "HBL"))
    for quantity in range(1, 6):
        await scene.other.buy("OGDC", quantity, "225", client="C1")
        await asyncio.sleep(0.02)
    await scene.other.buy("HBL", 9, "168", client="C1")

    assert (await first(witness)).bid == Level(Decimal(168), 9, 1)
    await scene.client.market()  # Long enough for the other socket to have been read too.
    assert [bids(book) for book in await take(books, 2)] == [[("225.00", 15)], [("168.00", 9)]]


async def test_closing_the_client_ends_its_streams(scene):
    async def drain(stream):
        return [each async for each in stream]

    streams = [scene.client.watch_books("OGDC"), scene.client.watch(Status, "OGDC")]
    await asyncio.gather(*map(first, streams))
    draining = asyncio.gather(*map(drain, streams))
    await scene.client.close()

    assert await draining == [[], []]


async def test_a_subscription_that_cannot_be_had_says_why(scene):
    for stream, words in (
        (scene.client.watch_books("OGDC", "NONE"), "NONE"),
        (scene.client.watch_books("OGDC", levels=7), "levels"),
        (scene.client.watch(Trade, "OGDC", interval="1m"), "interval"),
    ):
        with pytest.raises(RefusedError, match=words):
            await first(stream)
    with pytest.raises(ValueError, match="at least one symbol"):
        scene.client.watch(Quote)
    with pytest.raises(TypeError, match="use one of the classes Trade, Quote"):
        scene.client.watch("quotes", "OGDC")


async def test_trades_missed_in_an_outage_are_fetched_and_none_comes_twice(scene):
    await scene.trade(1)
    seen = await take(trades := scene.client.watch(Trade, "OGDC"), 1)
    scene.relay.cut()
    await scene.trade(2)
    seen += await take(trades, 1)
    scene.relay.go_down()
    await asyncio.gather(*(scene.other.sell("OGDC", size, "225", client="C1") for size in range(3, 63)))
    await scene.other.buy("OGDC", sum(range(3, 63)), "225", client="C2")
    scene.relay.is_down = False
    seen += await take(trades, 60)
    await scene.trade(63)
    seen += await take(trades, 1)

    assert [each.quantity for each in seen] == list(range(1, 64))


async def test_each_channel_gives_its_own_record(scene):
    await scene.api.go_to(TUESDAY, "09:20")
    await scene.trade(100, "226.00")
    watch = scene.client.watch

    assert await first(watch(Status, "OGDC")) == Status("OGDC", "pre_open", "active", "")
    assert await first(auctions := watch(Auction, "OGDC")) == Auction("OGDC", Decimal(226), 100, 0)
    await scene.api.go_to(TUESDAY, "10:00")
    assert await first(auctions) == Auction("OGDC", None)
    assert (await first(watch(Statistics, "OGDC"))).turnover == 22_600
    candle = await first(watch(Candle, "OGDC", interval="1h"))
    assert (candle.start.minute, candle.close, candle.volume) == (0, 226, 100)
    index = await first(watch(Index, "ALLSHR"))
    assert index.level > index.previous_close == 10_000
    assert await first(watch(Quote, "OGDC", book="odd_lot")) == Quote("OGDC", None, None)
