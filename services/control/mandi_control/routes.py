"""Who hears of each change."""

from mandi_common.contracts.base import Message
from mandi_common.contracts.derivatives import Offering
from mandi_common.contracts.instruments import Instrument, InstrumentKind
from mandi_common.contracts.members import LOSES_ORDERS, Member, Registration, Standing
from mandi_common.contracts.negotiation import Drop, ProposalKind, ProposalStatus
from mandi_common.money import PAISA
from mandi_common.service import Outbox, ShardQueues, broadcast
from mandi_common.symbols import cfs_book_of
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
        self._risk = ShardQueues(outbox, Topic.RISK)

    def every(self, topic: Topic) -> list[list[Message]]:
        return self._outbox.to_each(topic, self._state.topology.shards_of(topic))

    def risk(self, member: str) -> list[Message]:
        return self._risk[self._state.registry.member(member).risk_shard]

    def matching(self, symbol: str) -> list[Message]:
        return self._outbox.to(Topic.MATCHING, self._state.registry.shard_of(symbol))

    def surveillance(self, symbol: str) -> list[Message]:
        return self._outbox.to(Topic.SURVEILLANCE, self._state.registry.shard_of(symbol))

    def publish(self, record: Message, *services: list[Message]) -> None:
        broadcast(record, [*services, self.gateway])

    def instrument(self, instrument: Instrument) -> None:
        self._state.registry.instruments[instrument.symbol] = instrument
        self.publish(instrument, self.clearing, self.matching(instrument.symbol), *self.every(Topic.RISK))

    def cfs_book(self, share: Instrument) -> None:
        """Once, after the share. Risk and clearing know a book only by its share."""
        rate = max(self._state.calendar().rulebook.floor_rate // PAISA, 1) * PAISA
        terms = (rate, share.lot_size, PAISA, None, share.matching_shard, InstrumentKind.CFS)
        self.publish(Instrument(cfs_book_of(share.symbol), *terms), self.matching(share.symbol))

    def offering(self, offering: Offering) -> None:
        self._state.registry.offerings[offering.symbol] = offering
        self.publish(offering, self.every(Topic.MATCHING)[offering.matching_shard], *self.every(Topic.RISK))

    def member(self, member: Member) -> None:
        self._state.registry.members[member.member] = member
        self.publish(member, self.risk(member.member), self.clearing, *self.every(Topic.MATCHING))
        if member.standing is Standing.SUSPENDED:
            self.withdraw_requests(member.changed, member.member, None, None)

    def registrations(self, changed: list[Registration]) -> None:
        for each in changed:
            self.publish(each, self.clearing, self._risk[each.account.risk_shard])
            if each.status in LOSES_ORDERS:
                self.withdraw_requests(each.changed, each.account.member, each.account.client, None)

    def withdraw_requests(
        self, time: int, member: str | None, client: str | None, symbol: str | None
    ) -> None:
        """A request for quotes is no order, but goes when its owner's orders do. None stands for any."""
        for proposal in self._state.proposals.values():
            terms = proposal.order
            if (
                (proposal.kind, proposal.status) == (ProposalKind.RFQ, ProposalStatus.OPEN)
                and member in (None, terms.member)
                and client in (None, terms.client)
                and symbol in (None, terms.symbol)
            ):
                self.matching(terms.symbol).append(Drop("", time, proposal, ProposalStatus.WITHDRAWN))
