"""The halt of all index futures when many trade far from their previous close (PSX 17.2.9)."""

from datetime import date

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.events import Trade
from mandi_common.debt import months_before
from mandi_common.money import HUNDRED_PERCENT, scaled
from mandi_common.rulebook.derivatives import DerivativeRules

_MONTHS = 3


class Breaker(State):
    """It trips once a day at most, and not before there is an average to go by."""

    volumes: dict[date, int] = field(default_factory=dict)  # Of earlier trading days.
    volume: int = 0
    far_volume: int = 0
    is_tripped: bool = False
    has_halted: bool = False

    def count(self, trade: Trade, previous_close: int, rules: DerivativeRules) -> None:
        self.volume += trade.quantity
        if abs(trade.price - previous_close) * HUNDRED_PERCENT <= previous_close * scaled(
            rules.halt_move_percent
        ):
            return
        self.far_volume += trade.quantity
        needed = sum(self.volumes.values()) * scaled(rules.halt_volume_percent)
        if rules.index_halt and 0 < needed <= self.far_volume * len(self.volumes) * HUNDRED_PERCENT:
            self.is_tripped = True

    def end_day(self, day: date, next_date: date) -> None:
        since = months_before(next_date, _MONTHS)
        self.volumes = {each: n for each, n in (self.volumes | {day: self.volume}).items() if each >= since}
        self.volume, self.far_volume, self.is_tripped, self.has_halted = 0, 0, False, False
