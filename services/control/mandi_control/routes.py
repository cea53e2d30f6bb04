"""Who hears of each change."""

from mandi_common.contracts.base import Message
from mandi_common.contracts.reference import Instrument, Member, Registration
from mandi_common.service import Outbox, broadcast
from mandi_common.topology import Topic
from mandi_control.state import ControlState


class Routes:
    def __init__(self, state: ControlState, outbox: Outbox) -> None:
        # Whoever acts on what a gateway shows must find that the services behind it know the same.
        outbox.turns = (Topic.CLEARING, Topic.RISK, Topic.MATCHING, Topic.SURVEILLANCE, Topic.GATEWAY)
        self.clearing = outbox.to(Topic.CLEARING)
        self.gateway = outbox.to(Topic.GATEWAY)
        self._state = state
        self._outbox = outbox

    def every(self, topic: Topic) -> list[list[Message]]:
        return self._outbox.to_each(topic, self._state.topology.shards_of(topic))

    def risk(self, member: str) -> list[Message]:
        return self._outbox.to(Topic.RISK, self._state.registry.member(member).risk_shard)

    def matching(self, symbol: str) -> list[Message]:
        return self._outbox.to(Topic.MATCHING, self._state.registry.instrument(symbol).matching_shard)

    def surveillance(self, symbol: str) -> list[Message]:
        return self._outbox.to(Topic.SURVEILLANCE, self._state.registry.instrument(symbol).matching_shard)

    def publish(self, record: Message, *services: list[Message]) -> None:
        broadcast(record, [*services, self.gateway])

    def instrument(self, instrument: Instrument) -> None:
        self._state.registry.instruments[instrument.symbol] = instrument
        self.publish(instrument, self.matching(instrument.symbol), *self.every(Topic.RISK))

    def member(self, member: Member) -> None:
        self._state.registry.members[member.member] = member
        self.publish(member, self.risk(member.member), self.clearing, *self.every(Topic.MATCHING))

    def registrations(self, changed: list[Registration]) -> None:
        for each in changed:
            self.publish(each, self.risk(each.account.member))
