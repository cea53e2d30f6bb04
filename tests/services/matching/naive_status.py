"""What has stopped a security, and what it takes meanwhile."""

from math import inf

from mandi_common.contracts.events import Venue
from mandi_common.contracts.schedule import Phase
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.refusal import Reason

AUCTION_AFTER = {Phase.PRE_OPEN: Venue.OPENING_AUCTION, Phase.PRE_CLOSE: Venue.CLOSING_AUCTION}


class NaiveStatus:
    def __init__(self, exchange):
        self.exchange = exchange
        self.is_halted = self.is_suspended = False
        self.frozen = None
        self.order_entry_until = None

    @property
    def current(self):
        market = self.exchange.market_status
        if self.is_suspended or market.is_suspended:
            return TradingStatus.SUSPENDED
        if self.is_halted or market.is_halted:
            return TradingStatus.HALTED
        if self.frozen:
            return TradingStatus.FROZEN
        return TradingStatus.ORDER_ENTRY if self.order_entry_until else TradingStatus.ACTIVE

    @property
    def is_stopped(self):
        return self.current in (TradingStatus.HALTED, TradingStatus.SUSPENDED)

    @property
    def is_continuous(self):
        return self.exchange.phase is Phase.OPEN and self.current is TradingStatus.ACTIVE

    @property
    def takes_everything(self):
        is_running = self.current in (TradingStatus.ACTIVE, TradingStatus.FROZEN)
        return self.exchange.phase is Phase.OPEN and is_running

    @property
    def takes_nothing(self):
        return self.exchange.phase in (Phase.BREAK, Phase.CLOSED)

    @property
    def takes_resting_orders(self):
        return not self.takes_nothing and self.current is not TradingStatus.SUSPENDED

    @property
    def takes_cancels(self):
        if self.takes_nothing:
            return False
        return self.exchange.phase is Phase.OPEN or self.is_stopped or self.exchange.rules.auction.cancels

    @property
    def refusal(self):
        if self.is_stopped:
            return Reason.HALTED if self.current is TradingStatus.HALTED else Reason.SUSPENDED
        return Reason.MARKET_CLOSED if self.exchange.phase is Phase.CLOSED else Reason.NOT_ALLOWED_IN_PHASE

    @property
    def coming_auction(self):
        if self.frozen:
            return None if self.frozen.venue is Venue.CONTINUOUS else self.frozen.venue
        if not self.takes_resting_orders:
            return None
        if self.current is TradingStatus.ACTIVE:
            return AUCTION_AFTER.get(self.exchange.phase)
        return Venue.REOPENING_AUCTION

    @property
    def deadline(self):
        return self.frozen.until if self.frozen else self.order_entry_until or inf
