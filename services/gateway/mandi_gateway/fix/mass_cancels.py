"""A session's OrderMassCancelRequests."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

from mandi_common.contracts.fix import Request
from mandi_gateway.desk import Desk, UnavailableError
from mandi_gateway.fix.cancelling import (
    Outcome,
    Sweep,
    mass_cancel_reject,
    mass_cancel_report,
    read_selection,
)
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.protocol import types
from mandi_gateway.fix.protocol.message import FIX_42, Message
from mandi_gateway.fix.rejections import UNAVAILABLE, business_reject
from mandi_gateway.fix.terms import read_cl_ord_id
from mandi_gateway.fix.trading import Trading

T = TypeVar("T")

STALL_SECONDS = 5.0


class MassCancels:
    """No later message is read until one is answered, so if it is sent again it takes no later order."""

    def __init__(self, connection: Connection, desk: Desk, trading: Trading) -> None:
        self._connection = connection
        self._desk = desk
        self._trading = trading
        self._message: Message | None = None
        self._outcome: Outcome | None = None
        self._running: set[asyncio.Task[Any]] = set()

    def is_busy(self) -> bool:
        return self._message is not None

    def start(self, message: Message) -> None:
        self._trading.spend()
        record, selection = self._connection.record, read_selection(message, self._desk.view)
        request = Request(message.type, record.name, f"{read_cl_ord_id(message)} {record.revision}")
        self._desk.check_open()
        self._message = message
        self._begin(self._run(message, Sweep(self._desk, record.member, request, selection)))

    def refuse(self, message: Message, reason: str, detail: str) -> None:
        session = self._connection.session
        if message.version == FIX_42:
            session.send(types.BUSINESS_REJECT, business_reject(message, reason, detail))
        else:
            session.send(types.MASS_CANCEL_REPORT, mass_cancel_reject(message, reason, detail))

    def publish(self, reported: int) -> None:
        """FIX 4.2 has no report for one, so there only each order's ExecutionReport answers it."""
        message, outcome, session = self._message, self._outcome, self._connection.session
        if message is not None and outcome is not None and outcome.sequence <= reported:
            if message.version != FIX_42:
                session.send(types.MASS_CANCEL_REPORT, mass_cancel_report(message, outcome.cancelled))
            session.finish(message)
            self._message = self._outcome = None

    async def finish(self) -> None:
        """A peer that asks and then hangs up still wants its orders gone."""
        while self._running:
            await asyncio.wait(self._running)

    def abandon(self) -> None:
        for task in self._running:
            task.cancel()

    def _begin(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        task = asyncio.create_task(work)
        self._running.add(task)
        task.add_done_callback(self._running.discard)
        return task

    async def _run(self, message: Message, sweep: Sweep) -> None:
        entering = self._trading.entering()
        await sweep.gather()
        sweeping, answered = self._begin(sweep.run(entering)), -1
        while not sweeping.done() and sweep.progress() > answered:
            answered = sweep.progress()
            await asyncio.wait([sweeping], timeout=STALL_SECONDS)
        if not sweeping.done():
            self._desk.give_up()
        if sweeping.done() and not isinstance(sweeping.exception(), UnavailableError):
            self._outcome = sweeping.result()
        elif not self._connection.session.ending:
            self.refuse(
                message, UNAVAILABLE, "some of its cancels have had no answer, and may yet take effect"
            )
            self._connection.session.finish(message)
            self._message = None
        self._connection.wake()
