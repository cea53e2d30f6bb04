"""The matching service."""

from mandi_common.contracts.batch import BATCH_CODEC, Batch
from mandi_common.contracts.charts import IndexDay
from mandi_common.contracts.clearing import Booked, Vetted
from mandi_common.contracts.derivatives import ForcedSettlement, Held, IndexMoved, Offering
from mandi_common.contracts.events import Pull
from mandi_common.contracts.financing import MarginFinanced, Recall, Roll
from mandi_common.contracts.instruments import History, Instrument
from mandi_common.contracts.members import Member
from mandi_common.contracts.negotiation import Drop, Negotiate
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.orders import Alter, Enter
from mandi_common.contracts.schedule import (
    DayEnded,
    DayOpened,
    DebtPhaseChanged,
    HoursChanged,
    MarketClosed,
    PhaseChanged,
    Postponed,
    Tick,
)
from mandi_common.contracts.supervision import FreezeParameters, MarketStatus
from mandi_common.service import Service
from mandi_common.topology import Topic
from mandi_matching.backlog import Backlog
from mandi_matching.operations import Operations
from mandi_matching.routes import Routes
from mandi_matching.schedule import Schedule
from mandi_matching.shard import Shard
from mandi_matching.snapshot import load, store


class Matching(Service):
    def __init__(self, shard: int) -> None:
        super().__init__(Topic.MATCHING, shard)
        self._shard = Shard(Routes(self.outbox, shard))
        self._schedule = schedule = Schedule(self._shard)
        operations, board = Operations(self._shard), self._shard.board
        self.handlers = {
            Enter: self._shard.enter,
            Alter: self._shard.alter,
            Instrument: schedule.update_instrument,
            History: schedule.record_history,
            Tick: schedule.tick,
            DayOpened: self._open_day,
            IndexDay: self._begin_indices,
            IndexMoved: self._follow_index,
            Offering: board.offer,
            ForcedSettlement: board.force,
            Held: board.hold,
            PhaseChanged: schedule.change_phase,
            DebtPhaseChanged: schedule.change_phase,
            MarketClosed: schedule.close_market,
            Postponed: schedule.postpone,
            HoursChanged: schedule.change_hours,
            DayEnded: schedule.end_day,
            Operate: operations.operate,
            Vetted: operations.cancel_trade,
            MarketStatus: operations.set_market_status,
            FreezeParameters: operations.set_freeze_parameters,
            Member: operations.update_member,
            Pull: operations.pull,
            Negotiate: operations.negotiate,
            Drop: operations.drop,
            Roll: operations.roll_over,
            Recall: self._shard.portal.recall,
            MarginFinanced: self._shard.portal.count_margin_financing,
            Booked: self._shard.portal.count_transfer,
        }
        self._backlog = Backlog(self.handlers)

    def pack(self) -> None:
        for security in self._shard.securities.values():
            security.unsettled.pack()

    def snapshot(self) -> list[bytes]:
        return [BATCH_CODEC.encode(Batch(self._backlog.messages)), *store(self._shard)]

    def restore(self, parts: list[bytes]) -> None:
        load(parts[1:], self._shard)
        for message in BATCH_CODEC.decode(parts[0]).messages:
            self._backlog.hold(message)

    def _open_day(self, day: DayOpened) -> None:
        if not self._schedule.open_day(day):
            self._backlog.hold(day)

    def _begin_indices(self, day: IndexDay) -> None:
        self._shard.routes.marketdata.append(day)
        if self.partition == Topic.MATCHING.partition():
            self._shard.board.expect(day)

    def _follow_index(self, moved: IndexMoved) -> None:
        self._shard.board.follow_index(moved)
        if moved.is_close:
            self._shard.wind_up()
            self._backlog.release()
