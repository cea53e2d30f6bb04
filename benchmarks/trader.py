"""A gateway without its HTTP: the real view, history and desk, sending made-up orders."""

import asyncio
import random
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import count

from prometheus_client import CollectorRegistry

from mandi.clock import real_time
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.orders import Order, OrderType, Side
from mandi_common.contracts.reports import Answered, Report
from mandi_common.contracts.schedule import Phase
from mandi_common.money import PAISA, SCALE
from mandi_common.runner import Runner
from mandi_common.topology import Topic
from mandi_gateway.archive import Archive
from mandi_gateway.desk import Desk
from mandi_gateway.metrics import DeskMetrics
from mandi_gateway.view import View
from stack.exchange import Deployment

SYMBOLS = [f"S{number}" for number in range(10)]
MEMBERS = [f"M{number}" for number in range(20)]


class Trader:
    def __init__(self, bus: KafkaBus, view: View) -> None:
        self._bus = bus
        self._desk = Desk(
            view,
            lambda partition, *orders: bus.write(partition, Batch(list(orders))),
            real_time,
            DeskMetrics(CollectorRegistry()),
        )
        self._random = random.Random(1)
        self._numbers = count()
        self._batches: dict[str, tuple[set[str], asyncio.Future[None]]] = {}
        view.watch(Answered, self._count_off)
        view.watch(Report, _check_not_rejected)

    async def send(self, orders: int) -> None:
        """One record of that many orders. Returns when each has had its last report."""
        if orders == 1:
            await self._desk.command(self._order())
            return
        batch = [self._order() for _ in range(orders)]
        entry = ({order.order_id for order in batch}, asyncio.get_running_loop().create_future())
        self._batches.update(dict.fromkeys(entry[0], entry))
        await self._bus.write(Topic.RISK.partition(), Batch(list(batch)))
        await entry[1]

    def _order(self) -> Order:
        """About a quarter of them cross the spread."""
        pick = self._random
        side, direction = pick.choice(((Side.BUY, -1), (Side.SELL, 1)))
        ticks = -5 if pick.random() < 0.25 else 1 + min(int(pick.expovariate(0.1)), 500)
        names = (pick.choice(MEMBERS), str(next(self._numbers)), "C", pick.choice(SYMBOLS))
        price = 100 * SCALE + direction * ticks * PAISA
        return Order(real_time(), *names, side, OrderType.LIMIT, price, 100 * pick.randint(1, 20))

    def _count_off(self, answer: Answered) -> None:
        if (entry := self._batches.pop(answer.order_id, None)) is not None:
            entry[0].remove(answer.order_id)
            if not entry[0]:
                entry[1].set_result(None)


@asynccontextmanager
async def open_trader(exchange: Deployment) -> AsyncIterator[Trader]:
    bus, view = KafkaBus(exchange.cluster), View(Archive(exchange.folder / "archive.db"))
    trader, runner = Trader(bus, view), Runner(view, bus, store=view.archive)

    async def fold() -> None:
        while True:
            await runner.step()
            if runner.is_snapshot_due():
                await runner.snapshot()
            await asyncio.sleep(0)
            await bus.wait(1)

    try:
        async with asyncio.TaskGroup() as tasks:
            folding = tasks.create_task(fold())
            while view.state.phase is not Phase.OPEN:
                await asyncio.sleep(0.1)
            yield trader
            folding.cancel()
    finally:
        await bus.close()
        view.archive.close()


def _check_not_rejected(report: Report) -> None:
    if report.rejection is not None:
        raise AssertionError(f"a rejection would flatter the figures: {report.rejection.detail}")
