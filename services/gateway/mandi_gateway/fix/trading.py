"""A session's orders, cancels and replacements, from the message to its answer."""

import asyncio
from typing import NamedTuple

from mandi_common.contracts.orders import Cancel, Command, Order
from mandi_common.contracts.reports import Repeated
from mandi_common.refusal import Reason, RefusalError
from mandi_common.terminals import check_terminal
from mandi_gateway.desk import Answer, Desk
from mandi_gateway.fix.blotter import OrdStatus, Ticket
from mandi_gateway.fix.cancelling import Entering
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.message import Message
from mandi_gateway.fix.rejections import cancel_reject, order_reject
from mandi_gateway.fix.reporting import Reporting
from mandi_gateway.fix.terms import check_unchanged, read_amend, read_cl_ord_id, read_order
from mandi_gateway.fix_store import Request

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
        self._member, self._name = connection.record.member, connection.record.name
        self._pending: dict[str, _Pending] = {}  # By ClOrdID.

    def is_full(self) -> bool:
        return len(self._pending) >= MAX_UNANSWERED

    def entering(self) -> Entering:
        new = (each for each in self._pending.values() if each.message.type == types.NEW_ORDER)
        return [(each.order.order_id, each.answer) for each in new]

    def spend(self) -> None:
        check_terminal(self._desk.view.state.members[self._member].member, self._connection.key.terminal)
        self._desk.access.spend(self._member)

    def enter(self, message: Message) -> None:
        order = read_order(message, self._member, self._name, self._desk.now())
        self._post(message, order, order)

    def change(self, message: Message) -> None:
        """Even one that is plainly too late goes on, since only the exchange knows if it is a repeat."""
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
        fields = message.fields
        if message.type in (types.CANCEL, types.REPLACE):
            request, known_as = (
                Request(message.type, self._name, fields[tags.CL_ORD_ID]),
                fields[tags.ORIG_CL_ORD_ID],
            )
            body = cancel_reject(request, known_as, self._ticket(known_as), reason, detail, message.version)
            self._session.send(types.ORDER_CANCEL_REJECT, body)
        else:
            exec_id = f"{self._name}-{self._connection.record.revision}-{self._session.outbound.next_number}"
            body = order_reject(message, exec_id, reason, detail, self._desk.now())
            self._session.send(types.EXECUTION_REPORT, body)

    def publish(self) -> None:
        """One that is left unanswered is asked for again after the next Logon."""
        for message, order, future in [each for each in self._pending.values() if each.answer.done()]:
            if future.exception():
                self._connection.log_out("the gateway is stopping")
            elif (
                answer := future.result()
            ).sequence <= self._reporting.reported and self._connection.has_room():
                del self._pending[message.fields[tags.CL_ORD_ID]]
                if isinstance(answer, Repeated):
                    self._answer_repeat(message, order)
                self._session.finish(message)

    def _post(self, message: Message, command: Command, order: Order) -> None:
        cl_ord_id = message.fields[tags.CL_ORD_ID]
        if cl_ord_id in self._pending:
            if not (message.says(tags.POSS_DUP_FLAG) or message.says(tags.POSS_RESEND)):
                raise _duplicate(cl_ord_id)
            self._session.finish(message)
            return
        self.spend()
        self._pending[cl_ord_id] = _Pending(message, order, self._desk.post(command))

    def _answer_repeat(self, message: Message, order: Order) -> None:
        """The first answer is among the session's messages already. Another's order must not pass for it."""
        ticket = self._reporting.find(order.order_id)
        if ticket is not None and message.says(tags.POSS_RESEND):
            self._tell_status(message, ticket)
        elif ticket is None or not message.says(tags.POSS_DUP_FLAG):
            refusal = _duplicate(message.fields[tags.CL_ORD_ID])
            self.refuse(message, refusal.reason, refusal.detail)

    def _tell_status(self, message: Message, ticket: Ticket) -> None:
        is_known = self._reporting.find(ticket.order.order_id) is not None
        status, request_id = (
            ticket.status if is_known else OrdStatus.PENDING_NEW,
            message.fields.get(tags.ORD_STATUS_REQ_ID),
        )
        self._session.send(
            *self._reporting.executions.of_status(ticket, status, self._desk.now(), request_id)
        )

    def _find(self, message: Message, tag: int) -> Ticket:
        ticket = self._ticket(message.fields[tag]) or self._reporting.find(
            message.fields.get(tags.ORDER_ID, "")
        )
        if ticket is None:
            detail = f"{self._name} has no order with the ClOrdID {message.fields[tag][:64]}"
            raise RefusalError(Reason.UNKNOWN_ORDER, detail)
        return ticket

    def _ticket(self, cl_ord_id: str) -> Ticket | None:
        """The order that has gone by the id, or is about to; of two, the one that is working."""
        if (pending := self._pending.get(cl_ord_id)) is not None:
            told = self._reporting.find(pending.order.order_id)
            is_new = pending.message.type == types.NEW_ORDER and not pending.answer.done()
            return Ticket(pending.order) if told is None or (is_new and not told.leaves) else told
        entered = self._reporting.find(cl_ord_id)
        if entered is not None and entered.leaves:
            return entered
        changed = self._desk.view.archive.fix.change(self._member, self._name, cl_ord_id)
        return self._reporting.find(changed) if changed else entered


def _duplicate(cl_ord_id: str) -> RefusalError:
    return RefusalError(Reason.DUPLICATE_ORDER_ID, f"the ClOrdID {cl_ord_id} has been used; nothing was done")
