"""Feeds rows to the exchange on a simulated clock."""

import hashlib
from collections.abc import Callable, Iterator
from datetime import date, time
from typing import TypeGuard

from mandi.exchange import Exchange
from mandi.files.operations import TimedOperation
from mandi.files.orders import DrRow, RefusedRow
from mandi.files.reference import Reference
from mandi.replay.recorder import Recorder
from mandi.replay.window import Window
from mandi_common.contracts.keys import Terminal
from mandi_common.contracts.operations import Operate, Operation
from mandi_common.contracts.operations.clearing import LockInTrades
from mandi_common.contracts.operations.founding import AdoptRulebook, WindDown
from mandi_common.contracts.operations.reference import AdmitMember, RegisterClient
from mandi_common.contracts.orders import Action, Amend, Cancel, Command, Order
from mandi_common.names import MAX_NAME_LENGTH
from mandi_common.refusal import RefusalError
from mandi_common.rulebook import Rulebook
from mandi_common.terminals import check_terminal
from mandi_common.topology import Topic

Row = Command | DrRow | RefusedRow | TimedOperation

WINDOW_ROWS = 1024
_CONTROL = Topic.CONTROL.partition()
_NEVER = 2**62


class Driver:
    def __init__(
        self, exchange: Exchange, reference: Reference, recorder: Recorder, window_rows: int
    ) -> None:
        self._reference = reference
        self._recorder = recorder
        self._exchange = exchange
        self._registry = self._exchange.control.state.registry
        self._window_rows = window_rows
        self._window = self._new_window()
        self._in_disaster: set[str] = set()
        self._introduced: dict[str, set[str | None]] = {}
        self._operations_sent = 0
        self._last: Row | None = None

    async def begin(self, rulebook: Rulebook) -> None:
        for operation in [AdoptRulebook(rulebook.with_stand_ins()), *self._reference.operations]:
            await self._send_operation(operation)
        await self._catch_up()

    async def run(
        self, rows: Iterator[Row], until: date | None, progress: Callable[[int, int], None]
    ) -> None:
        """Trade every day from the first row's to the last's, or to `until`; then let it all settle."""
        exchange, totals, calendar = self._exchange, self._recorder.totals, self._exchange.control.calendar
        end = _NEVER if until is None else calendar.at(until, time.max)
        while (row := self._fill_window(rows, min(end + 1, exchange.next_due))) is not None:
            if row.time > end:
                totals.is_cut_short = True
                break
            self._last = row
            if row.time >= exchange.next_due:
                await self._advance(row.time)
            if not self._is_ordinary(row):
                await self._handle_apart(row)
            else:
                await self._take(row, progress)
            totals.rows += 1
        if self._last is not None:
            await self._finish(until or calendar.date_of(self._last.time))

    def _fill_window(self, rows: Iterator[Row], before: int) -> Row | None:
        """Most rows only join the window. It returns the first that needs more, or None after the last."""
        taken, waiting = 0, None
        for row in rows:
            if not (
                row.time < before and self._is_ordinary(row) and self._is_known(row) and self._window.add(row)
            ):
                waiting = row
                break
            taken, self._last = taken + 1, row
        self._recorder.totals.rows += taken
        return waiting

    def _is_ordinary(self, row: Row) -> TypeGuard[Command]:
        if type(row) is Order or type(row) is Cancel or type(row) is Amend:
            return not self._in_disaster or row.member not in self._in_disaster
        return False

    def _is_known(self, command: Command) -> bool:
        clients = self._introduced.get(command.member)
        return clients is not None and _client_of(command) in clients

    async def _take(self, command: Command, progress: Callable[[int, int], None]) -> None:
        if not self._is_known(command):
            await self._introduce(command.member, _client_of(command))
        if not self._window.add(command):
            await self._catch_up()
            self._window.add(command)
            progress(self._recorder.totals.rows, command.time)

    async def _finish(self, last_date: date) -> None:
        self._recorder.last_date = last_date
        await self._advance(self._exchange.control.calendar.at(last_date, time.max))
        await self._send_operation(WindDown())
        while self._exchange.clearing.has_work_left() or self._recorder.frozen:
            await self._advance(self._exchange.next_due)

    async def _advance(self, now: int) -> None:
        """One step of the schedule at a time, so that each day is cleared before the next opens."""
        await self._catch_up()
        while self._exchange.next_due <= now:
            await self._exchange.advance(self._exchange.next_due or now)
            await self._catch_up()

    async def _handle_apart(self, row: Row) -> None:
        await self._catch_up()
        if isinstance(row, RefusedRow):
            self._recorder.reject(row.time, row.member, row.order_id, row.action, row.reason, row.detail)
        elif isinstance(row, TimedOperation):
            await self._operate(row)
        elif isinstance(row, DrRow):
            await self._command_from(Terminal.DR, row.command)
        else:
            await self._command_from(Terminal.PRIMARY, row)

    async def _command_from(self, terminal: Terminal, command: Command) -> None:
        """A gateway would know the terminal by its key."""
        await self._introduce(command.member, _client_of(command))
        try:
            if command.member in self._registry.members:
                check_terminal(self._registry.members[command.member], terminal)
            self._window.add(command)
        except RefusalError as refusal:
            action = Action.NEW if isinstance(command, Order) else command.action
            self._recorder.reject(
                command.time, command.member, command.order_id, action, refusal.reason, refusal.detail
            )

    async def _operate(self, row: TimedOperation) -> None:
        operation = row.operation
        if isinstance(operation, LockInTrades):
            self._recorder.totals.rows += len(operation.items) - 1
        member, client = getattr(operation, "member", None) or "", getattr(operation, "client", None)
        if member and not isinstance(operation, AdmitMember):
            await self._introduce(member, None if isinstance(operation, RegisterClient) else client)
        for other in filter(
            None, [getattr(operation, "counterparty", None), *getattr(operation, "recipients", ())]
        ):
            await self._introduce(other, None)
        operation_id = await self._send_operation(operation, row.time, row.by, row.terminal)
        self._recorder.awaited[operation_id] = row
        await self._catch_up()
        self._in_disaster = {name for name, each in self._registry.members.items() if each.in_disaster}

    async def _introduce(self, member: str, client: str | None) -> None:
        """With no file to list them, members and clients are taken as they come.

        No earlier row can have named them, so the rows in the window need not be finished first.
        """
        if not self._reference.lists_members and member not in self._registry.members:
            await self._send_operation(AdmitMember(member))
            await self._exchange.catch_up()
        if member not in self._registry.members:
            return
        is_new = client not in self._registry.clients.by_member.get(member, {})
        if client is not None and is_new and not self._reference.lists_clients:
            await self._send_operation(RegisterClient(member, client, _own_uin(member, client)))
        self._introduced.setdefault(member, set()).add(client)

    async def _send_operation(
        self, operation: Operation, time: int = 0, by: str = "", terminal: Terminal = Terminal.PRIMARY
    ) -> str:
        self._operations_sent += 1
        request = Operate(str(self._operations_sent), operation, time, by, terminal)
        await self._exchange.send(_CONTROL, request)
        return request.operation_id

    async def _catch_up(self) -> None:
        """Finish the rows in the window, and all that follows from them."""
        commands = self._window.commands
        await self._exchange.catch_up()  # Risk must hear of new clients before it reads their orders.
        await self._exchange.send(Topic.RISK.partition(), *commands)
        await self._exchange.catch_up()
        self._recorder.write_rejections(commands)
        self._window = self._new_window()

    def _new_window(self) -> Window:
        """When a freeze ends, orders from earlier windows trade, and no window can know what that adds."""
        size = 1 if self._recorder.frozen else self._window_rows
        return Window(self._exchange.risks[0].state, size)


def _client_of(command: Command) -> str | None:
    return command.client if type(command) is Order else None


def _own_uin(member: str, client: str) -> str:
    uin = f"{member}/{client}"
    return uin if len(uin) <= MAX_NAME_LENGTH else hashlib.sha256(uin.encode()).hexdigest()
