"""The control service."""

from typing import assert_never

from msgspec import field

from mandi_common.calendar import Calendar
from mandi_common.codec import Codec
from mandi_common.contracts.base import Message, State
from mandi_common.contracts.operations import (
    AdmitMember,
    AdoptRulebook,
    IssueKey,
    ListInstrument,
    Operate,
    Operated,
    Operation,
    RegisterClient,
    RevokeKey,
    SetCollateral,
    SetMarginRate,
)
from mandi_common.contracts.schedule import DayOpened, Tick
from mandi_common.refusal import RefusalError
from mandi_common.rulebook import Rulebook
from mandi_common.service import Service, broadcast
from mandi_common.topology import Topic, Topology
from mandi_control.registry import Registry
from mandi_control.timetable import Timetable

REMEMBERED_OPERATIONS = 10_000


class ControlState(State):
    rulebook: Rulebook = field(default_factory=Rulebook)
    timetable: Timetable = field(default_factory=Timetable)
    registry: Registry = field(default_factory=Registry)
    outcomes: dict[str, Operated] = field(default_factory=dict)


_CODEC = Codec(ControlState)


class Control(Service):
    def __init__(self, topology: Topology) -> None:
        super().__init__(Topic.CONTROL)
        self.state = ControlState()
        self.calendar = Calendar(self.state.rulebook)
        self._topology = topology
        self._risk = self.outbox.to_each(Topic.RISK, topology.risk_shards)
        self._matching = self.outbox.to_each(Topic.MATCHING, topology.matching_shards)
        self._clearing = self.outbox.to(Topic.CLEARING)
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self.handlers = {Tick: self._tick, Operate: self._operate}

    def next_due(self) -> int:
        """The clock need not tick before this instant."""
        return self.state.timetable.next_due(self.calendar)

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self.state)]

    def restore(self, parts: list[bytes]) -> None:
        self.state = _CODEC.decode(parts[0])
        self.calendar = Calendar(self.state.rulebook)

    def _tick(self, tick: Tick) -> None:
        for event in self.state.timetable.advance(tick.time, self.calendar):
            broadcast(event, [*self._matching, self._gateway])
            if isinstance(event, DayOpened):
                broadcast(event, self._risk)

    def _operate(self, request: Operate) -> None:
        outcomes = self.state.outcomes
        outcome = outcomes.get(request.operation_id)
        if outcome is None:
            try:
                self._apply(request.operation)
                outcome = Operated(request.operation_id)
            except RefusalError as refusal:
                outcome = Operated(request.operation_id, refusal.reason, refusal.detail)
            outcomes[request.operation_id] = outcome
            if len(outcomes) > REMEMBERED_OPERATIONS:
                del outcomes[next(iter(outcomes))]
        self._gateway.append(outcome)

    def _apply(self, operation: Operation) -> None:
        registry = self.state.registry
        match operation:
            case ListInstrument():
                instrument = registry.list_instrument(operation, self._topology.matching_shards)
                self._publish(instrument, self._matching[instrument.matching_shard], *self._risk)
            case SetMarginRate():
                self._publish(registry.set_margin_rate(operation), *self._risk)
            case AdmitMember():
                member = registry.admit_member(operation, self._topology.risk_shards)
                self._publish(member, self._risk[member.risk_shard], self._clearing)
            case SetCollateral():
                member = registry.set_collateral(operation)
                self._publish(member, self._risk[member.risk_shard], self._clearing)
            case RegisterClient():
                account = registry.register_client(operation)
                self._publish(account, self._risk[account.risk_shard])
            case IssueKey():
                self._publish(registry.issue_key(operation.key))
            case RevokeKey():
                self._publish(registry.revoke_key(operation.key_id))
            case AdoptRulebook():
                self.state.rulebook = operation.rulebook
                self.calendar = Calendar(operation.rulebook)
            case _:
                assert_never(operation)

    def _publish(self, record: Message, *services: list[Message]) -> None:
        broadcast(record, [*services, self._gateway])
