"""The numbers for futures and options (PSX chapters 13 to 15A, 17 and 19)."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Final

from msgspec import Meta

from mandi_common.money import MAX_MONEY, PAISA, SCALE, to_units
from mandi_common.rulebook.base import Count, Days, Settings, check_percents

MAX_SIZE: Final = 1_000_000
MAX_VOLATILITY: Final = 5
MAX_RETURNS: Final = 2500
Returns = Annotated[int, Meta(ge=2, le=MAX_RETURNS)]
Size = Annotated[int, Meta(ge=1, le=MAX_SIZE)]


def check_interval(value: Decimal, key: str) -> int:
    if (units := to_units(value, key)) % PAISA:
        raise ValueError(f"{key} is {value}; use at most two decimals")
    return units


def check_volatility(value: Decimal, key: str) -> None:
    if not (value.is_finite() and 0 <= value <= MAX_VOLATILITY):
        raise ValueError(
            f"{key} is {str(value)[:40]}; use from 0 to {MAX_VOLATILITY}, where 0.3 is 30% a year"
        )


class Slab(Settings, frozen=True):
    """Strikes are so far apart while the underlying is at this price or more."""

    price: Decimal
    interval: Decimal

    def __post_init__(self) -> None:
        to_units(self.price, "derivatives.slabs.price", least=0)
        check_interval(self.interval, "derivatives.slabs.interval")


_SLABS = {
    **{0: "0.1", 1: "0.2", 2: "0.3", 3: "0.5", 5: "1", 10: "2", 20: "5", 50: "10", 100: "15", 150: "20"},
    **{200: "25", 250: "30", 300: "40", 400: "50", 500: "60", 600: "70", 700: "80", 800: "90", 900: "100"},
    1000: "200",
}


class OptionLimits(Settings, frozen=True):
    """The constants A to F of PSX 19.3(d) and (e)."""

    a_percent: Decimal = Decimal("0.5")
    b: Decimal = Decimal(2)
    c_percent: Decimal = Decimal(10)
    d_percent: Decimal = Decimal("0.5")
    e: Decimal = Decimal(2)
    f_percent: Decimal = Decimal(10)

    def __post_init__(self) -> None:
        check_percents(self, "derivatives.option_limits")
        for key in ("b", "e"):
            to_units(getattr(self, key), f"derivatives.option_limits.{key}", least=0, most=100 * SCALE)


class DerivativeRules(Settings, frozen=True):
    # Listing.
    size: Size = 500
    index_size: Size = 5  # Rupees a point.
    months: Annotated[int, Meta(ge=2, le=11)] = 3  # A symbol names no year.
    new_listing_days: Days = 7  # PSX 14.2.8.
    strikes_each_side: Annotated[int, Meta(ge=0, le=20)] = 3  # PSX 15A.2.8.
    slabs: tuple[Slab, ...] = tuple(
        Slab(price=Decimal(price), interval=Decimal(interval)) for price, interval in _SLABS.items()
    )
    index_interval: Decimal = Decimal(50)

    # Prices.
    spread_percent: Decimal = Decimal(4)  # Over KIBOR, for stock futures (PSX 19.1.3).
    volatility: Decimal = Decimal("0.3")  # While an underlying has too few returns.
    least_returns: Returns = 20
    volatility_days: Returns = 250
    volatility_multiple: Decimal = Decimal(3)  # The X of PSX 15.3.4 and 15A.2.14.
    option_threshold: Count = 1  # Contracts.
    index_band_percent: Decimal = Decimal("7.5")  # PSX 19.3(c).
    option_limits: OptionLimits = OptionLimits()
    index_halt: bool = False  # PSX 17.2.9, as are the next three.
    halt_move_percent: Decimal = Decimal(5)
    halt_volume_percent: Decimal = Decimal(25)
    halt_minutes: Annotated[int, Meta(ge=1, le=24 * 60)] = 30

    # Risk.
    least_writer_percent: Decimal = Decimal(
        50
    )  # Of the margin on the underlying, however far out a strike is.
    blank_uin_percent: Decimal = Decimal("0.5")  # PSX 15A.4.1, as are the next three.
    blank_uin_value: Decimal = Decimal(50_000_000)
    blank_member_percent: Decimal = Decimal(3)
    sell_needs_cover: bool = False

    # Corporate actions.
    most_cut_percent: Decimal = Decimal(1)  # Of a contract's size, in making that whole shares.
    dividend_tax_percent: Decimal = Decimal(15)  # A filer's, as is the next.
    bonus_tax_percent: Decimal = Decimal(10)

    # The review of eligibility.
    review_months: Annotated[int, Meta(ge=1, le=12)] = 6
    traded_days_percent: Decimal = Decimal(80)
    turnover: Decimal = Decimal(10_000_000)  # A day, on average.
    free_float: Annotated[int, Meta(ge=0, le=10**13)] = 25_000_000
    most_liquid: Annotated[int, Meta(ge=0, le=1000)] = 5
    near_limit_percent: Decimal = Decimal(80)
    grace_days: Days = 90

    def __post_init__(self) -> None:
        check_percents(self, "derivatives")
        check_interval(self.index_interval, "derivatives.index_interval")
        check_volatility(self.volatility, "derivatives.volatility")
        to_units(self.volatility_multiple, "derivatives.volatility_multiple", most=1000 * SCALE)
        for key in ("blank_uin_value", "turnover"):
            to_units(getattr(self, key), f"derivatives.{key}", least=0, most=MAX_MONEY)
        if self.least_returns > self.volatility_days:
            raise ValueError(
                f"derivatives.least_returns is {self.least_returns}; use at most volatility_days"
            )
        prices = [each.price for each in self.slabs]
        if prices[:1] != [0] or any(low >= high for low, high in pairwise(prices)):
            raise ValueError("derivatives.slabs must begin at a price of 0, and rise")
