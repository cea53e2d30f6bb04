"""The clearing service."""

from typing import get_args

from mandi_clearing.desk import Desk
from mandi_clearing.house import House
from mandi_clearing.parts import Parts
from mandi_clearing.schedule import postpone, run_stage
from mandi_clearing.state import ClearingState, InTurn
from mandi_common.codec import Codec
from mandi_common.contracts.clearing import Forfeited, Underlying
from mandi_common.contracts.derivatives import Chain
from mandi_common.contracts.events import Closed, Trade
from mandi_common.contracts.financing import Entitled, Offered, Ticket
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.members import Member, Registration
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.schedule import DayEnded, DayOpened, Postponed, Stage, StageDue
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.service import Service
from mandi_common.topology import Topic

_CODEC = Codec(ClearingState)


class Clearing(Service):
    """A day's end waits for every matching shard's last trade, and what control sends after it waits too."""

    def __init__(self) -> None:
        super().__init__(Topic.CLEARING)
        self._take_up(ClearingState())

    def snapshot(self) -> list[bytes]:
        return [_CODEC.encode(self.state)]

    def restore(self, parts: list[bytes]) -> None:
        self._take_up(_CODEC.decode(parts[0]))

    def has_work_left(self) -> bool:
        """Whether later days would settle more by themselves. Real banks may leave a balance for ever."""
        state = self.state
        is_under_way = state.day.stage is not Stage.DAY_END and (state.day.has_trades or state.books.today)
        is_owed = state.books.money and state.rulebook.clearing.stand_ins
        return bool(
            state.unsettled or is_under_way or self._parts.fails.all() or state.books.deferred or is_owed
        )

    def _take_up(self, state: ClearingState) -> None:
        self.state = state
        self._parts = parts = Parts(House(state, self.outbox))
        self._desk, intake = Desk(parts), parts.intake
        self.handlers = {
            Trade: intake.take_trade,
            TradeCancelled: intake.cancel_trade,
            Ticket: parts.cfs.take,
            Offered: parts.commitments.hear,
            Entitled: parts.entitlements.hear,
            Member: intake.update_member,
            Instrument: intake.update_instrument,
            Registration: intake.update_client,
            Chain: parts.positions.hear,
            Closed: intake.note_close,
            DayOpened: self._open_day,
            DayEnded: self._count_shard,
            **dict.fromkeys(get_args(InTurn), self._wait_turn),
        }

    def _open_day(self, day: DayOpened) -> None:
        self._parts.intake.open_day(day)
        self._parts.margin_financing.open_day(day)

    def _count_shard(self, end: DayEnded) -> None:
        ended = self.state.shards_ended.pop(end.date, 0) + 1
        if ended < end.topology.matching_shards:
            self.state.shards_ended[end.date] = ended
        else:
            self.state.traded_through = end.date
            self._work()

    def _wait_turn(self, message: InTurn) -> None:
        self.state.waiting.append(message)
        self._work()

    def _work(self) -> None:
        waiting = self.state.waiting
        while waiting and not self._must_wait(waiting[0]):
            self._handle(waiting.pop(0))
            self._parts.market.give_notice()
            self._parts.house.send_reports()

    def _must_wait(self, message: InTurn) -> bool:
        if isinstance(message, StageDue) and message.stage is Stage.DAY_END:
            return message.traded_through > self.state.traded_through
        return False

    def _handle(self, message: InTurn) -> None:
        match message:
            case StageDue():
                run_stage(message, self._parts)
            case Postponed():
                postpone(message, self._parts)
            case Operate():
                self._desk.operate(message)
            case Underlying():
                self._desk.initiate(message)
            case Forfeited():
                self._desk.share_loss(message)
