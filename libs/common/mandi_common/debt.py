"""Coupon schedules, and the interest that a buyer pays on top of a clean price (PSX 8.7)."""

from calendar import monthrange
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from mandi_common.contracts.events import DebtAmounts
from mandi_common.contracts.instruments import Bond, DayCount
from mandi_common.money import PAISA, percent_of, round_half_up


class Coupon(NamedTuple):
    start: date
    end: date
    percent: int
    regular_start: date  # Where a whole period would begin: before `start`, if the first is short.


def coupons(bond: Bond) -> list[Coupon]:
    """Whole periods counted back from maturity, with no shift for holidays. The first may be short."""
    if bond.issue_date is None or bond.maturity_date is None or not bond.coupons_a_year:
        return []
    schedule: list[Coupon] = []
    end, months = bond.maturity_date, 12 // bond.coupons_a_year
    while end > bond.issue_date:
        start = regular_start = months_before(bond.maturity_date, (len(schedule) + 1) * months)
        if start < bond.issue_date:
            start, regular_start = bond.issue_date, months_before(end, months)
        percent = next((rate for day, rate in reversed(bond.resets) if day <= start), bond.coupon_percent)
        schedule.append(Coupon(start, end, percent, regular_start))
        end = start
    return schedule[::-1]


def accrued_interest(bond: Bond, settlement_date: date) -> Fraction:
    """On Rs 100 of face value, in units. On a coupon date it is nothing."""
    for coupon in coupons(bond):
        if coupon.start <= settlement_date < coupon.end:
            return interest(bond, coupon, settlement_date)
    return Fraction()


def interest(bond: Bond, coupon: Coupon, until: date) -> Fraction:
    """What Rs 100 of face value earns from the start of a period, in units."""
    start, days = coupon.start, (until - coupon.start).days
    match bond.day_count:
        case DayCount.ACTUAL_365:
            years = Fraction(days, 365)
        case DayCount.ACTUAL_360:
            years = Fraction(days, 360)
        case DayCount.ACTUAL_ACTUAL:  # ICMA's rule: every whole period earns the same.
            years = Fraction(days, (coupon.end - coupon.regular_start).days * bond.coupons_a_year)
        case DayCount.THIRTY_360 | DayCount.THIRTY_E_360:
            keeps_31st = bond.day_count is DayCount.THIRTY_360 and start.day < 30
            days = (until.day if keeps_31st else min(until.day, 30)) - min(start.day, 30)
            years = Fraction(360 * (until.year - start.year) + 30 * (until.month - start.month) + days, 360)
    return coupon.percent * years


def amounts(bond: Bond, price: int, quantity: int, accrued: Fraction, fee_percent: int) -> DebtAmounts:
    """Each is rounded once, to the paisa. The fee is on the clean value (PSX 8B.18)."""
    principal, earned = price * quantity * bond.hundreds, accrued * quantity * bond.hundreds
    return DebtAmounts(
        round_half_up(principal, 1, PAISA),
        round_half_up(earned.numerator, earned.denominator, PAISA),
        percent_of(principal, fee_percent),
    )


def months_before(day: date, months: int) -> date:
    """The same day of that month, or its last."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
