"""A session's place in its member's reports."""

import asyncio

from mandi_common.contracts.reference import Scope
from mandi_common.contracts.reports import Report
from mandi_gateway.fix.blotter import Blotter, Ticket
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.executions import Executions
from mandi_gateway.fix_store import request_of
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View

PAGE = 500


class Reporting:
    """News and what it missed while away come the same way, from the archive, so none is lost or doubled."""

    def __init__(self, connection: Connection, view: View) -> None:
        record = connection.record
        self.reported = record.reported
        self.executions = Executions(record.version, view, is_copy=record.scope is Scope.DROP_COPY)
        self._connection = connection
        self._archive = view.archive
        self._membership = view.state.members[record.member]
        self._member, self._name, self._scope = record.member, record.name, record.scope
        self._blotter = Blotter(view.archive, record.member)
        self._missed_through = self._membership.sequence

    def is_catching_up(self) -> bool:
        return self.reported < self._missed_through

    def find(self, order_id: str) -> Ticket | None:
        """An order as the session has been told of it. One that trades sees only its own."""
        ticket = self._blotter.find(order_id, self.reported)
        return ticket if ticket and self._covers(ticket.order.session) else None

    def publish(self) -> None:
        was_catching_up, latest = self.is_catching_up(), self._membership.sequence
        if self._scope is Scope.VIEW:
            self.reported = latest
        if self.reported < latest:
            cursor = Cursor(self.reported, min(PAGE, latest - self.reported), newest_first=False)
            for report in self._archive.reports(self._member, cursor).items:
                if not self._connection.has_room():
                    break
                self._tell(report)
                self.reported = report.sequence
        if self.reported < latest or was_catching_up:
            asyncio.get_running_loop().call_soon(self._connection.wake)  # Others have a turn first.

    def _tell(self, report: Report) -> None:
        request = request_of(report)
        if report.rejection is not None and not report.enters_order:
            is_due = request is not None and request.session == self._name
            ticket = self.find(report.order_id) if is_due else None
        else:
            is_due = report.order is None or self._covers(report.order.session)
            ticket = self._blotter.take(report) if is_due else None
            is_due = ticket is not None and self._covers(ticket.order.session)
        if is_due and (outgoing := self.executions.of_report(report, ticket)):
            self._connection.session.send(*outgoing)

    def _covers(self, session: str) -> bool:
        return self._scope is not Scope.TRADE or session == self._name
