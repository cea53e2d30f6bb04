"""A session's OrderMassCancelRequests."""

import asyncio

from mandi_gateway.desk import Desk, UnavailableError
from mandi_gateway.fix.cancelling import (
    Entering,
    Sweep,
    mass_cancel_reject,
    mass_cancel_report,
    read_selection,
)
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.protocol import types
from mandi_gateway.fix.protocol.message import FIX_42, Message
from mandi_gateway.fix.rejections import business_reject
from mandi_gateway.fix.terms import read_cl_ord_id
from mandi_gateway.fix.trading import Trading
from mandi_gateway.fix_store import Request


class MassCancels:
    """FIX 4.2 has no report for one, so there only each order's ExecutionReport answers it."""

    def __init__(self, connection: Connection, desk: Desk, trading: Trading) -> None:
        self.is_sending = False
        self._connection = connection
        self._desk = desk
        self._trading = trading
        self._running: set[asyncio.Task[None]] = set()
        self._done: list[tuple[Message, Sweep]] = []

    def start(self, message: Message) -> None:
        record, selection = self._connection.record, read_selection(message, self._desk.view)
        request = Request(message.type, record.name, f"{read_cl_ord_id(message)} {record.revision}")
        self._desk.check_open()
        self._trading.spend()
        self.is_sending = True
        sweep = Sweep(self._desk, record.member, request, selection)
        task = asyncio.create_task(self._run(message, sweep, self._trading.entering()))
        self._running.add(task)
        task.add_done_callback(self._running.discard)

    def refuse(self, message: Message, reason: str, detail: str) -> None:
        if message.version == FIX_42:
            self._connection.session.send(types.BUSINESS_REJECT, business_reject(message, reason, detail))
        else:
            self._connection.session.send(
                types.MASS_CANCEL_REPORT, mass_cancel_reject(message, reason, detail)
            )

    def publish(self, reported: int) -> None:
        while self._done and self._done[0][1].sequence <= reported:
            message, sweep = self._done.pop(0)
            if message.version != FIX_42:
                self._connection.session.send(
                    types.MASS_CANCEL_REPORT, mass_cancel_report(message, sweep.count)
                )
            self._connection.session.finish(message)

    async def finish(self) -> None:
        """A peer that asks and then hangs up still wants its orders gone."""
        await asyncio.gather(*self._running)

    def abandon(self) -> None:
        for task in self._running:
            task.cancel()

    async def _run(self, message: Message, sweep: Sweep, entering: Entering) -> None:
        try:
            await sweep.run(entering, self._go_on)
        except UnavailableError:
            self._connection.log_out("the gateway is stopping")
        else:
            self._done.append((message, sweep))
            self._connection.wake()

    def _go_on(self) -> None:
        self.is_sending = False
        self._connection.wake()
