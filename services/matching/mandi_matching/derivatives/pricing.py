"""Theoretical prices and price limits, from an underlying's price on a day (PSX 19.1.3, 19.3)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from math import exp, floor, fsum, sqrt

from msgspec.structs import astuple

from mandi_common.actions import returns_of
from mandi_common.analytics import YEAR_DAYS, years_left
from mandi_common.band import price_limits
from mandi_common.black_scholes import black
from mandi_common.contracts.derivatives import TICK, Offering
from mandi_common.contracts.instruments import Contract, ContractKind, CorporateAction, PastDay
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import HUNDRED_PERCENT, MAX_PRICE, SCALE, round_half_up, scaled
from mandi_common.rulebook.derivatives import DerivativeRules, OptionLimits
from mandi_common.rulebook.trading import BandRules

_TRADING_DAYS = 250  # In a year.
_CALL = ContractKind.CALL

Limits = tuple[int, int] | tuple[None, None]


def volatility_of(
    offering: Offering, past: Sequence[PastDay], actions: Sequence[CorporateAction], rules: DerivativeRules
) -> float:
    """The standard deviation of daily log returns, for a year."""
    if offering.volatility is not None:
        return float(offering.volatility)
    returns = returns_of(past[-rules.volatility_days - 1 :], actions)
    if len(returns) < rules.least_returns:
        return float(rules.volatility)
    mean = fsum(returns) / len(returns)
    return sqrt(fsum([(each - mean) ** 2 for each in returns]) / (len(returns) - 1) * _TRADING_DAYS)


class Pricer:
    def __init__(self, offering: Offering, day: DayOpened, spot: int, volatility: float) -> None:
        self.spot = spot
        self.volatility = volatility
        self.rate = float(day.rulebook.kibor_percent) / 100
        self._offering = offering
        self._day = day
        self._rules = day.rulebook.derivatives
        self._horizons: dict[date, tuple[float, float]] = {}
        self._ranges: dict[int, tuple[int, int]] = {}  # By strike, which for a put is negated.

    def theoretical(self, contract: Contract) -> int:
        """To the tick, and at least one."""
        if contract.strike is None:
            return min(max(self._carried(contract), TICK), MAX_PRICE)
        return max(floor(self._option_value(contract, contract.strike, 1.0) / TICK + 0.5), 1) * TICK

    def is_plausible(self, option: Contract, price: int) -> bool:
        """Above intrinsic value, and implying at most X times the volatility (PSX 15.3.4, 15A.2.14(b))."""
        assert option.strike is not None
        multiple = float(self._offering.volatility_multiple or self._rules.volatility_multiple)
        return (
            option.intrinsic_value(self.spot) < price <= self._option_value(option, option.strike, multiple)
        )

    def limits(self, contract: Contract, reference: int) -> Limits:
        """An index future has none on its last day, nor on its first until it has opened (PSX 19.3(c))."""
        if contract.strike is not None:
            key = contract.strike if contract.kind is _CALL else -contract.strike
            ranges = self._ranges.get(key)
            if ranges is None:
                ranges = self._ranges[key] = self._option_ranges(contract.kind is _CALL, contract.strike)
            return max(reference + ranges[0], TICK), reference + ranges[1]
        if contract.kind is not ContractKind.INDEX_FUTURE:
            return price_limits(reference, TICK, self._day.rulebook.band)
        if self._day.date in (contract.first_day, contract.expiry):
            return None, None
        return self.index_limits(reference)

    def index_limits(self, price: int) -> tuple[int, int]:
        band = BandRules(percent=self._rules.index_band_percent, minimum=Decimal(0))
        return price_limits(price, TICK, band)

    def _carried(self, future: Contract) -> int:
        """A deliverable future's days run between the two settlement dates, any other's to its expiry."""
        day, percent = self._day, scaled(self._day.rulebook.kibor_percent)
        start = day.settlement_date if future.is_delivered else day.date
        if future.kind is ContractKind.INDEX_FUTURE:
            percent -= self._offering.dividend_percent
        else:
            percent += scaled(self._rules.spread_percent)
        days, whole = max((future.settlement_date - start).days, 0), YEAR_DAYS * HUNDRED_PERCENT
        return round_half_up(self.spot * (whole + percent * days), whole, TICK)

    def _option_value(self, option: Contract, strike: int, multiple: float) -> float:
        horizon = self._horizons.get(option.expiry)
        if horizon is None:
            years = years_left(option, self._day.date)
            horizon = self._horizons[option.expiry] = (exp(-self.rate * years), self.volatility * sqrt(years))
        return black(option.kind is _CALL, self.spot, strike * horizon[0], horizon[1] * multiple)

    def _option_ranges(self, is_call: bool, strike: int) -> tuple[int, int]:
        """Down and up, from the last settlement price (PSX 19.3(d), (e))."""
        (a, b, c, d, e, f), spot = (
            _constants(self._offering.option_limits or self._rules.option_limits),
            self.spot,
        )
        if is_call:
            least, room, percent = spot * a, b * spot - strike * SCALE, c
        else:
            least, room, percent = strike * d, e * strike - spot * SCALE, f
        up = max(least * SCALE, min(room, spot * SCALE) * percent)
        down = round_half_up(-spot * percent, HUNDRED_PERCENT, TICK)
        return down, round_half_up(up, HUNDRED_PERCENT * SCALE, TICK)


@lru_cache(maxsize=256)
def _constants(limits: OptionLimits) -> tuple[int, ...]:
    return tuple(map(scaled, astuple(limits)))
