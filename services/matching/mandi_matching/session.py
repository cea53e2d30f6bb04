"""The time, the day and the phase. A shard's shares have one session, and its debt another."""

from datetime import date

from msgspec import field

from mandi_common.calendar import settles_on
from mandi_common.contracts.base import Value
from mandi_common.contracts.orders import Order, TimeInForce
from mandi_common.contracts.schedule import DayOpened, DebtPhaseChanged, Phase, PhaseChanged
from mandi_common.contracts.supervision import MarketStatus
from mandi_common.instants import MINUTE
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook import Rulebook

NEVER = 2**62

_DAY = TimeInForce.DAY
_LAST_DAY_EVER = date.max.toordinal()


class SessionState(Value, frozen=True):
    day: DayOpened | None = None
    phase: Phase = Phase.CLOSED
    now: int = 0
    pre_open_at: int = NEVER
    open_at: int = 0
    phase_ends_at: int = NEVER
    has_closed: bool = False
    ended_on: date = date.min
    market: MarketStatus = MarketStatus()
    postponed: dict[date, date] = field(default_factory=dict)


class Session:
    def __init__(self) -> None:
        self.restore(SessionState())

    def state(self) -> SessionState:
        return SessionState(
            self.day,
            self.phase,
            self.now,
            self._pre_open_at,
            self._open_at,
            self.phase_ends_at,
            self.has_closed,
            self.ended_on,
            self.market,
            self.postponed,
        )

    def restore(self, state: SessionState) -> None:
        self.now = self._now = state.now
        self.phase = state.phase
        self.phase_ends_at = state.phase_ends_at
        self.has_closed = state.has_closed  # Whether the day's last phase is over.
        self.ended_on = state.ended_on
        self.market = state.market
        self.postponed = state.postponed
        self._pre_open_at = state.pre_open_at
        self._open_at = state.open_at
        self.set_day(state.day)

    def advance(self, time: int) -> None:
        """Gateways' clocks differ, but the shard's never goes back."""
        instant = time
        if instant > self._now:
            self.now, self._now = time, instant

    def check_hours(self, time: int) -> None:
        """The hours hold even if control is late in ending a phase, or a gateway's clock is fast."""
        if time >= self.phase_ends_at:
            detail = f"the {self.phase} phase is over, and the next has yet to begin"
            raise RefusalError(Reason.NOT_ALLOWED_IN_PHASE, detail)

    def set_day(self, day: DayOpened | None) -> None:
        """None is the time between one day's end and the next day's opening."""
        self.day = day
        self.date = day.date if day else date.min
        self.rulebook = day.rulebook if day else Rulebook()
        self.self_trade = self.rulebook.orders.self_trade
        self._today = self.date.toordinal()
        self._lock_duration = self.rulebook.auction.lock_minutes * MINUTE

    def change_phase(self, change: PhaseChanged | DebtPhaseChanged) -> None:
        self.phase, self.phase_ends_at = change.phase, change.until or NEVER
        if change.phase is Phase.PRE_OPEN:
            self._pre_open_at = change.time
        elif change.phase is Phase.OPEN:
            self._open_at = change.time
        elif change.phase is Phase.CLOSED:  # The next sitting may open without a pre-open.
            self._pre_open_at = NEVER

    def settles_on(self, due: date) -> date:
        return settles_on(due, self.postponed)

    def has_settled(self, due: date) -> bool:
        return self.settles_on(due) <= self.ended_on

    def is_locked(self, entered: int) -> bool:
        """An order from the pre-open cannot be changed in the first minutes after it (PSX 8A 8.15.7)."""
        is_from_pre_open = self._pre_open_at <= entered < self._open_at
        return is_from_pre_open and self._now < self._open_at + self._lock_duration

    def last_day(self, order: Order) -> int:
        """The ordinal of the last date on which an order entered now may trade (PSX 8.10, 8A 8.8)."""
        if order.tif is _DAY:
            return self._today
        if order.tif is TimeInForce.GTC:
            return _LAST_DAY_EVER
        last = order.tif.period_end(self.date) or order.expires
        return self._today if last is None else last.toordinal()
