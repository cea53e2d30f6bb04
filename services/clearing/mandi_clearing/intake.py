"""What clearing takes in as it comes: trades, their cancellations, prices and reference data."""

from datetime import date, timedelta

from msgspec.structs import replace

from mandi_clearing.dealings import Dealings
from mandi_clearing.fees import Fees
from mandi_clearing.house import House
from mandi_clearing.obligations import Obligations
from mandi_clearing.positions import Positions
from mandi_clearing.transfers import Transfers
from mandi_common.calendar import settles_on
from mandi_common.contracts.events import Closed, Trade
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.members import Member, Registration
from mandi_common.contracts.schedule import DayOpened, Postponed, TradingDay
from mandi_common.contracts.supervision import TradeCancelled

_REMEMBERED = timedelta(days=60)  # Longer than the longest settlement cycle.
_CLOSES_REMEMBERED = 20


class Intake:
    def __init__(
        self,
        house: House,
        obligations: Obligations,
        transfers: Transfers,
        positions: Positions,
        dealings: Dealings,
        fees: Fees,
    ) -> None:
        self._house = house
        self._state = house.state
        self._reference = house.state.reference
        self._obligations = obligations
        self._transfers = transfers
        self._positions = positions
        self._dealings = dealings
        self._financeable = dealings.symbols
        self._fees = fees
        self._gateway = house.gateway
        self._records = house.records

    def take_trade(self, trade: Trade) -> None:
        """Net it, and confirm it to its parties (NCSS 3.2.1.9)."""
        if self._state.postponed:
            trade = self._obligations.dated(trade)
        self._gateway.append(trade)
        self._records.append(trade)
        if trade.size:
            self._positions.add(trade, 1)
        elif self._obligations.take(trade):
            if trade.symbol in self._financeable:
                self._dealings.count(trade, 1)
            if self._reference.tags:
                self._transfers.initiate_tagged(trade)
        if self._fees.has_schedule or trade.debt is not None:
            self._fees.on_trade(trade)

    def take_locked_in(self, trade: Trade) -> None:
        """If it was reprocessed after its day, it can no longer be handed on."""
        self._gateway.append(trade)
        self._records.append(trade)
        if self._obligations.take(trade) and trade.trade_id in self._state.locked_in.today:
            self._dealings.count(trade, 1)
            self._transfers.initiate_tagged(trade)
        self._fees.on_trade(trade)

    def cancel_trade(self, cancelled: TradeCancelled) -> None:
        self._fees.on_trade(cancelled.trade, cancelled.time)
        if cancelled.trade.size:
            self._positions.add(cancelled.trade, -1)
            self._house.announce(cancelled)
            return
        self._transfers.undo(cancelled.trade.trade_id)
        if cancelled.trade.trade_id not in self._state.ignored:
            self._dealings.count(self._obligations.dated(cancelled.trade), -1)
        self._obligations.reverse(cancelled)
        self._house.send_reports()

    def update_member(self, member: Member) -> None:
        self._reference.members[member.member] = member

    def update_instrument(self, instrument: Instrument) -> None:
        self._reference.instruments[instrument.symbol] = instrument
        self._obligations.take_up(instrument)

    def update_client(self, registration: Registration) -> None:
        account = registration.account
        self._reference.uins.setdefault(account.member, {})[account.client] = account.uin
        if (kind := registration.holders[0].uin_kind) is not None:
            self._reference.uin_kinds[account.uin] = kind

    def note_close(self, closed: Closed) -> None:
        self._reference.closes.setdefault(closed.symbol, {})[closed.date] = closed

    def open_day(self, day: DayOpened) -> None:
        if not self._house.is_settling:
            self._state.rulebook = day.rulebook
        self._fees.open_day(day)
        self._reference.days[day.date] = TradingDay(
            day.date, day.next_date, day.spot_date, day.settlement_date
        )

    def postpone(self, postponed: Postponed) -> None:
        days, moved = self._reference.days, {postponed.date: postponed.settlement_date}
        for each in list(days.values()):
            days[each.date] = replace(
                each,
                next_date=postponed.next_date if each.next_date == postponed.date else each.next_date,
                settlement_date=settles_on(each.settlement_date, moved),
            )
        self._obligations.postpone(postponed)

    def forget_old(self, today: date) -> None:
        reference = self._reference
        reference.days = {day: each for day, each in reference.days.items() if day > today - _REMEMBERED}
        for closes in reference.closes.values():
            for day in sorted(each for each in closes if each <= today)[:-_CLOSES_REMEMBERED]:
                del closes[day]
        self._obligations.forget_ignored()
