"""Whether a security is taken as collateral on a day, at what haircut, and how much of it (NCSS 6.8.6)."""

from datetime import date

from mandi_common.contracts.instruments import Bond, Eligibility, Instrument, InstrumentKind
from mandi_common.contracts.risk import Form
from mandi_common.contracts.risk_lines import HaircutLine
from mandi_common.debt import months_before
from mandi_common.money import HUNDRED_PERCENT, scaled
from mandi_common.rulebook.risk import CollateralRules, share_of
from mandi_risk.series import Series


class IneligibleError(Exception):
    """Its text says why."""


def haircut_of(
    instrument: Instrument, series: Series, margin_percent: int, day: date, rules: CollateralRules
) -> HaircutLine:
    symbol, form, bond = instrument.symbol, _form_of(instrument), instrument.bond
    try:
        if instrument.eligibility is Eligibility.INELIGIBLE:
            raise IneligibleError("the clearing house has declared it ineligible")
        if bond is not None:
            return HaircutLine(day, symbol, form, _on_debt(instrument, bond, day, rules), None, "")
        if instrument.eligibility is Eligibility.BY_CRITERIA:
            _check_trading(instrument, series, day, rules)
    except IneligibleError as why:
        return HaircutLine(day, symbol, form, None, None, str(why))
    bucket = next(each for each in reversed(rules.haircuts) if scaled(each.margin_percent) <= margin_percent)
    ceiling = _member_ceiling(instrument, margin_percent, rules)
    return HaircutLine(day, symbol, form, scaled(bucket.percent), ceiling, "")


def _form_of(instrument: Instrument) -> Form:
    if instrument.bond is None:
        return Form.SHARES
    if instrument.kind is InstrumentKind.CORPORATE_DEBT:
        return Form.TFC
    return Form.PIB if instrument.bond.coupons_a_year else Form.T_BILL


def _check_trading(instrument: Instrument, series: Series, day: date, rules: CollateralRules) -> None:
    """The first and third criteria of NCSS 6.8.6.2. The second, impact cost, is the board's to judge."""
    reviewed = series.between(months_before(day, rules.review_months), day)
    volumes = [each.volume for each in reviewed if each.volume is not None]
    if not volumes:
        raise IneligibleError("it has no volumes on record, and has not been declared eligible")
    traded, days = len(volumes) - volumes.count(0), len(volumes)
    if traded * HUNDRED_PERCENT < days * scaled(rules.traded_days_percent):
        raise IneligibleError(f"it traded on {traded} of {days} days, under {rules.traded_days_percent}%")
    least = rules.volume
    if instrument.free_float is not None:
        least = min(least, share_of(instrument.free_float, rules.volume_percent))
    if sum(volumes) < least * days:
        raise IneligibleError(f"its average volume is {sum(volumes) // days}, under {least}")


def _member_ceiling(instrument: Instrument, margin_percent: int, rules: CollateralRules) -> int | None:
    """NCSS 6.8.6.2.1 leaves out a rate of exactly 20%, which gets the lower ceiling."""
    if instrument.free_float is None:
        return None
    is_volatile = margin_percent >= scaled(rules.volatile_from_percent)
    percent = rules.volatile_member_percent if is_volatile else rules.member_percent
    return share_of(instrument.free_float, percent)


def _on_debt(instrument: Instrument, bond: Bond, day: date, rules: CollateralRules) -> int:
    """NCSS 6.8.6.3, 6.8.7.2 and 6.8.7.3."""
    matures, rating = bond.maturity_date, instrument.rating
    if matures is not None and matures <= day:
        raise IneligibleError(f"it matured on {matures}")
    if instrument.kind is InstrumentKind.GOVERNMENT_DEBT:
        return scaled(rules.government_haircut_percent)
    if matures is not None and months_before(matures, rules.tfc_months) < day:
        raise IneligibleError(f"it matures on {matures}, in under {rules.tfc_months} months")
    if rating is None:
        raise IneligibleError("it has no rating on record")
    for step in rules.tfc_haircuts:
        if rating.is_at_least(step.rating):
            return scaled(step.percent)
    raise IneligibleError(f"its rating, {rating}, is too low")
