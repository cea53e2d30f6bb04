"""Reports as ExecutionReports and OrderCancelRejects."""

from typing import NamedTuple

from mandi_common.calendar import settles_on
from mandi_common.contracts.fix import Request, request_of
from mandi_common.contracts.orders import Side
from mandi_common.contracts.reports import Fill, Rejection, Report, ReportKind
from mandi_common.money import format_units
from mandi_common.refusal import Reason
from mandi_gateway.fix.blotter import OrdStatus, Ticket
from mandi_gateway.fix.markets import market_of
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.message import FIX_42, SOH, Fields, encode, write_date, write_time
from mandi_gateway.fix.rejections import cancel_reject, explain, order_reject_reason
from mandi_gateway.fix.terms import show_price, write_terms
from mandi_gateway.view import View

RESTATED, TRADE, TRADE_CANCEL, ORDER_STATUS = "D", "F", "H", "I"  # The other ExecTypes are as OrdStatus.
_NEW_42, _CANCEL_42, _STATUS_42 = 0, 1, 3  # ExecTransType.
_BROKER_OPTION, _PARTIAL_DECLINE = 4, 5  # ExecRestatementReason.


class Outgoing(NamedTuple):
    type: str
    body: str


class _Event:
    """What sets one ExecutionReport apart. None is as the ticket has it."""

    def __init__(
        self,
        exec_id: str | int,
        exec_type: str,
        more: Fields | None = None,
        status: OrdStatus | None = None,
        cl_ord_id: str | None = None,
        fill: Fill | None = None,
        transaction: int = _NEW_42,
    ) -> None:
        self.exec_id, self.exec_type, self.more = exec_id, exec_type, more
        self.status, self.cl_ord_id, self.fill, self.transaction = status, cl_ord_id, fill, transaction


class Executions:
    """A drop copy is sent the ExecutionReports that the order's own session is, marked with its name."""

    def __init__(self, version: str, view: View, *, is_copy: bool) -> None:
        self._version = version
        self._is_42 = version == FIX_42
        self._view = view
        self._is_copy = is_copy

    def of_report(self, report: Report, ticket: Ticket | None) -> Outgoing | None:
        request = request_of(report.request_id)
        if report.rejection is not None and not report.enters_order:
            return self._of_refused_change(report, report.rejection, request, ticket)
        if ticket is None:
            return None
        if report.fill is not None:
            event = self._of_fill(report, report.fill, ticket)
        elif request is not None and request.names_order:
            event = self._of_change(report, request, ticket)
        else:
            event = self._of_step(report, ticket)
        return self._execution(ticket, report.time, event)

    def of_status(self, ticket: Ticket, status: OrdStatus, time: int, request_id: str | None) -> Outgoing:
        more = None if self._is_42 else {tags.ORD_STATUS_REQ_ID: request_id}
        event = _Event(0, status if self._is_42 else ORDER_STATUS, more, status, transaction=_STATUS_42)
        return self._execution(ticket, time, event)

    def of_duplicate(self, ticket: Ticket, status: OrdStatus, time: int, exec_id: str, text: str) -> Outgoing:
        """The order that has the id is shown as it stands, lest it be taken for rejected."""
        more = {
            tags.ORD_REJ_REASON: order_reject_reason(Reason.DUPLICATE_ORDER_ID, self._version),
            tags.TEXT: text,
        }
        return self._execution(ticket, time, _Event(exec_id, OrdStatus.REJECTED, more, status))

    def _of_step(self, report: Report, ticket: Ticket) -> _Event:
        """One that no cancel or replace of a session has asked for."""
        if report.kind is ReportKind.ACCEPTED:
            return _Event(report.sequence, OrdStatus.NEW)
        if report.rejection is not None:
            reason = order_reject_reason(report.rejection.reason, self._version)
            text = explain(report.rejection.reason, report.rejection.detail)
            return _Event(report.sequence, OrdStatus.REJECTED, {tags.ORD_REJ_REASON: reason, tags.TEXT: text})
        if report.cause is not None:
            return _Event(report.sequence, ticket.status, {tags.TEXT: report.cause})
        if report.kind is ReportKind.QUEUED and not report.request_id:
            return _Event(report.sequence, OrdStatus.SUSPENDED, {tags.TEXT: report.kind})
        return _restatement(report, report.kind)

    def _of_change(self, report: Report, request: Request, ticket: Ticket) -> _Event:
        if report.kind is ReportKind.QUEUED:
            pending = OrdStatus.PENDING_CANCEL if request.type == types.CANCEL else OrdStatus.PENDING_REPLACE
            return _Event(
                report.sequence, pending, {tags.ORIG_CL_ORD_ID: ticket.cl_ord_id}, pending, request.cl_ord_id
            )
        exec_type = OrdStatus.CANCELED if report.cause else OrdStatus.REPLACED
        status = OrdStatus.REPLACED if self._is_42 and ticket.status is OrdStatus.NEW else None
        return _Event(report.sequence, exec_type, {tags.ORIG_CL_ORD_ID: ticket.previous_id}, status)

    def _of_fill(self, report: Report, fill: Fill, ticket: Ticket) -> _Event:
        exec_id = f"{fill.trade_id}-{'B' if ticket.order.side is Side.BUY else 'S'}"
        type_42 = OrdStatus.PARTIALLY_FILLED if ticket.leaves else OrdStatus.FILLED
        if report.kind is ReportKind.TRADE_CANCELLED:
            more: Fields = {tags.EXEC_REF_ID: exec_id, tags.TEXT: report.kind}
            exec_type = type_42 if self._is_42 else TRADE_CANCEL
            return _Event(report.sequence, exec_type, more, fill=fill, transaction=_CANCEL_42)
        if self._is_42:
            return _Event(exec_id, type_42, fill=fill)
        interest = (
            {tags.ACCRUED_INTEREST_AMT: format_units(fill.debt.accrued_interest)} if fill.debt else None
        )
        return _Event(exec_id, TRADE, interest, fill=fill)

    def _of_refused_change(
        self, report: Report, rejection: Rejection, request: Request | None, ticket: Ticket | None
    ) -> Outgoing | None:
        """A mass cancel has no reject of its own for one order, which is restated if it still works."""
        if request is None:
            return None
        if request.names_order:
            known_as = ticket.cl_ord_id if ticket else report.order_id
            body = cancel_reject(request, known_as, ticket, rejection.reason, rejection.detail, self._version)
            return Outgoing(types.ORDER_CANCEL_REJECT, body)
        if ticket is None or rejection.reason is Reason.TOO_LATE:
            return None
        text = explain(rejection.reason, f"it was not cancelled, since {rejection.detail}")
        return self._execution(ticket, report.time, _restatement(report, text))

    def _execution(self, ticket: Ticket, time: int, event: _Event) -> Outgoing:
        """It is written out, for speed. Ids have passed `check_name`, and any other text is in `more`."""
        order, fill = ticket.order, event.fill
        cl_ord_id, status = event.cl_ord_id or ticket.cl_ord_id, event.status or ticket.status
        market = market_of(order.symbol, order.market, self._view.state)
        body = (
            f"143={market}{SOH}37={order.order_id}{SOH}11={cl_ord_id}{SOH}"
            f"17={event.exec_id}{SOH}150={event.exec_type!s}{SOH}39={status!s}{SOH}"
            f"{write_terms(order, self._version, self._view)}151={ticket.leaves}{SOH}14={ticket.filled}{SOH}"
            f"6={show_price(ticket.average_price)}{SOH}60={write_time(time)}{SOH}"
        )
        if fill is not None:
            settles = write_date(settles_on(fill.settlement_date, self._view.state.postponed))
            body += f"32={fill.quantity}{SOH}31={show_price(fill.price)}{SOH}64={settles}{SOH}"
        if self._is_42:
            body += f"20={event.transaction}{SOH}" + ("" if fill else f"32=0{SOH}31=0{SOH}")
        if event.more is not None:
            body += encode(event.more)
        if self._is_copy:
            body = encode({tags.ON_BEHALF_OF_COMP_ID: order.session}) + body
            body += "" if self._is_42 else encode({tags.COPY_MSG_INDICATOR: "Y"})
        return Outgoing(types.EXECUTION_REPORT, body)


def _restatement(report: Report, text: str) -> _Event:
    why = _PARTIAL_DECLINE if report.kind is ReportKind.REDUCED else _BROKER_OPTION
    return _Event(report.sequence, RESTATED, {tags.EXEC_RESTATEMENT_REASON: why, tags.TEXT: text})
