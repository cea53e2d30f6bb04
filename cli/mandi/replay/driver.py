"""Feeds rows to the exchange on a simulated clock."""

import hashlib
from collections.abc import Callable, Iterable
from datetime import date, time

from mandi.exchange import Exchange
from mandi.files.operations import TimedOperation
from mandi.files.orders import RefusedRow
from mandi.files.reference import Reference
from mandi.replay.recorder import Recorder
from mandi.replay.window import Window
from mandi_common.contracts.base import Message
from mandi_common.contracts.operations import (
    AdmitMember,
    AdoptRulebook,
    Operate,
    Operated,
    Operation,
    RegisterClient,
)
from mandi_common.contracts.orders import Command, Order
from mandi_common.names import MAX_NAME_LENGTH
from mandi_common.rulebook import Rulebook
from mandi_common.topology import Topic

Row = Command | RefusedRow | TimedOperation

WINDOW_ROWS = 1024


class Driver:
    def __init__(
        self, exchange: Exchange, reference: Reference, recorder: Recorder, window_rows: int
    ) -> None:
        self._reference = reference
        self._recorder = recorder
        self._exchange = exchange
        self._registry = self._exchange.control.state.registry
        self._window_rows = window_rows
        self._window = Window(self._exchange.risks[0].state, window_rows)
        self._introduced: dict[str, set[str | None]] = {}
        self._operations_sent = 0

    async def begin(self, rulebook: Rulebook) -> None:
        for operation in [AdoptRulebook(rulebook), *self._reference.operations]:
            await self._send_operation(operation)
        await self._catch_up()

    async def run(
        self, rows: Iterable[Row], until: date | None, progress: Callable[[int, int], None]
    ) -> None:
        """Trade every day from the first row's to the last's, or to `until`; then let it all settle."""
        exchange, totals, calendar = self._exchange, self._recorder.totals, self._exchange.control.calendar
        end = None if until is None else calendar.at(until, time.max)
        now = None
        for row in rows:
            if end is not None and row.time > end:
                totals.is_cut_short = True
                break
            now = row.time
            if now >= exchange.next_due:
                await self._advance(now)
            if not isinstance(row, Message):
                await self._handle_apart(row)
            else:
                client = row.client if isinstance(row, Order) else None
                if client not in self._introduced.get(row.member, ()):
                    await self._introduce(row.member, client)
                if not self._window.add(row):
                    await self._catch_up()
                    self._window.add(row)
                    progress(totals.rows, now)
            totals.rows += 1
        if now is not None:
            await self._finish(until or calendar.date_of(now))

    async def _finish(self, last_date: date) -> None:
        self._recorder.last_date = last_date
        await self._advance(self._exchange.control.calendar.at(last_date, time.max))
        while self._exchange.clearing.state.unsettled:
            await self._advance(self._exchange.next_due)

    async def _advance(self, now: int) -> None:
        """One step of the schedule at a time, so that each day is cleared before the next opens."""
        await self._catch_up()
        while self._exchange.next_due <= now:
            await self._exchange.advance(self._exchange.next_due or now)
            await self._catch_up()

    async def _handle_apart(self, row: TimedOperation | RefusedRow) -> None:
        await self._catch_up()
        if isinstance(row, RefusedRow):
            self._recorder.reject(row.time, row.member, row.order_id, row.action, row.reason, row.detail)
            return
        member = getattr(row.operation, "member", "")
        if member and not isinstance(row.operation, AdmitMember):
            await self._introduce(member, None)
        outcome = await self._operate(row.operation)
        if outcome.reason is not None:
            self._recorder.reject(row.time, member, "", row.name, outcome.reason, outcome.detail)

    async def _introduce(self, member: str, client: str | None) -> None:
        """With no file to list them, members and clients are taken as they come.

        No earlier row can have named them, so the rows in the window need not be finished first.
        """
        if not self._reference.lists_members and member not in self._registry.members:
            await self._operate(AdmitMember(member))
        if member not in self._registry.members:
            return
        is_new = client not in self._registry.accounts.get(member, {})
        if client is not None and is_new and not self._reference.lists_clients:
            await self._send_operation(RegisterClient(member, client, _own_uin(member, client)))
        self._introduced.setdefault(member, set()).add(client)

    async def _operate(self, operation: Operation) -> Operated:
        await self._send_operation(operation)
        await self._exchange.catch_up()
        assert self._recorder.outcome is not None
        return self._recorder.outcome

    async def _send_operation(self, operation: Operation) -> None:
        self._operations_sent += 1
        await self._exchange.send(Topic.CONTROL.partition(), Operate(str(self._operations_sent), operation))

    async def _catch_up(self) -> None:
        """Finish the rows in the window, and all that follows from them."""
        commands = self._window.commands
        await self._exchange.catch_up()  # Risk must hear of new clients before it reads their orders.
        await self._exchange.send(Topic.RISK.partition(), *commands)
        await self._exchange.catch_up()
        self._recorder.write_rejections(commands)
        self._window = Window(self._exchange.risks[0].state, self._window_rows)


def _own_uin(member: str, client: str) -> str:
    uin = f"{member}/{client}"
    return uin if len(uin) <= MAX_NAME_LENGTH else hashlib.sha256(uin.encode()).hexdigest()
