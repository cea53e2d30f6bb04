"""A gateway's whole process, whose desk is handed a flow's rows in place of what a protocol would parse."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager

from msgspec.structs import replace

from mandi.clock import real_time
from mandi.serve.gateway import GatewayRole
from mandi.serve.process import run_process
from mandi.server import listen
from mandi_common.bus.kafka.bus import KafkaBus
from mandi_common.contracts.orders import Command
from mandi_common.contracts.reports import Report
from mandi_common.contracts.schedule import Phase
from mandi_common.refusal import Reason
from mandi_gateway.desk import Answer
from stack.exchange import Deployment
from stack.process import HOST


class Trader:
    def __init__(self, gateway: GatewayRole, rows: Iterable[Command]) -> None:
        self.gateway = gateway
        self.rejections: Counter[Reason] = Counter()
        self._rows = iter(rows)
        gateway.desk.view.watch(Report, self._count_rejection)

    def send(self, orders: int) -> list[asyncio.Future[Answer]]:
        """The flow's next rows. Each is answered when it has had its last report."""
        post, now = self.gateway.desk.post, real_time()
        return [post(replace(next(self._rows), time=now)) for _ in range(orders)]

    def _count_rejection(self, report: Report) -> None:
        if report.rejection is not None:
            self.rejections[report.rejection.reason] += 1


@asynccontextmanager
async def open_trader(exchange: Deployment, rows: Iterable[Command]) -> AsyncIterator[Trader]:
    gateway = GatewayRole(KafkaBus(exchange.cluster), exchange.folder / "gateway.0", None)
    trader = Trader(gateway, rows)
    with listen(HOST, 0) as listener:
        async with asyncio.TaskGroup() as tasks:
            serving = tasks.create_task(run_process(gateway, listener))
            while gateway.why_not_ready() or gateway.desk.view.state.phase is not Phase.OPEN:
                await asyncio.sleep(0.1)
            yield trader
            serving.cancel()
