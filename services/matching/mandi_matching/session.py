"""The time, the day and the phase, which all of a shard's securities share, and what they allow."""

from datetime import date, timedelta
from typing import NamedTuple

from mandi_common.contracts.base import Value
from mandi_common.contracts.events import Venue
from mandi_common.contracts.orders import Order, TimeInForce
from mandi_common.contracts.schedule import DayOpened, Phase, PhaseChanged
from mandi_common.instants import MINUTE
from mandi_common.money import scaled
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook import AuctionMethod, Rulebook
from mandi_common.topology import ONE_OF_EACH


class Permits(NamedTuple):
    resting_orders: bool
    immediate_orders: bool
    changes: bool
    venue: Venue | None


# PSX 8.15.1, 8.15.7 and 19.1.1.
PERMITS = {
    Phase.PRE_OPEN: Permits(True, False, False, Venue.OPENING_AUCTION),
    Phase.BREAK: Permits(False, False, False, None),
    Phase.OPEN: Permits(True, True, True, Venue.CONTINUOUS),
    Phase.PRE_CLOSE: Permits(True, False, False, Venue.CLOSING_AUCTION),
    Phase.CLOSED: Permits(False, False, False, None),
}

_DAY = TimeInForce.DAY  # Looking a member up on its enum is slow.
_LAST_DAY_EVER = date.max.toordinal()
_NEVER = 2**62


class SessionState(Value, frozen=True):
    day: DayOpened | None = None
    phase: Phase = Phase.CLOSED
    now: int = 0
    pre_open_at: int = _NEVER
    open_at: int = 0
    phase_ends_at: int = _NEVER


class Session:
    def __init__(self) -> None:
        self.restore(SessionState())

    def state(self) -> SessionState:
        return SessionState(
            self.day, self.phase, self.now, self._pre_open_at, self._open_at, self._phase_ends_at
        )

    def restore(self, state: SessionState) -> None:
        self.now = state.now
        self._pre_open_at = state.pre_open_at
        self._open_at = state.open_at
        self._phase_ends_at = state.phase_ends_at
        self.set_day(state.day)
        self._set_phase(state.phase)

    def advance(self, time: int) -> None:
        """Gateways' clocks differ, but the shard's never goes back."""
        if time > self.now:
            self.now = time

    def admit(self, time: int) -> None:
        """The hours hold even if control is late in ending a phase, or a gateway's clock is fast."""
        if time >= self._phase_ends_at:
            detail = f"the {self.phase} phase is over, and the next has yet to begin"
            raise RefusalError(Reason.NOT_ALLOWED_IN_PHASE, detail)
        self.advance(time)

    def set_day(self, day: DayOpened | None) -> None:
        """None is the time between one day's end and the next day's opening."""
        self.day = day
        self.date = day.date if day else date.min
        self.settlement_date = day.settlement_date if day else date.min
        self.rulebook = day.rulebook if day else Rulebook()
        self.topology = day.topology if day else ONE_OF_EACH
        self.quotes_before = day.quotes_before if day else 0
        self._today = self.date.toordinal()
        self._vwap_from = day.vwap_from if day else 0
        self._threshold_quantity = self.rulebook.closing.threshold_quantity
        self._threshold_value = scaled(self.rulebook.closing.threshold_value)
        self._lock_duration = self.rulebook.auction.lock_minutes * MINUTE

    def change_phase(self, change: PhaseChanged) -> None:
        self._phase_ends_at = change.until or _NEVER
        if change.phase is Phase.PRE_OPEN:
            self._pre_open_at = change.time
        elif change.phase is Phase.OPEN:
            self._open_at = change.time
        elif change.phase is Phase.CLOSED:  # The next sitting may open without a pre-open.
            self._pre_open_at = _NEVER
        self._set_phase(change.phase)

    def _set_phase(self, phase: Phase) -> None:
        rules = self.rulebook.auction
        self.phase = phase
        self.takes_resting_orders, self.takes_immediate_orders, self.takes_amends, self.venue = PERMITS[phase]
        self.is_continuous = self.venue is Venue.CONTINUOUS
        self.auction_method: AuctionMethod | None = None
        if self.venue is Venue.OPENING_AUCTION:
            self.auction_method = rules.opening
        elif self.venue is Venue.CLOSING_AUCTION:
            self.auction_method = rules.closing
        self.takes_cancels = self.takes_amends or (rules.cancels and self.auction_method is not None)

    def is_locked(self, entered: int) -> bool:
        """An order from the pre-open cannot be changed in the first minutes after it (PSX 8A 8.15.7)."""
        is_from_pre_open = self._pre_open_at <= entered < self._open_at
        return is_from_pre_open and self.is_continuous and self.now < self._open_at + self._lock_duration

    def is_in_last_minutes(self) -> bool:
        return self.is_continuous and self.now >= self._vwap_from

    def reaches_threshold(self, quantity: int, value: int) -> bool:
        """Whether trades are enough to set the close (PSX 19.1.2(i))."""
        return quantity >= self._threshold_quantity or value >= self._threshold_value

    def last_day(self, order: Order) -> int:
        """The ordinal of the last date on which an order entered now may trade (PSX 8.10, 8A 8.8)."""
        if order.tif is _DAY:
            return self._today
        if order.tif is TimeInForce.GTC:
            return _LAST_DAY_EVER
        if order.tif is TimeInForce.GTW:
            return self._today + 6 - self.date.weekday()
        if order.tif is TimeInForce.GTM:
            return (self.date.replace(day=1) + timedelta(days=31)).replace(day=1).toordinal() - 1
        return self._today if order.expires is None else order.expires.toordinal()
