"""Two days that differ only in what is secret must look the same, on every public topic and market route."""

import json
import re
from typing import NamedTuple

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_common.candles import Interval
from mandi_gateway.rest import derivatives, indices, market, summary
from mandi_publisher.translation import TRANSLATIONS
from tests.floor import MONDAY, THURSDAY
from tests.services.gateway.api import Api
from tests.services.publisher.test_records import published

BOOKS = ("regular", "special_terms", "odd_lot")
QUERIES = {
    "depth": [f"book={book}" for book in BOOKS],
    "orders": [f"book={book}" for book in BOOKS],
    "candles": [f"interval={interval}" for interval in Interval],
    "summary": [f"date={MONDAY}"],
}


class Secrets(NamedTuple):
    seller: str
    buyer: str
    client: str
    prefix: str  # Of order ids.
    hidden: int  # With none, each slice is an order of its own.
    stops: int


PLAIN = Secrets("m01", "m02", "C1", "plain-", hidden=0, stops=0)
HIDING = Secrets("m02", "m01", "C2", "hiding-", hidden=77_777, stops=3)


def market_paths():
    for route in (*market.ROUTES, *summary.ROUTES, *indices.ROUTES):
        (path,) = route.paths
        path = path.replace("{symbol:str}", "ALLSHR" if route in indices.ROUTES else "OGDC")
        yield from (f"{path}?{query}" for query in QUERIES.get(path.rpartition("/")[2], [""]))
    for route in derivatives.ROUTES:
        (path,) = route.paths
        yield path.replace("{symbol:str}", "OGDC-MAR").replace("{underlying:str}", "OGDC")


async def public_face(folder, secrets, shown=100):
    """What each route shows at each stage, and then every topic."""
    heard, looks = [], []
    async with Api(folder).running() as api:
        seller, buyer = getattr(api, secrets.seller), getattr(api, secrets.buyer)
        for kind in TRANSLATIONS:
            api.live.view.watch(kind, heard.append)

        async def order(member, name, side, quantity, price, **terms):
            response = await member.order(
                secrets.prefix + name, side, quantity, price, client=secrets.client, **terms
            )
            assert response.status_code == 201, response.text

        async def iceberg(name, price, hidden):
            await order(seller, name, "sell", shown + hidden, price, **{"disclosed": shown} if hidden else {})

        async def look():
            looks.append({path: (await api.m01.get(path)).text for path in market_paths()})

        for number in range(secrets.stops):
            await order(buyer, f"stop{number}", "buy", 10, None, type="stop", trigger="240")
        await iceberg("iceberg", "226", secrets.hidden)
        await order(seller, "behind", "sell", 50, "226")
        await order(buyer, "whole", "buy", 500, "220", all_or_none=True)
        slices = {"disclosed": 10} if secrets.hidden else {}
        await order(seller, "future", "sell", 10 + secrets.stops, "228", symbol="OGDC-MAR", **slices)
        await order(buyer, "nibble", "buy", 30, "226")
        await look()

        await order(buyer, "bite", "buy", shown - 30, "226")
        if secrets.hidden:
            assert (await seller.delete(f"/orders/{secrets.prefix}iceberg?quantity=1000")).status_code == 200
        else:
            await order(seller, "refill", "sell", shown, "226")
        await look()

        await api.go_to(MONDAY, "15:31")
        await iceberg("late", "225", secrets.hidden + 40)  # The auction leaves a whole slice of either.
        await order(buyer, "auction", "buy", 40, "225")
        await look()
        await api.go_to(THURSDAY, "10:00")
        await look()
    topics = published(heard)
    del topics[PublicTopic.RESTRICTED]
    return looks, topics


async def test_hidden_volume_waiting_stops_and_owners_make_no_difference_in_public(tmp_path):
    looks, topics = await public_face(tmp_path / "hiding", HIDING)

    assert (looks, topics) == await public_face(tmp_path / "plain", PLAIN)
    assert not re.search(r"M0\d|\bC[12]\b|hiding", json.dumps([looks, topics]))
    assert {topic for topic, records in topics.items() if not records} == set()
    assert not [path for path, text in looks[-1].items() if '"detail"' in text]
    assert json.loads(looks[2]["/instruments/OGDC/depth?book=regular"])["indicative"]["imbalance"] == -60


async def test_what_is_on_show_does_make_a_difference(tmp_path):
    (looks, topics), (other_looks, other_topics) = [
        await public_face(tmp_path / str(shown), HIDING, shown) for shown in (100, 101)
    ]

    assert looks != other_looks
    assert topics != other_topics
