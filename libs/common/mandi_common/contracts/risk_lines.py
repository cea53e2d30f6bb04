"""Risk's reports."""

from mandi_common.contracts.lines import Amount, Line


class MarginLine(Line, frozen=True, tag="margins"):
    """Each member's margins and collateral at a day's end (NCSS 5.8.1)."""

    member: str
    exposure_margin: Amount
    mtm_loss: Amount
    collateral: Amount | None
    shortfall: Amount


class MarginRateLine(Line, frozen=True, tag="margin_rates"):
    """Value at risk by each method, and the margin rate that applies on the date (NCSS 5.3.2)."""

    member_fields = ()

    symbol: str
    variance_covariance: Amount | None
    historical: Amount | None
    ewma: Amount | None
    margin_percent: Amount


RiskLine = MarginLine | MarginRateLine
