"""Each member's numbered stream of reports, and the memory of which requests it has answered."""

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import EndCause
from mandi_common.contracts.orders import Command, Order
from mandi_common.contracts.reports import (
    Answered,
    Fill,
    MarginChanged,
    Rejection,
    Repeated,
    Report,
    ReportKind,
)
from mandi_risk.answers import answer_to, forget, key_of, note_answer, note_request
from mandi_risk.state import Broker, WorkingOrder


class Reporter:
    def __init__(self, gateway: list[Message]) -> None:
        self._gateway = gateway

    def report(
        self,
        broker: Broker,
        time: int,
        kind: ReportKind,
        order: WorkingOrder,
        fill: Fill | None = None,
        cause: EndCause | None = None,
        request_id: str = "",
    ) -> None:
        terms, filled = order.terms, order.filled
        leaves = terms.quantity - filled if cause is None else 0
        broker.sequence += 1
        self._gateway.append(
            Report(
                time,
                terms.member,
                broker.sequence,
                kind,
                terms.order_id,
                terms,
                filled,
                leaves,
                broker.margin,
                fill,
                cause,
                None,
                request_id,
            )
        )

    def cancel_fill(self, broker: Broker, time: int, order_id: str, fill: Fill) -> None:
        broker.sequence += 1
        member, kind = broker.member.member, ReportKind.TRADE_CANCELLED
        self._gateway.append(
            Report(time, member, broker.sequence, kind, order_id, None, 0, 0, broker.margin, fill)
        )

    def reject_order(self, broker: Broker, time: int, terms: Order, rejection: Rejection) -> None:
        self._reject(broker, time, terms.order_id, terms, 0, 0, rejection, "")

    def reject_change(
        self, broker: Broker, time: int, order_id: str, rejection: Rejection, request_id: str
    ) -> None:
        """The report shows the order as it still is, if it is working."""
        order = broker.orders.get(order_id)
        if order is None:
            self._reject(broker, time, order_id, None, 0, 0, rejection, request_id)
        else:
            leaves = order.terms.quantity - order.filled
            self._reject(broker, time, order_id, order.terms, order.filled, leaves, rejection, request_id)

    def reject_stranger(self, command: Command, request_id: str, rejection: Rejection) -> None:
        """Someone who is not a member has no stream, so the report has no number."""
        time, member, order_id = command.time, command.member, command.order_id
        self._gateway.append(
            Report(time, member, 0, ReportKind.REJECTED, order_id, None, 0, 0, 0, rejection=rejection)
        )
        self._gateway.append(Answered(member, order_id, request_id, 0))

    def admit(self, broker: Broker, command: Command, request_id: str) -> bool:
        """Remember a new request, or point a repeated one to its first answer and return False."""
        key = key_of(command.order_id, request_id)
        first = answer_to(broker.answers, key)
        if first is None:
            note_request(broker.answers, key)
            return True
        self._gateway.append(Repeated(command.time, command.member, command.order_id, request_id, first))
        return False

    def answer(self, broker: Broker, order_id: str, request_id: str) -> None:
        note_answer(broker.answers, key_of(order_id, request_id), broker.sequence)
        self._gateway.append(Answered(broker.member.member, order_id, request_id, broker.sequence))

    def margin_changed(self, broker: Broker) -> None:
        self._gateway.append(MarginChanged(broker.member.member, broker.margin))

    def begin_day(self, broker: Broker, days_remembered: int) -> None:
        """Forget older requests, but not a working order's id or one still to be answered."""
        broker.day_starts = [*broker.day_starts, broker.sequence][-days_remembered:]
        if len(broker.day_starts) == days_remembered:
            forget(broker.answers, broker.day_starts[0], broker.orders)

    def _reject(
        self,
        broker: Broker,
        time: int,
        order_id: str,
        terms: Order | None,
        filled: int,
        leaves: int,
        rejection: Rejection,
        request_id: str,
    ) -> None:
        broker.sequence += 1
        member, kind = broker.member.member, ReportKind.REJECTED
        self._gateway.append(
            Report(
                time,
                member,
                broker.sequence,
                kind,
                order_id,
                terms,
                filled,
                leaves,
                broker.margin,
                None,
                None,
                rejection,
                request_id,
            )
        )
