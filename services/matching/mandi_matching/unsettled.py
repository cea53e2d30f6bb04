"""A security's trades that have yet to settle, and the cancelling of one (PSX 8.19.7)."""

from collections.abc import Iterator
from datetime import date

from msgspec.structs import replace

from mandi_common.calendar import settles_on
from mandi_common.contracts.clearing import Underlying, Vetted
from mandi_common.contracts.events import Trade
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.supervision import Cancellation, CancellationStatus, TradeCancelled
from mandi_common.names import check_text
from mandi_common.refusal import Reason, RefusalError, check_second_approver, unknown_trade
from mandi_matching.days import Days
from mandi_matching.listing import Listing
from mandi_matching.members import Members
from mandi_matching.printer import Printer
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.tape import Tape


class Unsettled:
    def __init__(
        self,
        listing: Listing,
        days: Days,
        printer: Printer,
        session: Session,
        routes: Routes,
        members: Members,
    ) -> None:
        self.tapes: list[Tape] = []  # Of days before the printer's.
        self.requests: dict[str, Cancellation] = {}
        self._listing = listing
        self._days = days
        self._printer = printer
        self._session = session
        self._routes = routes
        self._members = members

    def request(self, trade_id: str, by: str, reason: str) -> None:
        reason = check_text(reason, "reason", is_required=True)
        _, trade, _ = self._find(trade_id)
        if trade_id in self.requests:
            detail = (
                f"{self.requests[trade_id].requested_by} has already asked for {trade_id} to be cancelled"
            )
            raise RefusalError(Reason.CONFLICT, detail)
        self.requests[trade_id] = Cancellation(self._session.now, trade, reason, by)
        self._routes.control.append(self.requests[trade_id])

    def decide(self, trade_id: str, by: str, *, approve: bool) -> None:
        """Whoever asked may take the request back, but not approve it."""
        tape, trade, number = self._find(trade_id)
        request = self.requests.get(trade_id)
        if request is None:
            raise RefusalError(Reason.CONFLICT, f"nobody has asked for {trade_id} to be cancelled")
        if approve:
            check_second_approver(by, request.requested_by, "cancellation")
        self._close(request, CancellationStatus.APPROVED if approve else CancellationStatus.REFUSED, by)
        if not approve:
            return
        tape.cancelled.append(trade_id)
        if (positions := self._listing.positions) is not None:
            positions.note(trade, trade.settlement_date, -1)
            positions.recount(self._session)
        elif self._listing.stakes is not None:
            self._listing.stakes.undo(trade)
        cancelled = TradeCancelled(self._session.now, trade, request.reason, request.requested_by, by)
        self._routes.trade(cancelled, self._members.owner(trade.buyer), self._members.owner(trade.seller))
        self._routes.clearing.append(cancelled)
        self._routes.marketdata.append(cancelled)
        if self._listing.on_trade is not None and tape.date == self._session.date:
            self._listing.on_trade(trade, -1)
        if tape.counts(trade, number):
            self._routes.marketdata.append(tape.recount())
            self._routes.marketdata.append(tape.candle_at(trade.time))
            self._days.correct(tape)

    def check_waiting(self, vetted: Vetted) -> None:
        """A trade stands once it is financed, or its instructions are out (NCSS 3.3.4.3(c), 3.2.1.10)."""
        trade_id, (_, trade, _) = vetted.trade_id, self._find(vetted.trade_id)
        for side in ((trade.buyer.member, True), (trade.seller.member, False)):
            if side in vetted.financed:
                detail = f"{trade_id} stands while {side[0]} has margin financing on that day's trades"
                raise RefusalError(Reason.CONFLICT, detail)
        settles = settles_on(trade.settlement_date, self._session.postponed)
        if settles <= vetted.settling and self._listing.listed is None:
            raise RefusalError(
                Reason.TOO_LATE, f"{trade_id} is being settled: the prep run of {settles} is made"
            )

    def trades(self) -> Iterator[Trade]:
        """Those that stand. Some may have settled since the day opened."""
        for tape in [*self.tapes, self._printer.tape]:
            yield from tape.standing()

    def hand_on(self, request: Operate, trade_id: str) -> None:
        """Clearing keeps no trades, so it is given the one that a broker wants to transfer."""
        self._routes.clearing.append(Underlying(request, self._find(trade_id)[1]))

    def pack(self) -> None:
        for tape in [*self.tapes, self._printer.tape]:
            tape.pack()

    def open_day(self) -> None:
        """Before the printer begins a new tape."""
        tapes = [*self.tapes, self._printer.tape]
        self.tapes = [tape for tape in tapes if not self._is_final(tape.settled_on, tape.date)]

    def end_day(self) -> None:
        for request in list(self.requests.values()):
            if self._is_final(request.trade.settlement_date, self._printer.tape.date):
                self._close(request, CancellationStatus.LAPSED, "")

    def _is_final(self, settles: date, traded_on: date) -> bool:
        """A trade in a contract stands once its day has ended, since that evening's money rests on it."""
        if self._listing.listed is not None:
            return traded_on <= self._session.ended_on
        return self._session.has_settled(settles)

    def _find(self, trade_id: str) -> tuple[Tape, Trade, int]:
        _, day, digits = trade_id.rsplit("-", 2)
        if self._listing.listed is not None and day <= f"{self._session.ended_on:%Y%m%d}".zfill(8):
            raise RefusalError(Reason.TOO_LATE, "a trade in a contract stands once its day has ended")
        for tape in [*self.tapes, self._printer.tape]:
            if f"{tape.date:%Y%m%d}" != day or not (digits.isdecimal() and 1 <= int(digits) <= tape.length):
                continue
            trade = tape.trade_at(int(digits))
            if trade_id in tape.cancelled:
                raise RefusalError(Reason.CONFLICT, f"trade {trade_id} has already been cancelled")
            if trade.trade_id == trade_id and not self._is_final(trade.settlement_date, tape.date):
                return tape, trade, int(digits)
        raise unknown_trade(trade_id)

    def _close(self, request: Cancellation, status: CancellationStatus, by: str) -> None:
        del self.requests[request.trade.trade_id]
        self._routes.control.append(replace(request, status=status, decided_by=by))
