"""What the tests of a deployed exchange share."""

import time

import httpx

from stack.exchange import core_services, write_open_market
from stack.postgres import query


def eventually(look, seconds=60):
    """The first true result."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, f"not so after {seconds} s"
        time.sleep(0.1)
    return found


def load_open_market(deployment, symbols=("OGDC", "HBL"), members=("A", "B")):
    return deployment.run("load", write_open_market(deployment.folder / "reference", symbols, members))


def open_exchange(deployment, topology, *more):
    """OGDC is on matching shard 0, and HBL on the last."""
    deployment.create_topics(topology)
    load_open_market(deployment)
    for name in (*core_services(topology), "gateway.0", *more):
        deployment.start(name)
    deployment.wait_until_ready()
    return [
        Member(deployment.services["gateway.0"], deployment.keys[name]).wait_for_the_open() for name in "AB"
    ]


def recorded_trades(database):
    return [quantity for (quantity,) in query(database, "SELECT quantity FROM trades ORDER BY traded_at")]


class Member:
    def __init__(self, gateway, key, client="C"):
        headers = {"Authorization": f"Bearer {key}"}
        self.http = httpx.Client(
            base_url=f"{gateway.address}/v1", headers=headers, trust_env=False, timeout=30
        )
        self.client = client

    def order(self, order_id, side, quantity, price="100", symbol="OGDC"):
        terms = {"symbol": symbol, "side": side, "quantity": quantity, "price": price}
        return self.http.post("/orders", json={"order_id": order_id, "client": self.client, **terms})

    def insist(self, *order, **terms):
        """The answer, from sending the order again after each 503."""

        def answer():
            response = self.order(*order, **terms)
            return response.status_code != 503 and response.raise_for_status().json()

        return eventually(answer)

    def wait_for_the_open(self):
        eventually(lambda: self.http.get("/market").json().get("phase") == "open")
        return self
