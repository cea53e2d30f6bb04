"""The numbers in margins, limits and collateral (NCSS chapter 5 and 6.8)."""

from decimal import Decimal
from enum import StrEnum
from itertools import pairwise
from typing import Annotated

from msgspec import Meta

from mandi_common.money import HUNDRED_PERCENT, scaled
from mandi_common.rulebook.base import Count, Days, Minutes, Settings, check_percents

Sample = Annotated[int, Meta(ge=2, le=2500)]
Months = Annotated[int, Meta(ge=0, le=120)]


class Rating(StrEnum):
    """A long-term credit rating, best first."""

    AAA = "AAA"
    AA_PLUS = "AA+"
    AA = "AA"
    AA_MINUS = "AA-"
    A_PLUS = "A+"
    A = "A"
    A_MINUS = "A-"
    LOWER = "lower"

    def is_at_least(self, other: "Rating") -> bool:
        ladder = list(Rating)
        return ladder.index(self) <= ladder.index(other)


def share_of(quantity: int, *percents: Decimal) -> int:
    """Rounded down, since it is a limit."""
    whole = 1
    for percent in percents:
        quantity, whole = quantity * scaled(percent), whole * HUNDRED_PERCENT
    return quantity // whole


class RiskRules(Settings, frozen=True):
    margin_percent: Decimal = Decimal(25)  # While a security's history is short (NCSS 6.8.6.2).
    least_margin_percent: Decimal = Decimal(0)
    confidence_percent: Decimal = Decimal(99)
    var_days: Sample = 250
    ewma_lambda: Decimal = Decimal("0.94")
    liquidity_days: Annotated[int, Meta(ge=1, le=366)] = 2
    history_months: Months = 6
    least_returns: Sample = 60
    backtest_days: Sample = 250
    capital_multiple: Count = 25  # NCSS 6.8.1.
    market_position_percent: Decimal = Decimal(40)  # Of the free float; the next two are of this (6.8.8).
    member_position_percent: Decimal = Decimal(10)
    uin_position_percent: Decimal = Decimal(5)
    demand_minutes: Minutes = 120

    def __post_init__(self) -> None:
        check_percents(self, "risk")
        if not 50 < self.confidence_percent < 100:
            raise ValueError(f"risk.confidence_percent is {self.confidence_percent}; use over 50, under 100")
        if not (self.ewma_lambda.is_finite() and Decimal("0.01") <= self.ewma_lambda <= Decimal("0.9999")):
            raise ValueError(f"risk.ewma_lambda is {self.ewma_lambda}; use from 0.01 to 0.9999")
        if self.least_returns > self.var_days:
            raise ValueError(f"risk.least_returns is {self.least_returns}; use at most risk.var_days")

    def market_limit(self, free_float: int) -> int:
        return share_of(free_float, self.market_position_percent)

    def member_limit(self, free_float: int) -> int:
        return share_of(free_float, self.market_position_percent, self.member_position_percent)

    def uin_limit(self, free_float: int) -> int:
        return share_of(free_float, self.market_position_percent, self.uin_position_percent)


class Haircut(Settings, frozen=True):
    """For shares whose margin rate is at least so much."""

    margin_percent: Decimal
    percent: Decimal

    def __post_init__(self) -> None:
        check_percents(self, "collateral.haircuts")


class TfcHaircut(Settings, frozen=True):
    """For term finance certificates with at least that rating."""

    rating: Rating
    percent: Decimal

    def __post_init__(self) -> None:
        check_percents(self, "collateral.tfc_haircuts")


_HAIRCUTS = {"0": "15", "12.5": "17.5", "15": "22.5", "20": "27.5", "25": "32.5", "30": "42.5", "40": "60"}


class CollateralRules(Settings, frozen=True):
    haircuts: tuple[Haircut, ...] = tuple(  # NCSS 6.8.6.2, as are the next four.
        Haircut(margin_percent=Decimal(rate), percent=Decimal(cut)) for rate, cut in _HAIRCUTS.items()
    )
    review_months: Months = 6
    traded_days_percent: Decimal = Decimal(80)
    volume_percent: Decimal = Decimal("0.5")
    volume: Count = 100_000
    member_percent: Decimal = Decimal(1)  # Of the free float (NCSS 6.8.6.2.1).
    volatile_member_percent: Decimal = Decimal("0.25")
    volatile_from_percent: Decimal = Decimal(20)
    market_percent: Decimal = Decimal(25)
    tfc_haircuts: tuple[TfcHaircut, ...] = (  # NCSS 5.5.2.2.
        TfcHaircut(rating=Rating.AA, percent=Decimal(20)),
        TfcHaircut(rating=Rating.A, percent=Decimal(30)),
    )
    tfc_months: Months = 12
    government_haircut_percent: Decimal = Decimal(0)
    guarantor_rating: Rating = Rating.AA  # NCSS 5.5.4, 6.8.6.6.
    expiry_days: Days = 7  # NCSS 5.5.3.
    notice_days: Days = 7  # NCSS 5.6.3, 5.6.4.

    def __post_init__(self) -> None:
        check_percents(self, "collateral")
        rates = [each.margin_percent for each in self.haircuts]
        if rates[:1] != [0] or any(low >= high for low, high in pairwise(rates)):
            raise ValueError("collateral.haircuts must begin at a margin_percent of 0, and rise")
        if any(worse.rating.is_at_least(better.rating) for better, worse in pairwise(self.tfc_haircuts)):
            raise ValueError("collateral.tfc_haircuts must go from the best rating down")
