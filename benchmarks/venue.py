"""`mandi run` in a process of its own, with its market open and its rate limits out of the way."""

import random
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

import httpx

from mandi.clock import real_time
from mandi_common.contracts.orders import Order, OrderType, Side
from mandi_common.money import PAISA, SCALE
from stack.exchange import MANDI, environment, write_open_market
from stack.process import HOST, Process

SYMBOLS = [f"S{number}" for number in range(10)]
MEMBERS = [f"M{number}" for number in range(20)]

_HTTP = httpx.Client(trust_env=False, timeout=60)


class Venue(NamedTuple):
    folder: Path
    port: int
    keys: dict[str, str]  # By member.
    banner: str

    def get(self, path: str) -> httpx.Response:
        key = {"Authorization": f"Bearer {self.keys[MEMBERS[0]]}"}
        return _HTTP.get(f"http://{HOST}:{self.port}{path}", headers=key).raise_for_status()

    def metric(self, name: str) -> float:
        (value,) = re.findall(rf"^{name} (\S+)$", self.get("/metrics").text, re.MULTILINE)
        return float(value)


class Flow:
    """Limit orders, of which about a quarter cross the spread. No member trades with itself."""

    def __init__(self, symbols: Sequence[str] = SYMBOLS) -> None:
        self._symbols = symbols
        self._random = random.Random(1)
        self._numbers = count()

    def orders(self, member: str, number: int) -> list[Order]:
        return [self._order(member) for _ in range(number)]

    def _order(self, member: str) -> Order:
        pick = self._random
        side, direction = (Side.SELL, 1) if MEMBERS.index(member) % 2 else (Side.BUY, -1)
        ticks = -5 if pick.random() < 0.25 else 1 + min(int(pick.expovariate(0.1)), 500)
        names = (member, str(next(self._numbers)), "C", pick.choice(self._symbols))
        price = 100 * SCALE + direction * ticks * PAISA
        return Order(real_time(), *names, side, OrderType.LIMIT, price, 100 * pick.randint(1, 20))


@contextmanager
def open_venue(scratch: Path, symbols: Sequence[str] = SYMBOLS) -> Iterator[Venue]:
    folder = write_open_market(scratch / "reference", symbols, MEMBERS)
    with (folder / "rulebook.toml").open("a") as rulebook:
        rulebook.write("[access]\norders_per_second = 1000000\n")
    command = [*MANDI, "run", folder, "--data", scratch / "data", "--host", HOST, "--port", 0]
    process = Process("mandi run", command, scratch / "run.log", env=environment({}))
    process.start()
    try:
        process.wait_until(lambda: "mandi_" in process.log.read_text())
        banner = process.log.read_text()
        (port,) = re.findall(r"mandi is listening on \S+:(\d+)", banner)
        keys = dict(re.findall(r"(\S+) +(mandi_\w+)$", banner, re.MULTILINE))
        yield Venue(folder, int(port), keys, banner)
    finally:
        process.kill()
