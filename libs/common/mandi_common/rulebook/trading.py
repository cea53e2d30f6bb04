"""The numbers in the trading rules."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from msgspec import Meta

from mandi_common.money import to_units
from mandi_common.rulebook.base import Count, Days, Minutes, Settings, check_money, check_percent
from mandi_common.rulebook.hours import Sitting, check_debt_sittings


class AuctionMethod(StrEnum):
    LEVELS = "levels"
    TICKS = "ticks"


class SelfTrade(StrEnum):
    """What happens when an order meets one of the same UIN."""

    ALLOW = "allow"
    CANCEL_INCOMING = "cancel_incoming"
    CANCEL_RESTING = "cancel_resting"


class BandRules(Settings, frozen=True):
    """A day's price limits are the greater of these either side of the previous close (PSX 19.3)."""

    percent: Decimal = Decimal("7.5")
    minimum: Decimal = Decimal(1)

    def __post_init__(self) -> None:
        check_percent(self.percent, "band.percent")
        to_units(self.minimum, "band.minimum", least=0)


class OddLotRules(Settings, frozen=True):
    """The odd-lot market's band (PSX 19.3(d))."""

    percent: Decimal = Decimal(10)
    minimum: Decimal = Decimal(2)

    def __post_init__(self) -> None:
        check_percent(self.percent, "odd_lots.percent")
        to_units(self.minimum, "odd_lots.minimum", least=0)


class AuctionRules(Settings, frozen=True):
    opening: AuctionMethod = AuctionMethod.LEVELS
    closing: AuctionMethod = AuctionMethod.TICKS
    cancels: bool = False
    lock_minutes: Minutes = 0


class ClosingRules(Settings, frozen=True):
    """The threshold and the two windows of PSX 19.1.2."""

    threshold_quantity: Count = 500
    threshold_value: Decimal = Decimal(25_000)
    vwap_minutes: Minutes = 30
    quote_minutes: Minutes = 120

    def __post_init__(self) -> None:
        check_money(self.threshold_value, "closing.threshold_value")


class OrderRules(Settings, frozen=True):
    id_days: Annotated[int, Meta(ge=1, le=366)] = 5
    # Each slice is a trade of its own, so without a bound two orders could hold a shard up for hours.
    max_slices: Count = 10_000
    self_trade: SelfTrade = SelfTrade.ALLOW


class ShortSaleRules(Settings, frozen=True):
    """The allowances of PSX 10.14.3, and their withdrawal under 10.14.4."""

    uin_percent: Decimal = Decimal(2)
    member_percent: Decimal = Decimal(4)
    market_percent: Decimal = Decimal(40)
    withdrawn_days: Days = 2
    streak: Count = 5
    streak_withdrawn_days: Days = 15

    def __post_init__(self) -> None:
        for name in ("uin_percent", "member_percent", "market_percent"):
            check_percent(getattr(self, name), f"short_sales.{name}")


class FreezeRules(Settings, frozen=True):
    decision_minutes: Annotated[int, Meta(ge=1, le=24 * 60)] = 5
    order_entry_minutes: Annotated[int, Meta(ge=1, le=24 * 60)] = 5
    max_waiting: Count = 10_000


class NegotiationRules(Settings, frozen=True):
    minutes_after_close: Minutes = 0  # PSX 8.16.1
    max_recipients: Count = 10  # PSX 8.8.3


class DebtRules(Settings, frozen=True):
    """PSX 8B.10.3, 8B.18 and 19.1.4. With no sessions, debt is open while shares trade continuously."""

    fee_percent: Decimal = Decimal("0.005")
    max_order: Decimal = Decimal(100_000_000)
    disclosed_percent: Decimal = Decimal(40)
    threshold_units: Count = 500
    small_issue: Decimal = Decimal(1_000_000_000)
    small_issue_threshold: Decimal = Decimal(15_000_000)
    large_issue_threshold: Decimal = Decimal(25_000_000)
    closes_averaged: Annotated[int, Meta(ge=1, le=20)] = 7
    sessions: tuple[Sitting, ...] = ()

    def __post_init__(self) -> None:
        for name in ("fee_percent", "disclosed_percent"):
            check_percent(getattr(self, name), f"debt.{name}")
        for name in ("max_order", "small_issue", "small_issue_threshold", "large_issue_threshold"):
            check_money(getattr(self, name), f"debt.{name}")
        check_debt_sittings(self.sessions)


class ClientRules(Settings, frozen=True):
    next_day: bool = False  # Whether a new code waits for the next trading day, as in NCSS 3.7.
