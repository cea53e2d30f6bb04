"""A session's orders, cancels and replacements, from the message to its answer."""

import asyncio
from typing import NamedTuple

from msgspec.structs import replace

from mandi_common.contracts.fix import Request
from mandi_common.contracts.orders import Cancel, Command, Order
from mandi_common.contracts.reports import Repeated, Report
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway.desk import Answer, Desk
from mandi_gateway.fix.blotter import OrdStatus, Ticket
from mandi_gateway.fix.cancelling import Entering
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.markets import check_description
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.message import Message
from mandi_gateway.fix.rejections import business_reject, cancel_reject, explain, order_reject
from mandi_gateway.fix.reporting import Reporting
from mandi_gateway.fix.terms import check_unchanged, read_amend, read_cl_ord_id, read_order

MAX_UNANSWERED = 1000


class _Pending(NamedTuple):
    message: Message
    order: Order  # That it enters or changes.
    answer: asyncio.Future[Answer]


class Trading:
    """The answer to a request is its reports, which `Reporting` sends. It is finished once they have gone."""

    def __init__(self, connection: Connection, desk: Desk, reporting: Reporting) -> None:
        self._connection = connection
        self._session = connection.session
        self._desk = desk
        self._reporting = reporting
        self._executions = reporting.executions
        self._member, self._name = connection.record.member, connection.record.name
        self._pending: dict[str, _Pending] = {}  # By ClOrdID.
        self._entered: set[str] = set()  # Pending orders whose first report has been sent.

    def is_full(self) -> bool:
        return len(self._pending) >= MAX_UNANSWERED

    def entering(self) -> Entering:
        new = (each for each in self._pending.values() if each.message.type == types.NEW_ORDER)
        return [(each.order.order_id, each.answer) for each in new]

    def spend(self) -> None:
        self._desk.access.spend(self._member)
        self._desk.access.check_sender(self._member, self._connection.key)

    def enter(self, message: Message) -> None:
        self.spend()
        order = read_order(message, self._member, self._name, self._desk.now())
        check_description(message.fields, order.symbol, self._desk.view.state)
        if (renamed := self._changed_under(order.order_id)) is not None and renamed.leaves:
            raise _duplicate(order.order_id)
        self._post(message, order, order)

    def change(self, message: Message) -> None:
        """Even one that is plainly too late goes on, since only the exchange knows if it is a repeat."""
        self.spend()
        order, cl_ord_id = self._find(message, tags.ORIG_CL_ORD_ID).order, read_cl_ord_id(message)
        check_unchanged(message, order, self._desk.view)
        other = self._ticket(cl_ord_id)
        if cl_ord_id == order.order_id or (other and other.leaves and other.order.order_id != order.order_id):
            raise _duplicate(cl_ord_id)
        request_id, now = str(Request(message.type, self._name, cl_ord_id)), self._desk.now()
        if message.type == types.CANCEL:
            self._post(message, Cancel(now, self._member, order.order_id, request_id, order.symbol), order)
        else:
            self._post(message, read_amend(message, order, request_id, now), order)

    def tell_status(self, message: Message) -> None:
        self._desk.access.spend_request(self._connection.key)
        self._tell_status(message, self._find(message, tags.CL_ORD_ID))

    def refuse(self, message: Message, reason: str, detail: str) -> None:
        """No refusal may show a working order as rejected."""
        cl_ord_id, now = message.fields[tags.CL_ORD_ID], self._desk.now()
        exec_id = f"{self._name}-{self._connection.record.revision}-{self._session.outbound.next_number}"
        if message.type in (types.CANCEL, types.REPLACE):
            request, ticket = (
                Request(message.type, self._name, cl_ord_id),
                self._named(message, tags.ORIG_CL_ORD_ID),
            )
            body = cancel_reject(
                request, message.fields[tags.ORIG_CL_ORD_ID], ticket, reason, detail, message.version
            )
            self._session.send(types.ORDER_CANCEL_REJECT, body)
        elif message.type == types.ORDER_STATUS_REQUEST and reason != Reason.UNKNOWN_ORDER:
            self._session.send(types.BUSINESS_REJECT, business_reject(message, reason, detail))
        elif (ticket := self._ticket(cl_ord_id)) and (ticket.leaves or reason == Reason.DUPLICATE_ORDER_ID):
            text = explain(Reason.DUPLICATE_ORDER_ID, _duplicate(cl_ord_id).detail)
            kind, body = self._executions.of_duplicate(ticket, self._status(ticket), now, exec_id, text)
            self._session.send(kind, body)
        else:
            self._session.send(types.EXECUTION_REPORT, order_reject(message, exec_id, reason, detail, now))

    def publish(self, told: list[Report]) -> None:
        """One that is left unanswered is asked for again after the next Logon."""
        for report in told:
            pending = self._pending.get(report.order_id)
            if (
                pending
                and report.enters_order
                and (report.order == pending.order or report.is_entry_of(pending.order))
            ):
                self._entered.add(report.order_id)
        for message, order, future in [each for each in self._pending.values() if each.answer.done()]:
            if future.exception():
                self._connection.log_out("the gateway is stopping")
            elif future.result().sequence <= self._reporting.reported and self._connection.has_room():
                self._finish(message, order, future.result())

    def _post(self, message: Message, command: Command, order: Order) -> None:
        cl_ord_id = message.fields[tags.CL_ORD_ID]
        if cl_ord_id not in self._pending:
            self._pending[cl_ord_id] = _Pending(message, order, self._desk.post(command))
        elif message.is_sent_again() and replace(self._pending[cl_ord_id].order, time=order.time) == order:
            self._session.finish(message)
        else:
            raise _duplicate(cl_ord_id)

    def _finish(self, message: Message, order: Order, answer: Answer) -> None:
        """Two orders that are sent at once with one id, by any protocol, both hear the first one's answer."""
        cl_ord_id = message.fields[tags.CL_ORD_ID]
        del self._pending[cl_ord_id]
        was_entered = message.type != types.NEW_ORDER or cl_ord_id in self._entered
        self._entered.discard(cl_ord_id)
        if isinstance(answer, Repeated) or not was_entered:
            ticket = self._reporting.find(order.order_id)
            if ticket is None or not message.is_sent_again() or not self._is_same(message, order, answer):
                self.refuse(message, Reason.DUPLICATE_ORDER_ID, _duplicate(cl_ord_id).detail)
            elif message.says(tags.POSS_RESEND):
                self._tell_status(message, ticket)
        self._session.finish(message)

    def _is_same(self, message: Message, order: Order, answer: Answer) -> bool:
        """Whether the first answer, which is among the session's messages already, is this one's too."""
        view = self._desk.view
        if message.type != types.NEW_ORDER:
            return True
        history = view.archive.order(self._member, order.order_id, answer.sequence)
        today = view.state.day.time if view.state.day else 0
        return history is not None and history.entry.is_entry_of(order) and history.entry.time >= today

    def _tell_status(self, message: Message, ticket: Ticket) -> None:
        request_id = message.fields.get(tags.ORD_STATUS_REQ_ID)
        kind, body = self._executions.of_status(ticket, self._status(ticket), self._desk.now(), request_id)
        self._session.send(kind, body)

    def _status(self, ticket: Ticket) -> OrdStatus:
        return (
            ticket.status if self._reporting.find(ticket.order.order_id) is ticket else OrdStatus.PENDING_NEW
        )

    def _find(self, message: Message, tag: int) -> Ticket:
        if (ticket := self._named(message, tag)) is None:
            detail = f"{self._name} has no order with the ClOrdID {message.fields[tag][:64]}"
            raise RefusalError(Reason.UNKNOWN_ORDER, detail)
        return ticket

    def _named(self, message: Message, tag: int) -> Ticket | None:
        order_id = message.fields.get(tags.ORDER_ID, "")
        return self._ticket(message.fields[tag]) or self._reporting.find(order_id)

    def _ticket(self, cl_ord_id: str) -> Ticket | None:
        """The order that has gone by the id, or is about to; of two, the one that is working."""
        if (pending := self._pending.get(cl_ord_id)) is not None:
            told = self._reporting.find(pending.order.order_id)
            is_new = pending.message.type == types.NEW_ORDER and not pending.answer.done()
            return Ticket(pending.order) if told is None or (is_new and not told.leaves) else told
        entered = self._reporting.find(cl_ord_id)
        return entered if entered and entered.leaves else self._changed_under(cl_ord_id) or entered

    def _changed_under(self, cl_ord_id: str) -> Ticket | None:
        order_id = self._desk.view.archive.fix.change(self._member, self._name, cl_ord_id)
        return None if order_id is None else self._reporting.find(order_id)


def _duplicate(cl_ord_id: str) -> RefusalError:
    return RefusalError(Reason.DUPLICATE_ORDER_ID, f"the ClOrdID {cl_ord_id} has been used; nothing was done")
