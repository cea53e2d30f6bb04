"""The cost of a cancel in a short queue and in a long one."""

import gc
import random
import tomllib
from collections.abc import Iterator
from datetime import date

import msgspec

from benchmarks.flows import CONTINUOUS_RULEBOOK
from benchmarks.result import Result
from benchmarks.shard import OpenShard
from mandi_common.calendar import Calendar
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.orders import Cancel, Order, OrderType, Side
from mandi_common.money import PAISA, SCALE
from mandi_common.rulebook import Rulebook

ORDERS = 100_000
CANCELS = 10_000
TARGET = 1.25


def measure_cancels() -> Iterator[Result]:
    """Both books hold as many orders, so that they differ in their queues and not in their memory."""
    rounds = [(_seconds_a_cancel(10), _seconds_a_cancel(ORDERS)) for _ in range(5)]
    short, long = map(min, zip(*rounds, strict=True))
    ratio = long / short
    yield Result("in levels of 10 orders", f"{short * 1e6:.2f} us")
    figure = f"{long * 1e6:.2f} us  {ratio:5.2f} x"
    yield Result(f"in a level of {ORDERS:,}", figure, f"{TARGET} x or less", ratio <= TARGET)


def _seconds_a_cancel(level_size: int) -> float:
    calendar = Calendar(msgspec.convert(tomllib.loads(CONTINUOUS_RULEBOOK), Rulebook))
    shard = OpenShard([Instrument("S", 1000 * SCALE, 1, PAISA, None, 0)], calendar, date(2026, 3, 2))
    prices = (900 * SCALE + number // level_size * PAISA for number in range(ORDERS))
    shard.run(
        [
            Order(0, "M", str(number), "C", "S", Side.BUY, OrderType.LIMIT, price, 100)
            for number, price in enumerate(prices)
        ]
    )
    cancels = [
        Cancel(0, "M", str(number), "", "S") for number in random.Random(1).sample(range(ORDERS), CANCELS)
    ]
    gc.collect()
    return shard.run(cancels).seconds / CANCELS
