"""Real exchanges for a browser to use, each a process of its own."""

import re
from contextlib import contextmanager
from itertools import count

import httpx

from stack.exchange import MANDI, environment, write_open_market
from stack.process import HOST, Process, free_port

INSTRUMENTS = """symbol,previous_close,lot_size,tick_size,margin_percent,kind
OGDC,200.00,100,0.05,10,
HBL,100.00,1,0.01,10,
PSO,300.00,1,0.01,10,
KEL,50.00,1,0.01,10,
LUCK,400.00,1,0.01,10,
TFC,99.50,1,,10,corporate_debt
"""


class Exchange:
    def __init__(self, folder, *arguments):
        port = free_port()
        self.address = f"http://{HOST}:{port}"
        command = [*MANDI, "run", *arguments, "--data", folder / "data", "--port", port]
        self.process = Process("mandi run", command, folder / "run.log", env=environment({}))
        self.keys = {}
        self._http = httpx.Client(base_url=f"{self.address}/v1", trust_env=False, timeout=30)
        self._numbers = count(1)

    def start(self):
        def banners():
            return self.process.log.read_text().count("is listening") if self.process.log.exists() else 0

        before = banners()
        self.process.start()
        self.process.wait_until(lambda: banners() > before)
        self.keys |= dict(re.findall(r"(\S+) +(mandi_\w+)$", self.process.log.read_text(), re.MULTILINE))

    def link(self, holder, address=None):
        return f"{address or self.address}/console/#keys={self.keys[holder]}"

    def ask(self, holder, method, path, **more):
        return self._http.request(
            method, path, headers={"Authorization": f"Bearer {self.keys[holder]}"}, **more
        )

    def get(self, holder, path, **query):
        return self.ask(holder, "GET", path, params=query).raise_for_status().json()

    def post(self, holder, path, **body):
        answer = self.ask(holder, "POST", path, json=body)
        assert answer.is_success, answer.text
        return answer.json()

    def operate(self, op, by="operator", **terms):
        return self.post(by, "operations", op=op, **terms)

    def order(self, member, side, quantity, symbol, price, client="C", **more):
        terms = {"side": side, "quantity": quantity, "symbol": symbol, "price": price, "client": client}
        return self.post(member, "orders", **{"order_id": f"T{next(self._numbers)}", **terms, **more})

    def trade(self, quantity, symbol, price):
        """M01 buys from M02."""
        self.order("M02", "sell", quantity, symbol, price)
        return self.order("M01", "buy", quantity, symbol, price)

    def issue_key(self, holder, **terms):
        self.keys[holder] = self.post("operator", "keys", **terms)["key"]

    def last_audited(self):
        return self.get("operator", "audit", order="newest", limit=1)["items"][0]


@contextmanager
def started(exchange):
    exchange.start()
    try:
        yield exchange
    finally:
        exchange.process.kill()


def open_market(folder, instruments=INSTRUMENTS, members=("M01", "M02")):
    """Each member has Rs 1,000,000 of collateral, and the client C."""
    reference = write_open_market(folder / "reference", [], members)
    (reference / "instruments.csv").write_text(instruments)
    (reference / "members.csv").write_text(
        "member,collateral\n" + "".join(f"{each},1000000\n" for each in members)
    )
    return started(Exchange(folder, reference))


def demo(folder, speed=0.01):
    """By default, so slow that it stays in one phase."""
    return started(Exchange(folder, "--demo", "--speed", speed))
