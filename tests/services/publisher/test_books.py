"""The books on the public topics, for a reader that comes at any time."""

from collections import Counter
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

import pytest

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_common.contracts.operations.reference import ListInstrument
from mandi_common.contracts.orders import Side, TimeInForce
from tests.cli.command import heard_in_replay
from tests.cli.wild_flows import write_wild_flow
from tests.floor import TUESDAY, Floor
from tests.services.publisher.reader import Copy, read_books
from tests.services.publisher.test_records import published

BOOK_TOPICS = (PublicTopic.DEPTH, PublicTopic.ORDERS)


@pytest.fixture(scope="module", params=range(2))
def wild(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wild")
    return published(heard_in_replay(write_wild_flow(folder / "in", request.param), folder / "out"))


@pytest.fixture(scope="module")
def crowded():
    """4,500 bids at 1,100 prices, which last into a second day."""
    floor = Floor()
    floor.do(ListInstrument("LUCK", Decimal(1000)))
    prices = (Decimal(99_000 + min(number % 1500, 1099)) / 100 for number in range(4500))
    floor.send(*(floor.order("A1", Side.BUY, 10, at, symbol="LUCK", tif=TimeInForce.GTC) for at in prices))
    floor.sell("B1", 25, at="1000", symbol="LUCK")
    floor.restart()
    floor.go_to(TUESDAY, "10:00")
    return published(floor.listener.heard)


@pytest.mark.parametrize("topic", BOOK_TOPICS)
def test_a_reader_that_joins_anywhere_gets_the_books_and_each_later_snapshot_proves_them(wild, topic):
    records = wild[topic]
    assert {book for _, book in read_books(records)} == {"regular", "special_terms", "odd_lot"}
    for start in range(0, len(records) // 2, 37):
        books = read_books(records[start:])
        assert all(book.proofs for book in books.values())


def test_levels_and_quotes_are_what_the_orders_add_up_to_after_every_change(wild):
    def changes(topic):
        return [each for each in wild[topic] if "snapshot" not in each["type"]]

    quotes = {(each["symbol"], each["book"], each["sequence"]): each for each in wild[PublicTopic.QUOTES]}
    books, tops = {}, {}
    for order, level in zip(changes(PublicTopic.ORDERS), changes(PublicTopic.DEPTH), strict=True):
        key = (order["symbol"], order["book"])
        book = books.setdefault(key, Copy())
        book.put("bids" if order["side"] == "buy" else "offers", order)
        sides = [totals(book.side(name)) for name in ("bids", "offers")]
        there = sides[order["side"] == "sell"].get(order["price"], {"quantity": 0, "orders": 0})
        assert (level["quantity"], level["orders"]) == (there["quantity"], there["orders"])

        best, quote = (
            [next(iter(side.values()), None) for side in sides],
            quotes.get((*key, order["sequence"])),
        )
        assert (quote and [quote["bid"], quote["offer"]]) == (None if best == tops.get(key) else best)
        tops[key] = best


def totals(orders):
    levels = {
        price: [each["quantity"] for each in run] for price, run in groupby(orders, itemgetter("price"))
    }
    return {
        price: {"price": price, "quantity": sum(run), "orders": len(run)} for price, run in levels.items()
    }


@pytest.mark.parametrize(
    ("topic", "parts", "size"), [(PublicTopic.DEPTH, 2, 1100), (PublicTopic.ORDERS, 5, 4498)]
)
def test_a_large_book_comes_in_parts_and_a_reader_that_misses_one_has_nothing(crowded, topic, parts, size):
    records = [each for each in crowded[topic] if each["symbol"] == "LUCK"]

    assert Counter(each.get("parts") for each in records[-parts:]) == {parts: parts}
    assert len(read_books(records)["LUCK", "regular"].side("bids")) == size
    assert len(read_books(records[-parts:])["LUCK", "regular"].side("bids")) == size
    assert read_books(records[1 - parts :])["LUCK", "regular"].sequence is None


def test_a_busy_book_comes_whole_during_the_day_too():
    floor = Floor()
    floor.buy("C1", 70, at="99")
    floor.send(*(floor.order("A1", side, 10, "100") for side in (Side.BUY, Side.SELL) * 2100))
    (book,) = read_books(published(floor.listener.heard)[PublicTopic.ORDERS][100:]).values()

    assert (book.sequence, book.side("bids")) == (4201, [{"reference": 1, "price": "99.00", "quantity": 70}])
