from datetime import date

import pytest

from mandi_common.calendar import Calendar
from mandi_common.instants import to_datetime
from mandi_common.rulebook import Rulebook

PSX = Calendar(Rulebook())


def clock(instant):
    return to_datetime(instant, PSX.rulebook.zone).strftime("%H:%M")


def hours(day):
    return " ".join(f"{change.phase}@{clock(change.time)}" for change in PSX.phases(day))


def test_monday_has_one_sitting():
    assert hours(date(2026, 3, 2)) == "pre_open@09:15 break@09:30 open@09:32 pre_close@15:30 closed@15:35"


def test_friday_has_two_sittings_and_one_pre_close():
    assert hours(date(2026, 3, 6)) == (
        "pre_open@09:00 break@09:15 open@09:17 closed@12:00"
        " pre_open@14:15 break@14:30 open@14:32 pre_close@16:30 closed@16:35"
    )


def test_fridays_interval_is_not_part_of_the_last_two_hours():
    friday = PSX.opening(date(2026, 3, 6))
    assert (clock(friday.vwap_from), clock(friday.quotes_before)) == ("16:00", "11:58")


@pytest.mark.parametrize(
    ("traded", "settles"),
    [
        (date(2026, 3, 2), date(2026, 3, 4)),
        (date(2026, 3, 5), date(2026, 3, 9)),  # Over a weekend.
        (date(2026, 8, 12), date(2026, 8, 17)),  # Over Independence Day, a Friday.
        (date(2026, 2, 3), date(2026, 2, 6)),  # Over Kashmir Day.
    ],
)
def test_trades_settle_two_settlement_days_later(traded, settles):
    assert PSX.settlement_date(traded) == settles


def test_a_bank_holiday_trades_but_does_not_settle():
    calendar = Calendar(Rulebook(bank_holidays=(date(2026, 7, 1),), settlement_days=1))

    assert calendar.next_trading_day(date(2026, 6, 30)) == date(2026, 7, 1)
    assert calendar.settlement_date(date(2026, 6, 30)) == date(2026, 7, 2)


def test_a_list_of_holidays_replaces_pakistans():
    calendar = Calendar(Rulebook(holidays=(date(2026, 8, 13),)))

    assert not PSX.is_trading_day(date(2026, 8, 14))
    assert calendar.next_trading_day(date(2026, 8, 12)) == date(2026, 8, 14)
