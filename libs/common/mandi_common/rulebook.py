"""Every number in the rules, with the regulations' value as its default.

The field names are the keys of `rulebook.toml`.
"""

from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from itertools import pairwise
from typing import Annotated, Final, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta, Struct, field

from mandi_common.money import HUNDRED_PERCENT, MAX_MONEY, MAX_QUANTITY, to_units

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: Final[tuple[Weekday, ...]] = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Minutes = Annotated[int, Meta(ge=0, le=24 * 60)]


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of the rulebook."""


class AuctionMethod(StrEnum):
    LEVELS = "levels"
    TICKS = "ticks"


class BandRules(Settings, frozen=True):
    """A day's price limits are the greater of these either side of the previous close (PSX 19.3)."""

    percent: Decimal = Decimal("7.5")
    minimum: Decimal = Decimal(1)

    def __post_init__(self) -> None:
        to_units(self.percent, "band.percent", least=0, most=HUNDRED_PERCENT)
        to_units(self.minimum, "band.minimum", least=0)


class AuctionRules(Settings, frozen=True):
    opening: AuctionMethod = AuctionMethod.LEVELS
    closing: AuctionMethod = AuctionMethod.TICKS
    cancels: bool = False
    lock_minutes: Minutes = 0


class ClosingRules(Settings, frozen=True):
    """The threshold and the two windows of PSX 19.1.2."""

    threshold_quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)] = 500
    threshold_value: Decimal = Decimal(25_000)
    vwap_minutes: Minutes = 30
    quote_minutes: Minutes = 120

    def __post_init__(self) -> None:
        to_units(self.threshold_value, "closing.threshold_value", most=MAX_MONEY)


class OrderRules(Settings, frozen=True):
    id_days: Annotated[int, Meta(ge=1, le=366)] = 5
    # Each slice is a trade of its own, so without a bound two orders could hold a shard up for hours.
    max_slices: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)] = 10_000


class RiskRules(Settings, frozen=True):
    margin_percent: Decimal = Decimal(25)

    def __post_init__(self) -> None:
        to_units(self.margin_percent, "risk.margin_percent", least=0, most=HUNDRED_PERCENT)


class Sitting(Settings, frozen=True, kw_only=True):
    """One stretch of trading. Each time is the first instant of its phase."""

    days: Annotated[tuple[Weekday, ...], Meta(min_length=1)]
    pre_open: time | None = None
    break_: time | None = field(default=None, name="break")
    open: time
    pre_close: time | None = None
    close: time

    def __post_init__(self) -> None:
        times = [self.pre_open, self.break_, self.open, self.pre_close, self.close]
        given = [moment for moment in times if moment is not None]
        if any(moment.tzinfo for moment in given):
            raise ValueError("a session's times are local and take no offset; set timezone instead")
        if given != sorted(given) or self.open == self.close:
            raise ValueError("a session's times must run in order: pre_open, break, open, pre_close, close")
        if self.break_ is not None and self.pre_open is None:
            raise ValueError("a session with a break needs a pre_open")

    @property
    def start(self) -> time:
        return self.open if self.pre_open is None else self.pre_open


PSX_SITTINGS: Final = (
    Sitting(
        days=("mon", "tue", "wed", "thu"),
        pre_open=time(9, 15),
        break_=time(9, 30),
        open=time(9, 32),
        pre_close=time(15, 30),
        close=time(15, 35),
    ),
    Sitting(days=("fri",), pre_open=time(9), break_=time(9, 15), open=time(9, 17), close=time(12)),
    Sitting(
        days=("fri",),
        pre_open=time(14, 15),
        break_=time(14, 30),
        open=time(14, 32),
        pre_close=time(16, 30),
        close=time(16, 35),
    ),
)


class Rulebook(Settings, frozen=True):
    timezone: str = "Asia/Karachi"
    settlement_days: Annotated[int, Meta(ge=1, le=30)] = 2
    holidays: tuple[date, ...] | None = None  # None is Pakistan's public holidays.
    bank_holidays: tuple[date, ...] = ()
    band: BandRules = BandRules()
    auction: AuctionRules = AuctionRules()
    closing: ClosingRules = ClosingRules()
    orders: OrderRules = OrderRules()
    risk: RiskRules = RiskRules()
    sessions: Annotated[tuple[Sitting, ...], Meta(min_length=1)] = PSX_SITTINGS

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'timezone is "{self.timezone}"; use a name such as Asia/Karachi') from None
        for weekday in WEEKDAYS:
            for earlier, later in pairwise(self.sittings_on(weekday)):
                if later.start < earlier.close:
                    raise ValueError(f"two sessions overlap on {weekday}")
                if earlier.pre_close is not None:
                    raise ValueError(f"only the last of the sessions on {weekday} may have a pre_close")

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def sittings_on(self, weekday: Weekday) -> list[Sitting]:
        sittings = [sitting for sitting in self.sessions if weekday in sitting.days]
        return sorted(sittings, key=lambda sitting: sitting.start)
