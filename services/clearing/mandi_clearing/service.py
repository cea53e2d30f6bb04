"""The clearing service."""

from datetime import date

from msgspec import field
from msgspec.structs import replace

from mandi_clearing.netting import Netting
from mandi_common.calendar import settles_on
from mandi_common.codec import Codec
from mandi_common.contracts.base import Message, State
from mandi_common.contracts.clearing import DayCleared
from mandi_common.contracts.events import Closed, Trade
from mandi_common.contracts.published import Settled, Superseded
from mandi_common.contracts.reference import Instrument, Member, Registration
from mandi_common.contracts.schedule import DayEnded, DayOpened, Postponed, StageDue
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.service import Service, broadcast
from mandi_common.topology import Topic


class ClearingState(State):
    locations: dict[str, str] = field(default_factory=dict)
    unsettled: dict[date, Netting] = field(default_factory=dict)
    shards_ended: dict[date, int] = field(default_factory=dict)
    postponed: dict[date, date] = field(default_factory=dict)
    issued_through: date = date.min


_CODEC = Codec(ClearingState)


class Clearing(Service):
    def __init__(self) -> None:
        super().__init__(Topic.CLEARING)
        self.state = ClearingState()
        self._records = self.outbox.to(Topic.RECORDS)
        self._gateway = self.outbox.to(Topic.GATEWAY)
        self.handlers = {
            Member: self._locate,
            Trade: self._confirm,
            TradeCancelled: self._reverse,
            Postponed: self._postpone,
            DayEnded: self._count_shard,
            **dict.fromkeys((Instrument, Registration, DayOpened, StageDue, Closed), lambda _: None),
        }

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self.state)]

    def restore(self, parts: list[bytes]) -> None:
        self.state = _CODEC.decode(parts[0])

    def _locate(self, member: Member) -> None:
        self.state.locations[member.member] = member.location

    def _confirm(self, trade: Trade) -> None:
        """Take the trade into netting, and confirm it to its parties (NCSS 3.2.1.11)."""
        if trade.settlement_date in self.state.postponed:  # It was made before its shard heard.
            trade = replace(trade, settlement_date=settles_on(trade.settlement_date, self.state.postponed))
        self._netting(trade.settlement_date).add(trade, 1)
        self._gateway.append(trade)
        self._records.append(trade)

    def _reverse(self, cancelled: TradeCancelled) -> None:
        """If the date's obligations have gone out, they go out again at once."""
        self.state.unsettled[settles_on(cancelled.trade.settlement_date, self.state.postponed)].add(
            cancelled.trade, -1
        )
        self._publish(cancelled)
        self._issue()

    def _postpone(self, postponed: Postponed) -> None:
        """The two dates are netted as one (NCSS 3.1.1.2, 9.4.2(c))."""
        state = self.state
        state.postponed[postponed.date] = postponed.settlement_date
        self._records.append(postponed)
        if (netting := state.unsettled.pop(postponed.date, None)) is not None:
            self._supersede(postponed.date, netting)
            self._netting(postponed.settlement_date).merge(netting)
        if state.issued_through >= postponed.date:
            state.issued_through = max(state.issued_through, postponed.next_date)
        self._issue()

    def _count_shard(self, end: DayEnded) -> None:
        """The day is over only when every matching shard has sent its last trade."""
        ended = self.state.shards_ended.pop(end.date, 0) + 1
        if ended < end.topology.matching_shards:
            self.state.shards_ended[end.date] = ended
        else:
            self._end_day(end)

    def _end_day(self, end: DayEnded) -> None:
        """Issue what is due next (NCSS 3.4.7.1), and settle what was due today."""
        state = self.state
        state.issued_through = end.next_date
        for settlement_date in sorted(state.unsettled):
            self._issue_date(settlement_date)
            if settlement_date <= end.date:
                del state.unsettled[settlement_date]
                broadcast(Settled(settlement_date), self.outbox.to_each(Topic.RISK, end.topology.risk_shards))
                self._publish(Settled(settlement_date))
        cleared = DayCleared(end.time, end.date, end.next_date, end.topology)
        broadcast(cleared, self.outbox.to_each(Topic.RISK, end.topology.risk_shards))

    def _issue(self) -> None:
        for settlement_date in sorted(self.state.unsettled):
            self._issue_date(settlement_date)

    def _issue_date(self, settlement_date: date) -> None:
        netting = self.state.unsettled[settlement_date]
        if netting.is_issued or settlement_date > self.state.issued_through:
            return
        self._supersede(settlement_date, netting)
        netting.is_issued, netting.issues = True, netting.issues + 1
        statements = netting.statements(settlement_date, self.state.locations)
        for notice in [*netting.totals(settlement_date), *statements]:
            self._publish(notice)

    def _supersede(self, settlement_date: date, netting: Netting) -> None:
        if netting.issues:
            self._publish(Superseded(settlement_date, netting.issues))

    def _netting(self, settlement_date: date) -> Netting:
        netting = self.state.unsettled.get(settlement_date)
        if netting is None:
            netting = self.state.unsettled[settlement_date] = Netting()
        return netting

    def _publish(self, notice: Message) -> None:
        broadcast(notice, [self._gateway, self._records])
