"""What control's clock and reference data do to a shard."""

from msgspec.structs import replace

from mandi_common.calendar import revised
from mandi_common.contracts.instruments import History, Instrument, InstrumentKind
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
from mandi_common.symbols import share_of_book
from mandi_matching.security import Security
from mandi_matching.shard import Shard


class Schedule:
    def __init__(self, shard: Shard) -> None:
        self._shard = shard
        self._sessions = (shard.shares, shard.debt)

    def update_instrument(self, instrument: Instrument) -> None:
        shard = self._shard
        if instrument.symbol in shard.securities:
            security = shard.securities[instrument.symbol]
            is_closure_new = instrument.book_closure != security.listing.instrument.book_closure
            security.take_up(instrument)
            security.days.revise()
            if is_closure_new:
                shard.board.redate()
                for book in shard.board.books_on(instrument.symbol):
                    book.days.revise()
            shard.portal.review([instrument.symbol])
            return
        session = shard.shares if instrument.bond is None else shard.debt
        security = shard.securities[instrument.symbol] = Security(
            instrument, session, shard.routes, shard.members
        )
        security.take_up(instrument)
        if instrument.kind is InstrumentKind.CFS:
            shard.portal.add_book(security)
        if session.day is not None:
            security.days.open(session.day)
            shard.portal.review([share_of_book(instrument.symbol)])

    def record_history(self, history: History) -> None:
        if history.symbol not in self._shard.securities:
            self._shard.board.record_history(history)
            return
        days = self._shard.securities[history.symbol].days
        days.remember(history.days)
        days.revise()

    def tick(self, tick: Tick) -> None:
        self._shard.advance(tick.time)

    def open_day(self, day: DayOpened) -> bool:
        """Returns False, and has opened nothing, if the last day still waits for an index to close."""
        shard = self._shard
        shard.advance(day.time)
        for security in list(shard.securities.values()):
            if security.status.is_frozen:  # The rulebook may allow longer to decide than the night lasts.
                security.days.pass_deadline()
                shard.wind_up()
        if shard.ending is not None:
            return False
        for session in self._sessions:
            session.set_day(day)
            session.has_closed = False
        shard.routes.surveillance.append(day)
        shard.board.open_day(day)
        shard.portal.open_day(day)
        return True

    def change_phase(self, change: PhaseChanged | DebtPhaseChanged) -> None:
        session = self._shard.debt if isinstance(change, DebtPhaseChanged) else self._shard.shares
        self._shard.advance(change.time)
        session.change_phase(change)
        for security in self._shard.securities.values():
            if security.session is session:
                security.days.change_phase()

    def close_market(self, closed: MarketClosed) -> None:
        (self._shard.debt if closed.is_debt else self._shard.shares).has_closed = True
        self._shard.wind_up()

    def postpone(self, postponed: Postponed) -> None:
        for session in self._sessions:
            session.postponed[postponed.date] = postponed.settlement_date
            if session.day is not None:
                session.set_day(revised(session.day, postponed))
        self._shard.board.redate()
        for security in self._shard.securities.values():
            security.days.revise()
        self._shard.portal.review(self._shard.securities)

    def change_hours(self, change: HoursChanged) -> None:
        """They may have added a trading day, for which more orders are good."""
        for session in self._sessions:
            if session.day is not None:
                session.set_day(replace(session.day, next_date=change.next_date))

    def end_day(self, end: DayEnded) -> None:
        self._shard.advance(end.time)
        for session in self._sessions:
            session.has_closed = True
        self._shard.ending = end
        self._shard.wind_up()
