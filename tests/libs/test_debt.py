"""Coupon schedules and accrued interest (PSX 8.7), against QuantLib."""

from datetime import date, timedelta
from itertools import pairwise
from random import Random

import pytest
import QuantLib as ql  # noqa: N813

from mandi_common.contracts.instruments import Bond, DayCount
from mandi_common.debt import accrued_interest, coupons
from mandi_common.money import SCALE

COUNTERS = {
    DayCount.ACTUAL_365: ql.Actual365Fixed(),
    DayCount.ACTUAL_360: ql.Actual360(),
    DayCount.ACTUAL_ACTUAL: ql.ActualActual(ql.ActualActual.ISMA),
    DayCount.THIRTY_360: ql.Thirty360(ql.Thirty360.BondBasis),
    DayCount.THIRTY_E_360: ql.Thirty360(ql.Thirty360.EurobondBasis),
}
AWKWARD_MATURITIES = [
    date(2028, 2, 29),
    date(2029, 2, 28),
    date(2029, 8, 31),
    date(2030, 5, 30),
    date(2029, 1, 31),
]


def random_bond(random, day_count):
    """Most have a short first period, many mature at a month's end, and half have a coupon reset."""
    issued = date(2023, 1, 1) + timedelta(days=random.randrange(800))
    matures = random.choice([*AWKWARD_MATURITIES, issued + timedelta(days=random.randrange(20, 3000))])
    resets = ((issued + timedelta(days=400), random.randrange(25 * SCALE)),) * random.randrange(2)
    return Bond(
        1,
        random.randrange(1, 25 * SCALE),
        random.choice([1, 2, 3, 4, 6, 12]),
        issued,
        matures,
        day_count,
        None,
        resets,
    )


def quantlib_bond(bond):
    schedule = ql.Schedule(
        ql.Date.from_date(bond.issue_date),
        ql.Date.from_date(bond.maturity_date),
        ql.Period(12 // bond.coupons_a_year, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        False,
    )
    dates = [each.to_date() for each in schedule]
    reset_on, reset_to = bond.resets[0] if bond.resets else (date.max, 0)
    rates = [(reset_to if start >= reset_on else bond.coupon_percent) / SCALE / 100 for start in dates[:-1]]
    return ql.FixedRateBond(0, 100, schedule, rates, COUNTERS[bond.day_count], ql.Unadjusted), dates


@pytest.mark.parametrize("day_count", DayCount)
def test_schedules_and_accrued_interest_agree_with_quantlib(day_count):
    random = Random(day_count)
    for _ in range(150):
        bond = random_bond(random, day_count)
        theirs, dates = quantlib_bond(bond)
        assert [(each.start, each.end) for each in coupons(bond)] == list(pairwise(dates))

        life = (bond.maturity_date - bond.issue_date).days
        days = [bond.issue_date + timedelta(days=random.randrange(life)) for _ in range(8)]
        days += [edge + timedelta(days=shift) for edge in dates[1:-1][:3] for shift in (-1, 0, 1)]
        for day in [*days, bond.issue_date + timedelta(days=1), bond.maturity_date - timedelta(days=1)]:
            expected = theirs.accruedAmount(ql.Date.from_date(day))
            assert float(accrued_interest(bond, day)) / SCALE == pytest.approx(expected, abs=1e-9), (
                bond,
                day,
            )


def test_a_bill_accrues_nothing():
    assert (
        accrued_interest(Bond(1, 0, 0, None, date(2027, 1, 1), DayCount.ACTUAL_365, None), date(2026, 6, 1))
        == 0
    )
