"""The control service."""

from msgspec.structs import replace

from mandi_common.calendar import Calendar
from mandi_common.codec import Codec
from mandi_common.contracts.alerts import AlertNoted
from mandi_common.contracts.derivatives import Reviewed
from mandi_common.contracts.events import Closed
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.operations import (
    Audited,
    Operate,
    Operated,
    members,
)
from mandi_common.contracts.risk import Unpledged
from mandi_common.contracts.schedule import Alarm, Tick
from mandi_common.contracts.supervision import Cancellation
from mandi_common.names import check_text
from mandi_common.refusal import RefusalError
from mandi_common.service import Service
from mandi_common.terminals import check_terminal
from mandi_common.topology import Topic
from mandi_control.clock import Clock
from mandi_control.desks import Desks
from mandi_control.docket import Pending
from mandi_control.routes import Routes
from mandi_control.state import ControlState

_CODEC = Codec(ControlState)


class Control(Service):
    def __init__(self) -> None:
        super().__init__(Topic.CONTROL)
        self._take_up(ControlState())

    @property
    def calendar(self) -> Calendar:
        return self._clock.calendar

    def next_due(self) -> int:
        """The clock need not tick before this instant."""
        return self.state.timetable.next_due(self.calendar)

    def next_phase(self) -> int:
        """When the next thing is due in trading, whatever clearing does before it."""
        return self.state.timetable.next_scheduled(self.calendar)

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self.state)]

    def restore(self, parts: list[bytes]) -> None:
        self._take_up(_CODEC.decode(parts[0]))

    def _take_up(self, state: ControlState) -> None:
        self.state = state
        self._routes = routes = Routes(state, self.outbox)
        self._clock = Clock(state, routes)
        desks = Desks(state, routes, self._clock)
        self._operations = desks.handlers
        self.handlers = {
            Closed: desks.actions.hear_close,
            Reviewed: lambda reviewed: self._hear_answer(desks.derivatives.conclude(reviewed)),
            Tick: self._clock.tick,
            Alarm: state.timetable.set_alarm,
            Operate: self._operate,
            Operated: self._hear_answer,
            Proposal: desks.negotiation.hear,
            Unpledged: desks.risk.unpledged,
            Cancellation: routes.publish,
            AlertNoted: routes.publish,
        }

    def _operate(self, request: Operate) -> None:
        docket, operation_id = self.state.docket, request.operation_id
        if operation_id in docket.outcomes:
            self._routes.publish(docket.outcomes[operation_id])
        elif operation_id not in docket.pending:
            if request.time < self.state.timetable.now:
                request = replace(request, time=self.state.timetable.now)
            try:
                awaited = self._apply(request)
            except RefusalError as refusal:
                self._conclude(request, Operated(operation_id, refusal.reason, refusal.detail))
                return
            if awaited:
                docket.pending[operation_id] = Pending(request, awaited)
            else:
                self._conclude(request, Operated(operation_id))

    def _apply(self, request: Operate) -> int | None:
        operation = request.operation
        if operation.reason:
            check_text(operation.reason, "reason")
        if isinstance(operation, members.MemberOperation):
            check_terminal(self.state.registry.member(operation.member), request.terminal)
        return self._operations[type(operation)](operation, request)

    def _hear_answer(self, answer: Operated) -> None:
        if (concluded := self.state.docket.hear(answer)) is not None:
            self._conclude(*concluded)

    def _conclude(self, request: Operate, outcome: Operated) -> None:
        self.state.docket.remember(outcome)
        if request.by:
            self._routes.publish(Audited(request, outcome))
        self._routes.publish(outcome)
