"""A security's terms, and what follows from them on one day."""

from datetime import date
from fractions import Fraction

from mandi_common.calendar import settlement_date_of
from mandi_common.contracts.reference import Instrument, InstrumentKind
from mandi_common.contracts.schedule import DayOpened
from mandi_common.debt import accrued_interest
from mandi_common.money import HUNDRED_PERCENT, MAX_PRICE, round_half_up, scaled
from mandi_common.rulebook.trading import BandRules, OddLotRules


class Listing:
    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.symbol = instrument.symbol
        self.lot_size = instrument.lot_size
        self.tick_size = instrument.tick_size
        self.is_debt = instrument.bond is not None
        self.is_outstanding = True
        self.settlement_date = date.min
        self.accrued = Fraction()  # On Rs 100 of face value, by the settlement date.
        self._lower = self._odd_lower = self.tick_size  # Debt has no limits but these.
        self._upper = self._odd_upper = MAX_PRICE

    def take_up(self, day: DayOpened, previous_close: int) -> None:
        self.settlement_date = settles = settlement_date_of(self.instrument, day)
        bond = self.instrument.bond
        if bond is None:
            self._lower, self._upper = price_limits(previous_close, self.tick_size, day.rulebook.band)
            self._odd_lower, self._odd_upper = price_limits(
                previous_close, self.tick_size, day.rulebook.odd_lots
            )
        else:
            self.is_outstanding = (bond.issue_date or date.min) <= settles < (bond.maturity_date or date.max)
            self.accrued = accrued_interest(bond, settles)

    def limit(self, is_upper: bool, is_odd_lot: bool) -> int:
        if is_odd_lot:
            return self._odd_upper if is_upper else self._odd_lower
        return self._upper if is_upper else self._lower

    def is_corporate_debt(self) -> bool:
        return self.instrument.kind is InstrumentKind.CORPORATE_DEBT


def price_limits(previous_close: int, tick: int, band: BandRules | OddLotRules) -> tuple[int, int]:
    """The previous close less and plus the greater of a percentage and a minimum (PSX 19.3(a), (d))."""
    centre = previous_close * HUNDRED_PERCENT
    width = max(previous_close * scaled(band.percent), scaled(band.minimum) * HUNDRED_PERCENT)
    lower = round_half_up(centre - width, HUNDRED_PERCENT, tick)
    upper = round_half_up(centre + width, HUNDRED_PERCENT, tick)
    return max(lower, tick), upper
