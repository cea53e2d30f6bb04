"""The numbers in share financing: CFS Mk-II (NCSS chapter 6) and margin financing (NCSS 3.3.3)."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated

from msgspec import Meta

from mandi_common.money import scaled
from mandi_common.rulebook.base import Count, Days, Settings, check_money, check_percents


class CashShare(Settings, frozen=True):
    """How much of a financee's exposure margin is in cash, once the market has been larger than so much."""

    above: Decimal
    percent: Decimal

    def __post_init__(self) -> None:
        check_money(self.above, "cfs.cash_shares.above")
        check_percents(self, "cfs.cash_shares")


_CASH_SHARES = {85: 10, 100: 20, 125: 35, 150: 50}  # By billions.


class CfsRules(Settings, frozen=True):
    term_days: Annotated[int, Meta(ge=1, le=60)] = 22  # NCSS 6.5.9.
    default_days: Days = 1
    list_notice_days: Days = 30  # NCSS 6.4.3.
    traded_days_percent: Decimal = Decimal(90)  # NCSS 6.4.1, as are the next five.
    a_volume: Count = 250_000
    b_volume: Count = 150_000
    a_free_float: Count = 45_000_000
    b_free_float: Count = 40_000_000
    b_position_percent: Decimal = Decimal(50)
    broker_commitment: Decimal = Decimal(10_000_000)  # NCSS 6.7.2.
    non_broker_commitment: Decimal = Decimal(200_000_000)
    commitment_notice_days: Days = 90  # NCSS 6.7.3.
    floor_spread_percent: Decimal = Decimal(4)  # NCSS 6.7.5.
    idle_percent: Decimal = Decimal(10)  # NCSS 6.7.6.
    penalty_percent: Decimal = Decimal(2)
    capital_multiple: Count = 15  # NCSS 6.8.1.
    average_weeks: Annotated[int, Meta(ge=1, le=52)] = 26  # NCSS 6.8.5.
    special_from_percent: Decimal = Decimal(10)
    cash_shares: tuple[CashShare, ...] = tuple(  # Chapter 6's Annexure 1.
        CashShare(above=Decimal(billions * 10**9), percent=Decimal(percent))
        for billions, percent in _CASH_SHARES.items()
    )

    def __post_init__(self) -> None:
        check_percents(self, "cfs")
        for key in ("broker_commitment", "non_broker_commitment"):
            check_money(getattr(self, key), f"cfs.{key}")
        if any(low.above >= high.above for low, high in pairwise(self.cash_shares)):
            raise ValueError("cfs.cash_shares must go from the smallest market up")

    def cash_percent(self, largest_market: int) -> int:
        reached = [each for each in self.cash_shares if largest_market > scaled(each.above)]
        return scaled(reached[-1].percent) if reached else 0


class MarginFinancingRules(Settings, frozen=True):
    reversal_days: Days = 90  # NCSS 3.3.3.3(c).
    list_notice_days: Days = 5  # NCSS 3.3.7.2(c).
