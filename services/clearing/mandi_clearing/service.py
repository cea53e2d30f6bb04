"""The clearing service."""

from datetime import date

from msgspec import field

from mandi_clearing.netting import Netting
from mandi_common.codec import Codec
from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade
from mandi_common.contracts.published import Settled
from mandi_common.contracts.reference import Member
from mandi_common.contracts.schedule import DayEnded
from mandi_common.service import Service, broadcast
from mandi_common.topology import Topic


class ClearingState(State):
    locations: dict[str, str] = field(default_factory=dict)
    unsettled: dict[date, Netting] = field(default_factory=dict)
    shards_ended: dict[date, int] = field(default_factory=dict)


_CODEC = Codec(ClearingState)


class Clearing(Service):
    def __init__(self) -> None:
        super().__init__(Topic.CLEARING)
        self.state = ClearingState()
        self._records = self.outbox.to(Topic.RECORDS)
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self.handlers = {Member: self._locate, Trade: self._confirm, DayEnded: self._count_shard}

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self.state)]

    def restore(self, parts: list[bytes]) -> None:
        self.state = _CODEC.decode(parts[0])

    def _locate(self, member: Member) -> None:
        self.state.locations[member.member] = member.location

    def _confirm(self, trade: Trade) -> None:
        """Take the trade into netting, and confirm it to its parties (NCSS 3.2.1.11)."""
        netting = self.state.unsettled.get(trade.settlement_date)
        if netting is None:
            netting = self.state.unsettled[trade.settlement_date] = Netting()
        netting.add(trade)
        self._gateway.append(trade)
        self._records.append(trade)

    def _count_shard(self, end: DayEnded) -> None:
        """The day is over only when every matching shard has sent its last trade."""
        ended = self.state.shards_ended.pop(end.date, 0) + 1
        if ended < end.topology.matching_shards:
            self.state.shards_ended[end.date] = ended
        else:
            self._end_day(end)

    def _end_day(self, end: DayEnded) -> None:
        """Settle what was due today, and issue what is due next (NCSS 3.4.7.1)."""
        for settlement_date, netting in sorted(self.state.unsettled.items()):
            if settlement_date <= end.next_date and not netting.is_issued:
                statements = netting.statements(settlement_date, self.state.locations)
                for notice in [*netting.totals(settlement_date), *statements]:
                    broadcast(notice, [self._gateway, self._records])
                netting.is_issued = True
            if settlement_date <= end.date:
                del self.state.unsettled[settlement_date]
                risk = self.outbox.to_each(Topic.RISK, end.topology.risk_shards)
                broadcast(Settled(settlement_date), [*risk, self._gateway, self._records])
