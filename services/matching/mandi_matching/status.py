"""What a security takes now, given the phase and whatever has stopped it."""

from typing import NamedTuple

from mandi_common.contracts.base import State
from mandi_common.contracts.events import Venue
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import FreezeParameters, Frozen, TradingStatus
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.trading import AuctionMethod
from mandi_matching.session import NEVER, Session


class Permits(NamedTuple):
    resting_orders: bool = False
    any_orders: bool = False
    amends: bool = False
    cancels: bool = False
    venue: Venue | None = None  # Where the orders that it takes will trade.


# PSX 8.15.1, 8.15.7 and 19.1.1.
IN_PHASE = {
    Phase.PRE_OPEN: Permits(resting_orders=True, venue=Venue.OPENING_AUCTION),
    Phase.BREAK: Permits(),
    Phase.OPEN: Permits(True, True, True, True, Venue.CONTINUOUS),
    Phase.PRE_CLOSE: Permits(resting_orders=True, venue=Venue.CLOSING_AUCTION),
    Phase.CLOSED: Permits(),
}
# PSX 8A 8.16 and 8.17. These take the place of any phase that takes orders.
WHEN_STOPPED = {
    TradingStatus.ORDER_ENTRY: Permits(resting_orders=True, cancels=True, venue=Venue.REOPENING_AUCTION),
    TradingStatus.HALTED: Permits(resting_orders=True, cancels=True, venue=Venue.REOPENING_AUCTION),
    TradingStatus.SUSPENDED: Permits(cancels=True),
}


class Controls(State):
    """What the exchange has imposed on one security."""

    parameters: FreezeParameters | None = None
    is_halted: bool = False
    is_suspended: bool = False
    frozen: Frozen | None = None
    order_entry_until: int | None = None
    published: TradingStatus = TradingStatus.ACTIVE
    halted_until: int | None = None  # PSX 17.2.9.
    attend_at: int | None = None  # When a trade in a contract left its underlying something to do.


class Status:
    """Whoever changes the phase or the controls calls `refresh`."""

    def __init__(self, symbol: str, session: Session, has_auctions: bool = True) -> None:
        self.controls = Controls()
        self.underlying: Status | None = None  # A contract or a CFS book stops with its share.
        self.is_forced = False  # Suspended by rule: a contract that is to be settled, or a CFS book.
        self._has_auctions = has_auctions  # A CFS book trades throughout its share's hours (NCSS 6.5.1).
        self._symbol = symbol
        self._session = session
        self.refresh()

    def refresh(self) -> None:
        rules, frozen = self._session.rulebook.auction, self.controls.frozen
        self.current = self._current()
        phase = self._session.phase
        permits = IN_PHASE[phase if self._has_auctions or phase is Phase.CLOSED else Phase.OPEN]
        if permits.resting_orders:
            permits = WHEN_STOPPED.get(self.current, permits)
        self.takes_resting_orders, self.takes_any_orders, self.takes_amends, takes_cancels, venue = permits
        self.is_frozen = frozen is not None
        self.is_watched = self.controls.parameters is not None
        self.is_continuous = venue is Venue.CONTINUOUS and not self.is_frozen
        self.takes_cancels = takes_cancels or (rules.cancels and self.takes_resting_orders)
        venue = frozen.venue if frozen else venue
        self.auction: Venue | None = None if venue is Venue.CONTINUOUS else venue

    def method_of(self, auction: Venue) -> AuctionMethod:
        rules = self._session.rulebook.auction
        if auction is Venue.REOPENING_AUCTION:
            return AuctionMethod.LEVELS
        return rules.opening if auction is Venue.OPENING_AUCTION else rules.closing

    def deadline(self) -> int:
        """When it must act, whether or not anything arrives."""
        controls = self.controls
        own = controls.frozen.until if controls.frozen else controls.order_entry_until or NEVER
        return min(own, controls.halted_until or NEVER, controls.attend_at or NEVER)

    def refusal(self, what: str) -> RefusalError:
        """Why it takes no such request now."""
        symbol, phase = self._symbol, self._session.phase
        if self.current is TradingStatus.SUSPENDED:
            return RefusalError(Reason.SUSPENDED, f"{symbol} is suspended, and takes no {what}")
        if self.current is TradingStatus.HALTED:
            return RefusalError(Reason.HALTED, f"{symbol} is halted, and takes no {what}")
        if phase is Phase.CLOSED:
            return RefusalError(Reason.MARKET_CLOSED, f"the market is closed, and takes no {what}")
        if self.current is TradingStatus.FROZEN and phase is Phase.OPEN:
            return RefusalError(Reason.FROZEN, f"{symbol} is frozen, and takes no {what}")
        is_called = self.current is TradingStatus.ORDER_ENTRY
        period = f"order entry for {symbol}'s auction" if is_called else f"the {phase.replace('_', '-')}"
        detail = f"{period} takes no {what}; they are taken in continuous trading"
        return RefusalError(Reason.NOT_ALLOWED_IN_PHASE, detail)

    def _current(self) -> TradingStatus:
        controls, market = self.controls, self._session.market
        share = controls if self.underlying is None else self.underlying.controls
        if controls.is_suspended or share.is_suspended or market.is_suspended or self.is_forced:
            return TradingStatus.SUSPENDED
        if controls.is_halted or share.is_halted or market.is_halted or controls.halted_until:
            return TradingStatus.HALTED
        if controls.frozen is not None:
            return TradingStatus.FROZEN
        return TradingStatus.ACTIVE if controls.order_entry_until is None else TradingStatus.ORDER_ENTRY
