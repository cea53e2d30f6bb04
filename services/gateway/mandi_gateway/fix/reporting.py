"""A session's place in its member's reports."""

import asyncio

from mandi_common.contracts.fix import request_of
from mandi_common.contracts.keys import Scope
from mandi_common.contracts.reports import Report
from mandi_gateway.fix.blotter import Blotter, Ticket
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.executions import Executions, Outgoing
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View

PAGE = 500


class Reporting:
    """News and what it missed while away come the same way, from the archive, so none is lost or doubled."""

    def __init__(self, connection: Connection, view: View) -> None:
        record = connection.record
        self._membership = view.state.members[record.member]
        self.reported = self._membership.sequence if record.scope is Scope.VIEW else record.reported
        self.executions = Executions(record.version, view, is_copy=record.scope is Scope.DROP_COPY)
        self._connection = connection
        self._archive = view.archive
        self._session = connection.session
        self._member, self._name = record.member, record.name
        self._is_told, self._covers_all = record.scope is not Scope.VIEW, record.scope is not Scope.TRADE
        self._blotter = Blotter(view.archive, record.member)
        self._missed_through = self._membership.sequence

    def is_catching_up(self) -> bool:
        return self.reported < self._missed_through

    def find(self, order_id: str) -> Ticket | None:
        """An order as the session has been told of it. One that trades sees only its own."""
        ticket = self._blotter.find(order_id, self.reported)
        return ticket if ticket and self._covers(ticket.order.session) else None

    def publish(self) -> list[Report]:
        """Returns those that it has sent."""
        was_catching_up, latest, told = self.is_catching_up(), self._membership.sequence, []
        if self.reported < latest:
            cursor = Cursor(self.reported, min(PAGE, latest - self.reported), newest_first=False)
            for report in self._archive.reports(self._member, cursor).items:
                if not self._connection.has_room():
                    break
                if (outgoing := self._take(report)) is not None and self._is_told:
                    self._session.send(outgoing.type, outgoing.body)
                    told.append(report)
                self.reported = report.sequence
        if self.reported < latest or was_catching_up:
            asyncio.get_running_loop().call_soon(self._connection.wake)  # Others have a turn first.
        return told

    def _take(self, report: Report) -> Outgoing | None:
        """A refused change is told to whoever asked for it, and all else to whoever covers the order."""
        ticket = None
        if report.order is None or self._covers(report.order.session):
            ticket = self._blotter.take(report)
        else:
            self._blotter.skip(report)
        if ticket is not None and not self._covers(ticket.order.session):
            ticket = None
        if report.rejection is not None and not report.enters_order:
            request = request_of(report.request_id)
            if request is None or request.session != self._name:
                return None
        return self.executions.of_report(report, ticket)

    def _covers(self, session: str) -> bool:
        return self._covers_all or session == self._name
