"""The thresholds of surveillance's alerts."""

from decimal import Decimal
from typing import Annotated

from msgspec import Meta

from mandi_common.rulebook.base import Count, Settings, check_percent

Window = Annotated[int, Meta(ge=1, le=24 * 60)]  # Minutes.
ShortWindow = Annotated[int, Meta(ge=1, le=30)]  # Minutes. It must leave a past to compare it with.
Multiple = Annotated[int, Meta(ge=1, le=10_000)]
Capacity = Annotated[int, Meta(ge=10, le=1_000_000)]


class SurveillanceRules(Settings, frozen=True):
    window_minutes: Window = 120
    max_trades: Capacity = 5_000
    max_uins: Capacity = 5_000
    max_evidence: Annotated[int, Meta(ge=2, le=1_000)] = 50
    episode_minutes: Window = 60
    history_minutes: Annotated[int, Meta(ge=2, le=30)] = 5

    wash_percent: Decimal = Decimal(5)
    wash_repeats: Count = 3

    ring_uins: Annotated[int, Meta(ge=2, le=6)] = 5
    ring_tolerance_percent: Decimal = Decimal(20)
    ring_laps: Count = 2
    ring_multiple: Multiple = 3
    ring_own_percent: Decimal = Decimal(50)
    ring_market_percent: Decimal = Decimal(25)

    spoof_seconds: Annotated[int, Meta(ge=1, le=3_600)] = 120
    spoof_life_minutes: Window = 15
    spoof_distance_percent: Decimal = Decimal(3)
    spoof_multiple: Multiple = 10
    spoof_traded_multiple: Multiple = 2
    layer_prices: Annotated[int, Meta(ge=2, le=50)] = 3
    layer_multiple: Multiple = 5

    close_percent: Decimal = Decimal("0.5")
    close_multiple: Multiple = 4
    close_new_percent: Decimal = Decimal(2)
    close_share_percent: Decimal = Decimal(25)

    price_minutes: ShortWindow = 15
    price_percent: Decimal = Decimal("1.5")
    price_multiple: Multiple = 8
    price_gap_percent: Decimal = Decimal(5)

    volume_minutes: ShortWindow = 5
    volume_multiple: Multiple = 4
    volume_minute_multiple: Multiple = 2
    volume_daily_percent: Decimal = Decimal(50)
    volume_daily_multiple: Multiple = 3

    ratio_messages: Count = 80
    ratio_per_trade: Multiple = 25
    ratio_minutes: Window = 60

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            if name.endswith("_percent"):
                check_percent(getattr(self, name), f"surveillance.{name}")
