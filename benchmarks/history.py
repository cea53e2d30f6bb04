"""A very long day, and a month of days, in all seven services on the SQLite bus, with their snapshots."""

import random
import time
from collections import deque
from collections.abc import Iterator
from datetime import date
from datetime import time as clock_time
from decimal import Decimal
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from benchmarks.apart import in_a_process, peak_bytes
from benchmarks.result import Result
from mandi.live import LiveExchange, open_exchange
from mandi_common.calendar import Calendar
from mandi_common.contracts.operations.founding import AdoptRulebook
from mandi_common.contracts.operations.reference import AdmitMember, ListInstrument, RegisterClient
from mandi_common.contracts.orders import Cancel, Command, Order, OrderType, Side
from mandi_common.money import PAISA, SCALE
from mandi_common.rulebook import Rulebook
from mandi_common.topology import Topic

LONG_DAY, PARTS = 10_000_000, 10
DAYS, ORDERS_A_DAY = 30, 100_000
SYMBOLS, MEMBERS, CLIENTS = 50, 30, 10
OPEN_ORDERS, BATCH = 20_000, 1000
FLAT, LEVEL, BYTES_AN_ORDER = 1.25, 1.1, 150

_RULEBOOK = Rulebook().with_stand_ins()
_CALENDAR = Calendar(_RULEBOOK)
_FIRST_DAY = date(2026, 4, 6)
_OPEN, _HOURS = clock_time(9, 35), 2  # Within the first sitting, on a Friday too.


class Stretch(NamedTuple):
    """A tenth of the long day, or one of the month's."""

    seconds_an_order: float
    pace: float  # The machine's meanwhile, as the seconds of a fixed piece of work.
    peak_bytes: int
    log_bytes: int  # With the snapshots.


def measure_long_day(scratch: Path) -> Iterator[Result]:
    """The first tenth also makes every position and fills the books, so the second is the yardstick."""
    _, second, *_, last = in_a_process(_long_day, scratch / "data")
    yield from _flatness("an order in the second million, and the tenth", [second], [last])
    each = (last.peak_bytes - second.peak_bytes) / (LONG_DAY * (PARTS - 2) / PARTS)
    yield Result("peak memory then", f"{second.peak_bytes / 1e6:,.0f} and {last.peak_bytes / 1e6:,.0f} MB")
    yield Result("more for each order", f"{each:.0f} bytes", f"under {BYTES_AN_ORDER}", each < BYTES_AN_ORDER)


def measure_month(scratch: Path) -> Iterator[Result]:
    """By the sixth day as much is unsettled, and as many ids are remembered, as ever will be."""
    days = in_a_process(_month, scratch / "data")
    early, late = days[5:10], days[-5:]
    yield from _flatness("an order on days 6 to 10, and 26 to 30", early, late)
    yield _level("peak memory by days 10 and 30", early[-1].peak_bytes, late[-1].peak_bytes, LEVEL)
    # The file is as large as the most that it has held, which is when the services' snapshots coincide.
    before, after = (max(each.log_bytes for each in some) for some in (early, late))
    yield _level("log and snapshots then", before, after, FLAT)


def _level(name: str, before: int, after: int, most: float) -> Result:
    figure = f"{before / 1e6:,.0f} and {after / 1e6:,.0f} MB"
    return Result(name, figure, f"{most} x or less", after <= most * before)


def _flatness(name: str, early: list[Stretch], late: list[Stretch]) -> Iterator[Result]:
    """They are minutes apart, in which the machine's speed can wander by more than the target."""
    before, after = (mean(each.seconds_an_order for each in some) for some in (early, late))
    slowing = mean(each.pace for each in late) / mean(each.pace for each in early)
    growth = after / before / slowing
    yield Result(name, f"{before * 1e6:.1f} and {after * 1e6:.1f} us   {after / before:.2f} x")
    yield Result("  fixed work meanwhile", f"{slowing:.2f} x")
    yield Result("  allowing for that", f"{growth:.2f} x", f"{FLAT} x or less", growth <= FLAT)


def _time_fixed_work() -> float:
    """It keeps nothing and makes nothing that the collector follows, so a growing heap cannot slow it."""
    rng, began = random.Random(0), time.perf_counter()
    for _ in range(BATCH):
        str(rng.randint(1, LONG_DAY)).zfill(9)
    return time.perf_counter() - began


class _Market:
    """Two orders in five trade with each other. The rest wait away from the price, and are cancelled."""

    def __init__(self) -> None:
        self.now = _CALENDAR.at(_FIRST_DAY, clock_time.min)
        self.trades = 0
        self._rng = random.Random(1)
        self._orders = 0
        self._open: deque[Order] = deque()

    async def found(self, live: LiveExchange) -> None:
        members = [f"M{each}" for each in range(MEMBERS)]
        await live.operate(
            [
                AdoptRulebook(_RULEBOOK),
                *(ListInstrument(f"S{each}", Decimal(100)) for each in range(SYMBOLS)),
                *(AdmitMember(member, collateral=Decimal(10**13)) for member in members),
                *(
                    RegisterClient(member, f"C{each}", f"{member}-{each}")
                    for member in members
                    for each in range(CLIENTS)
                ),
            ]
        )

    async def go_to(self, live: LiveExchange, day: date, clock: clock_time) -> None:
        """A step of the schedule at a time, as the clock would."""
        end = _CALENDAR.at(day, clock)
        while self.now < end:
            self.now = min(max(live.exchange.next_due, self.now + 1), end)
            await _take_a_turn(live)
        self._open.clear()

    async def trade(self, live: LiveExchange, orders: int, of_the_day: int) -> tuple[float, float]:
        """Returns the exchange's seconds, which leave out making the orders, and the machine's pace."""
        seconds, paces = 0.0, []
        for _ in range(orders // BATCH):
            self.now += _HOURS * 3600 * 10**6 * BATCH // of_the_day
            commands = [each for _ in range(BATCH // 5) for each in self._five_orders()]
            paces.append(_time_fixed_work())
            began = time.perf_counter()
            await live.exchange.send(Topic.RISK.partition(), *commands)
            await _take_a_turn(live)
            seconds += time.perf_counter() - began
        made = sum(each.statistics.trades for each in live.view.state.listings.values() if each.statistics)
        if made != self.trades:
            raise AssertionError(f"{self.trades} trades were to be made today, and {made} were")
        # The medians follow a change of speed that lasts a second, but not a single stall.
        return seconds, mean(median(paces[first : first + 10]) for first in range(0, len(paces), 10))

    def _five_orders(self) -> Iterator[Command]:
        symbol, quantity = f"S{self._rng.randrange(SYMBOLS)}", 100 * self._rng.randint(1, 20)
        self.trades += 1
        yield from (self._order(symbol, side, 0, quantity) for side in (Side.SELL, Side.BUY))
        for _ in range(3):
            side, direction = self._rng.choice(((Side.BUY, -1), (Side.SELL, 1)))
            self._open.append(self._order(symbol, side, direction * self._rng.randint(1, 50), quantity))
            yield self._open[-1]
            if len(self._open) > OPEN_ORDERS:
                oldest = self._open.popleft()
                yield Cancel(self.now, oldest.member, oldest.order_id, "", oldest.symbol)

    def _order(self, symbol: str, side: Side, ticks: int, quantity: int) -> Order:
        self._orders += 1
        member, client = f"M{self._rng.randrange(MEMBERS)}", f"C{self._rng.randrange(CLIENTS)}"
        terms = (side, OrderType.LIMIT, 100 * SCALE + ticks * PAISA, quantity)
        return Order(self.now, member, f"order-{self._orders}", client, symbol, *terms)


async def _take_a_turn(live: LiveExchange) -> None:
    await live.turn()
    await live.exchange.snapshot(only_due=True)
    await live.record()


async def _long_day(data: Path) -> list[Stretch]:
    market, stretches, orders = _Market(), [], LONG_DAY // PARTS
    async with open_exchange(data, lambda: market.now) as live:
        await market.found(live)
        await market.go_to(live, _FIRST_DAY, _OPEN)
        for _ in range(PARTS):
            seconds, pace = await market.trade(live, orders, LONG_DAY)
            stretches.append(Stretch(seconds / orders, pace, peak_bytes(), _log_bytes(data)))
    return stretches


async def _month(data: Path) -> list[Stretch]:
    """A day's time includes its opening, its end and its settlement."""
    market, stretches, day = _Market(), [], _FIRST_DAY
    async with open_exchange(data, lambda: market.now) as live:
        await market.found(live)
        for _ in range(DAYS):
            began = time.perf_counter()
            await market.go_to(live, day, _OPEN)
            night, market.trades = time.perf_counter() - began, 0
            seconds, pace = await market.trade(live, ORDERS_A_DAY, ORDERS_A_DAY)
            stretches.append(Stretch((night + seconds) / ORDERS_A_DAY, pace, peak_bytes(), _log_bytes(data)))
            day = _CALENDAR.opening(day).next_date
    return stretches


def _log_bytes(data: Path) -> int:
    return sum(each.stat().st_size for each in (*data.glob("log.db*"), *data.glob("snapshots/*")))
