"""A contract's days. Its limits and its settlement price are its chain's to set."""

from collections.abc import Callable

from mandi_common.contracts.events import CloseMethod, CloseSet, DayTerms, LimitsSet
from mandi_common.contracts.schedule import DayOpened, Phase
from mandi_matching.days import Days
from mandi_matching.tape import Tape

_FROM_THE_BOOK = (CloseMethod.AUCTION, CloseMethod.VWAP, CloseMethod.RECENT_TRADES, CloseMethod.LAST_TRADE)


class ContractDays(Days):
    attend: Callable[[], None]  # What its underlying has asked to do once the command in hand is over.

    def open(self, day: DayOpened, ex_price: int | None = None) -> None:
        listing, listed = self._listing, self._listing.listed
        assert listed is not None
        self.closing, self.last_quotes = None, (0, 0)
        self._printer.tape = Tape(listing.symbol, day.date, listed.reference, listed.contract.size)
        limits = (listed.reference, listed.lower, listed.upper, listed.contract.strike is not None)
        self._routes.announce(LimitsSet(listing.symbol, day.date, *limits))
        self.revise()
        self.carry_over(day.date)

    def revise(self) -> None:
        listing, day = self._listing, self._session.day
        if day is not None:
            listing.take_up(day, self._printer.tape.previous_close)
            self._routes.announce(
                DayTerms(listing.symbol, day.date, listing.settlement_date, 0, None, None, None)
            )

    def change_phase(self) -> None:
        if self._status.is_continuous:
            bid, offer = (next((each.price for each in side.orders()), 0) for side in self._sides())
            self.last_quotes = (bid, offer)
        elif self._session.phase is Phase.OPEN:
            self.last_quotes = (0, 0)
        super().change_phase()

    def pass_deadline(self) -> None:
        controls, now = self._status.controls, self._session.now
        if controls.attend_at is not None and controls.attend_at <= now:
            controls.attend_at = None
            self.attend()
        elif controls.halted_until is not None and controls.halted_until <= now:
            controls.halted_until = None
            self._flow.review("")
        else:
            super().pass_deadline()

    def correct(self, tape: Tape) -> None:
        """It has no price yet that a cancelled trade could change."""

    def announce_close(self, price: int | None, method: CloseMethod) -> None:
        """Surveillance asks whether a close was marked only if trades have set it."""
        symbol = self._listing.symbol
        self._routes.marketdata.append(CloseSet(symbol, price, method))
        self._routes.surveillance.append(
            CloseSet(symbol, price if method in _FROM_THE_BOOK else None, method)
        )

    def _publish_close(self) -> None:
        """That waits for the day's end, when the underlying's is known."""
