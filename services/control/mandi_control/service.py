"""The control service."""

from typing import assert_never

from msgspec import field
from msgspec.structs import replace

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
    StartClock,
    UseShards,
)
from mandi_common.contracts.schedule import DayEnded, DayOpened, Tick
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook import Rulebook
from mandi_common.service import Service, broadcast
from mandi_common.topology import ONE_OF_EACH, Topic, Topology
from mandi_control.registry import Registry
from mandi_control.timetable import Timetable

REMEMBERED_OPERATIONS = 10_000


class ControlState(State):
    rulebook: Rulebook = field(default_factory=Rulebook)
    timetable: Timetable = field(default_factory=Timetable)
    registry: Registry = field(default_factory=Registry)
    outcomes: dict[str, Operated] = field(default_factory=dict)
    topology: Topology = ONE_OF_EACH
    next_topology: Topology = ONE_OF_EACH
    keeps_real_time: bool = False


_CODEC = Codec(ControlState)


class Control(Service):
    def __init__(self) -> None:
        super().__init__(Topic.CONTROL)
        self.state = ControlState()
        self.calendar = Calendar(self.state.rulebook)
        # Whoever acts on what a gateway shows must find that the services behind it know the same.
        self.outbox.turns = (Topic.CLEARING, Topic.RISK, Topic.MATCHING, Topic.GATEWAY)
        self._clearing = self.outbox.to(Topic.CLEARING)
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self.handlers = {Tick: self._tick, Operate: self._operate}
        self._connect()

    def next_due(self) -> int:
        """The clock need not tick before this instant."""
        return self.state.timetable.next_due(self.calendar)

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self.state)]

    def restore(self, parts: list[bytes]) -> None:
        self.state = _CODEC.decode(parts[0])
        self.calendar = Calendar(self.state.rulebook)
        self._connect()

    def _connect(self) -> None:
        self._risk = self.outbox.to_each(Topic.RISK, self.state.topology.risk_shards)
        self._matching = self.outbox.to_each(Topic.MATCHING, self.state.topology.matching_shards)

    def _tick(self, tick: Tick) -> None:
        for event in self.state.timetable.advance(tick.time, self.calendar):
            if isinstance(event, DayOpened | DayEnded):
                event = replace(event, topology=self.state.topology)
            broadcast(event, [*self._matching, self._gateway])
            if isinstance(event, DayOpened):
                broadcast(event, self._risk)
            elif isinstance(event, DayEnded):
                self._use_next_topology()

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
                instrument = registry.list_instrument(operation, self.state.topology.matching_shards)
                self._publish(instrument, self._matching[instrument.matching_shard], *self._risk)
            case SetMarginRate():
                self._publish(registry.set_margin_rate(operation), *self._risk)
            case AdmitMember():
                member = registry.admit_member(operation, self.state.topology.risk_shards)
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
            case _:
                self._configure(operation)

    def _configure(self, operation: AdoptRulebook | UseShards | StartClock) -> None:
        match operation:
            case AdoptRulebook():
                self.state.rulebook = operation.rulebook
                self.calendar = Calendar(operation.rulebook)
            case UseShards():
                self._plan_topology(operation.topology)
            case StartClock():
                self.state.keeps_real_time = True
            case _:
                assert_never(operation)

    def _plan_topology(self, wanted: Topology) -> None:
        state, used = self.state, self.state.topology
        is_new = not (state.registry.instruments or state.registry.members or state.timetable.now)
        least = ONE_OF_EACH if is_new else used
        if wanted.risk_shards < least.risk_shards or wanted.matching_shards < least.matching_shards:
            detail = f"{used.risk_shards} risk and {used.matching_shards} matching shards are in use"
            raise RefusalError(Reason.CONFLICT, f"{detail}, and none can be taken away")
        state.next_topology = wanted
        if not state.timetable.today:
            self._use_next_topology()

    def _use_next_topology(self) -> None:
        known = self.state.topology.risk_shards
        self.state.topology = self.state.next_topology
        self._connect()
        for newcomer in self._risk[known:]:
            newcomer.extend(self.state.registry.instruments.values())

    def _publish(self, record: Message, *services: list[Message]) -> None:
        broadcast(record, [*services, self._gateway])
