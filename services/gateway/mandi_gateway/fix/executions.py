"""Reports as ExecutionReports and OrderCancelRejects."""

from typing import NamedTuple

from mandi_common.calendar import settles_on
from mandi_common.contracts.orders import Side
from mandi_common.contracts.reports import Fill, Rejection, Report, ReportKind
from mandi_common.money import format_units
from mandi_common.refusal import Reason
from mandi_gateway.fix.blotter import OrdStatus, Ticket
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.message import FIX_42, Fields, encode, write_date, write_time
from mandi_gateway.fix.rejections import cancel_reject, explain, order_reject_reason
from mandi_gateway.fix.terms import show_market, show_price, show_terms
from mandi_gateway.fix_store import Request, request_of
from mandi_gateway.view import View

RESTATED, TRADE, TRADE_CANCEL, ORDER_STATUS = "D", "F", "H", "I"  # The other ExecTypes are as OrdStatus.
_NEW_42, _CANCEL_42, _STATUS_42 = 0, 1, 3  # ExecTransType.
_BROKER_OPTION, _PARTIAL_DECLINE = 4, 5  # ExecRestatementReason.


class Outgoing(NamedTuple):
    type: str
    body: str


class Executions:
    """A drop copy is sent the ExecutionReports that the order's own session is, marked with its name."""

    def __init__(self, version: str, view: View, *, is_copy: bool) -> None:
        self._version = version
        self._is_42 = version == FIX_42
        self._view = view
        self._is_copy = is_copy

    def of_report(self, report: Report, ticket: Ticket | None) -> Outgoing | None:
        request = request_of(report)
        if report.rejection is not None and not report.enters_order:
            return self._of_refused_change(report, report.rejection, request, ticket)
        if ticket is None:
            return None
        if report.fill is not None:
            return self._execution(ticket, report.time, self._of_fill(report, report.fill, ticket))
        if request is not None and request.names_order:
            fields = self._of_change(report, request, ticket)
        else:
            fields = self._of_step(report, ticket)
        return self._execution(ticket, report.time, {tags.EXEC_ID: report.sequence, **fields})

    def of_status(self, ticket: Ticket, status: OrdStatus, time: int, request_id: str | None) -> Outgoing:
        fields: Fields = {
            tags.EXEC_ID: 0,
            tags.EXEC_TRANS_TYPE: _STATUS_42 if self._is_42 else None,
            tags.EXEC_TYPE: status if self._is_42 else ORDER_STATUS,
            tags.ORD_STATUS: status,
            tags.ORD_STATUS_REQ_ID: None if self._is_42 else request_id,
        }
        return self._execution(ticket, time, fields)

    def _of_step(self, report: Report, ticket: Ticket) -> Fields:
        """One that no cancel or replace of a session has asked for."""
        if report.rejection is not None:
            reason = order_reject_reason(report.rejection.reason, self._version)
            text = explain(report.rejection.reason, report.rejection.detail)
            return {tags.EXEC_TYPE: OrdStatus.REJECTED, tags.ORD_REJ_REASON: reason, tags.TEXT: text}
        if report.kind is ReportKind.ACCEPTED or report.cause is not None:
            return {tags.EXEC_TYPE: ticket.status, tags.TEXT: report.cause}
        if report.kind is ReportKind.QUEUED and not report.request_id:
            return {tags.EXEC_TYPE: OrdStatus.SUSPENDED, tags.TEXT: report.kind}
        why = _PARTIAL_DECLINE if report.kind is ReportKind.REDUCED else _BROKER_OPTION
        return {tags.EXEC_TYPE: RESTATED, tags.EXEC_RESTATEMENT_REASON: why, tags.TEXT: report.kind}

    def _of_change(self, report: Report, request: Request, ticket: Ticket) -> Fields:
        is_cancel = request.type == types.CANCEL
        if report.kind is ReportKind.QUEUED:
            pending = OrdStatus.PENDING_CANCEL if is_cancel else OrdStatus.PENDING_REPLACE
            ids = {tags.CL_ORD_ID: request.cl_ord_id, tags.ORIG_CL_ORD_ID: ticket.cl_ord_id}
            return {**ids, tags.EXEC_TYPE: pending, tags.ORD_STATUS: pending}
        is_replaced = self._is_42 and ticket.status is OrdStatus.NEW
        return {
            tags.ORIG_CL_ORD_ID: ticket.previous_id,
            tags.EXEC_TYPE: OrdStatus.CANCELED if report.cause else OrdStatus.REPLACED,
            tags.ORD_STATUS: OrdStatus.REPLACED if is_replaced else ticket.status,
        }

    def _of_fill(self, report: Report, fill: Fill, ticket: Ticket) -> Fields:
        exec_id = f"{fill.trade_id}-{'B' if ticket.order.side is Side.BUY else 'S'}"
        fields = {
            tags.EXEC_ID: exec_id,
            tags.EXEC_TYPE: TRADE,
            tags.LAST_QTY: fill.quantity,
            tags.LAST_PX: show_price(fill.price),
            tags.SETTL_DATE: write_date(settles_on(fill.settlement_date, self._view.state.postponed)),
        }
        if self._is_42:
            fields[tags.EXEC_TYPE] = OrdStatus.PARTIALLY_FILLED if ticket.leaves else OrdStatus.FILLED
        elif fill.debt is not None:
            fields[tags.ACCRUED_INTEREST_AMT] = format_units(fill.debt.accrued_interest)
        if report.kind is ReportKind.TRADE_CANCELLED:
            fields |= {tags.EXEC_ID: report.sequence, tags.EXEC_REF_ID: exec_id, tags.TEXT: report.kind}
            fields |= {tags.EXEC_TRANS_TYPE: _CANCEL_42} if self._is_42 else {tags.EXEC_TYPE: TRADE_CANCEL}
        return fields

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
        fields = {
            tags.EXEC_ID: report.sequence,
            tags.EXEC_TYPE: RESTATED,
            tags.EXEC_RESTATEMENT_REASON: _BROKER_OPTION,
            tags.TEXT: explain(rejection.reason, f"it was not cancelled, since {rejection.detail}"),
        }
        return self._execution(ticket, report.time, fields)

    def _execution(self, ticket: Ticket, time: int, particulars: Fields) -> Outgoing:
        order, is_42 = ticket.order, self._is_42
        fields = {
            tags.ON_BEHALF_OF_COMP_ID: order.session if self._is_copy else None,
            tags.TARGET_LOCATION_ID: show_market(order.market),
            tags.ORDER_ID: order.order_id,
            tags.CL_ORD_ID: ticket.cl_ord_id,
            tags.EXEC_TRANS_TYPE: _NEW_42 if is_42 else None,
            tags.ORD_STATUS: ticket.status,
            **show_terms(order, self._version, self._view.zone),
            tags.LAST_QTY: 0 if is_42 else None,
            tags.LAST_PX: 0 if is_42 else None,
            tags.LEAVES_QTY: ticket.leaves,
            tags.CUM_QTY: ticket.filled,
            tags.AVG_PX: show_price(ticket.average_price),
            tags.TRANSACT_TIME: write_time(time),
            tags.COPY_MSG_INDICATOR: "Y" if self._is_copy and not is_42 else None,
            **particulars,
        }
        return Outgoing(types.EXECUTION_REPORT, encode(fields))
