"""Risk's reports."""

import datetime

from mandi_common.contracts.lines import Amount, Instant, Line
from mandi_common.contracts.risk import DemandStatus, Form


class MarginLine(Line, frozen=True, tag="margins"):
    """Each member's margins and collateral at a day's end (NCSS 5.8.1)."""

    member: str
    exposure_margin: Amount
    mtm_loss: Amount
    collateral: Amount | None
    shortfall: Amount
    exposure: Amount
    exposure_limit: Amount | None
    owing: Amount
    special_margin: Amount


class MarginRateLine(Line, frozen=True, tag="margin_rates"):
    """Value at risk by each method, and the margin rate that applies on the date (NCSS 5.3.2)."""

    member_fields = ()

    symbol: str
    variance_covariance: Amount | None
    historical: Amount | None
    ewma: Amount | None
    margin_percent: Amount
    liquidity_days: int


class BacktestLine(Line, frozen=True, tag="backtest"):
    """On how many days before the date a fall was greater than the evening before's value at risk."""

    member_fields = ()

    symbol: str
    days: int
    expected: Amount
    variance_covariance: int
    historical: int
    ewma: int
    greatest: int


class HaircutLine(Line, frozen=True, tag="haircuts"):
    """Which securities are taken as collateral on the date, at what haircut and how many (NCSS 5.5.2.1)."""

    member_fields = ()

    symbol: str
    form: Form
    haircut_percent: Amount | None
    member_ceiling: int | None
    ineligible: str


class ExposureLine(Line, frozen=True, tag="exposures"):
    """A member's unsettled trades and open orders at a day's end, by date and security (NCSS 5.8.1)."""

    key_length = 4

    member: str
    settlement_date: datetime.date
    symbol: str
    bought: int
    sold: int
    exposure: Amount
    margin_percent: Amount
    exposure_margin: Amount
    close: Amount
    mtm_profit: Amount


class CollateralLine(Line, frozen=True, tag="collateral"):
    """Each item of a member's collateral, and what it counts for (NCSS 5.8.3)."""

    key_length = 4

    member: str
    form: Form
    item: str  # A symbol, or a guarantee's reference.
    market_value: Amount
    value: Amount
    quantity: int | None = None
    accepted_quantity: int | None = None
    price: Amount | None = None
    haircut_percent: Amount | None = None
    guarantor: str = ""
    counts_until: datetime.date | None = None
    note: str = ""


class DemandLine(Line, frozen=True, tag="demands"):
    """What a member must deposit after a day's end, and by when (NCSS 5.8.4)."""

    member: str
    exposure_margin: Amount
    mtm_loss: Amount
    owing: Amount
    collateral: Amount
    amount: Amount
    due: Instant
    status: DemandStatus
    special_margin: Amount
    in_cash: Amount  # So much of the amount must be cash or a guarantee.


RiskLine = (
    MarginLine | MarginRateLine | BacktestLine | HaircutLine | ExposureLine | CollateralLine | DemandLine
)
