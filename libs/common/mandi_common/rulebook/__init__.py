"""Every number in the rules, with the regulations' value as its default.

The field names are the keys of `rulebook.toml`.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta
from msgspec.structs import replace

from mandi_common.money import scaled
from mandi_common.rulebook.access import AccessRules
from mandi_common.rulebook.base import Settings, check_percent
from mandi_common.rulebook.clearing import ClearingRules
from mandi_common.rulebook.derivatives import DerivativeRules
from mandi_common.rulebook.fees import FeeRules
from mandi_common.rulebook.financing import CfsRules, MarginFinancingRules
from mandi_common.rulebook.hours import PSX_SITTINGS, DatedHours, Sitting, check_sittings
from mandi_common.rulebook.risk import CollateralRules, RiskRules
from mandi_common.rulebook.surveillance import SurveillanceRules
from mandi_common.rulebook.trading import (
    AuctionRules,
    BandRules,
    ClientRules,
    ClosingRules,
    DebtRules,
    FreezeRules,
    NegotiationRules,
    OddLotRules,
    OrderRules,
    ShortSaleRules,
)


class Rulebook(Settings, frozen=True):
    timezone: str = "Asia/Karachi"
    settlement_days: Annotated[int, Meta(ge=1, le=30)] = 2
    holidays: tuple[date, ...] | None = None  # None is Pakistan's public holidays.
    extra_holidays: tuple[date, ...] = ()
    bank_holidays: tuple[date, ...] = ()
    kibor_percent: Decimal = Decimal(11)  # For one month.
    band: BandRules = BandRules()
    odd_lots: OddLotRules = OddLotRules()
    auction: AuctionRules = AuctionRules()
    closing: ClosingRules = ClosingRules()
    orders: OrderRules = OrderRules()
    short_sales: ShortSaleRules = ShortSaleRules()
    freeze: FreezeRules = FreezeRules()
    negotiation: NegotiationRules = NegotiationRules()
    debt: DebtRules = DebtRules()
    derivatives: DerivativeRules = DerivativeRules()
    clients: ClientRules = ClientRules()
    risk: RiskRules = RiskRules()
    collateral: CollateralRules = CollateralRules()
    clearing: ClearingRules = ClearingRules()
    cfs: CfsRules = CfsRules()
    margin_financing: MarginFinancingRules = MarginFinancingRules()
    fees: FeeRules = FeeRules()
    surveillance: SurveillanceRules = SurveillanceRules()
    access: AccessRules = AccessRules()
    sessions: Annotated[tuple[Sitting, ...], Meta(min_length=1)] = PSX_SITTINGS
    dated_hours: tuple[DatedHours, ...] = ()  # Where two cover a date, the later wins.

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'timezone is "{self.timezone}"; use a name such as Asia/Karachi') from None
        check_percent(self.kibor_percent, "kibor_percent")
        check_sittings(self.sessions)

    def with_stand_ins(self) -> "Rulebook":
        """For a replay and the demo, which play the banks and the depository unless told not to."""
        if self.clearing.stand_ins is not None:
            return self
        return replace(self, clearing=replace(self.clearing, stand_ins=True))

    def with_declared(self, holidays: Iterable[date], hours: Iterable[DatedHours]) -> "Rulebook":
        """Operators' holidays and hours, after its own."""
        return replace(
            self, extra_holidays=(*self.extra_holidays, *holidays), dated_hours=(*self.dated_hours, *hours)
        )

    @property
    def floor_rate(self) -> int:
        """The rate at which a financier is to offer what it has committed (NCSS 6.7.5)."""
        return scaled(self.kibor_percent + self.cfs.floor_spread_percent)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
