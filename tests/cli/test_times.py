"""A time that shares its minute with the row above is read as it would be alone."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from mandi.files.errors import InputError
from mandi.files.orders import OrderFile

HALF_PAST_NINE = int(datetime(2026, 3, 2, 4, 30, tzinfo=UTC).timestamp()) * 10**6


def after_half_past_nine(folder, *times):
    rows = "".join(f'"{time}",{number},A,1,OGDC,buy,100,1\n' for number, time in enumerate(times))
    header = "time,order_id,member,client,symbol,side,price,quantity\n"
    (folder / "orders.csv").write_text(header + rows, encoding="utf-8")
    orders = OrderFile(folder, ZoneInfo("Asia/Karachi"), pytest.fail)
    return [timedelta(microseconds=each.time - HALF_PAST_NINE).total_seconds() for each in orders]


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("2026-03-02T09:30:01", "2026-03-02T09:30:59", [1, 59]),
        ("2026-03-02T09:30:01.25", "2026-03-02T09:30:01.250001", [1.25, 1.250001]),
        ("2026-03-02T09:30:00", "2026-03-02T09:30:07.5", [0, 7.5]),
        ("2026-03-02T09:30:00", "2026-03-02T09:30:07,5", [0, 7.5]),
        ("2026-03-02T09:30:00", "2026-03-02T09:30:07.1234567", [0, 7.123456]),
        ("2026-03-02T09:30:59", "2026-03-02T09:31:00", [59, 60]),
        ("2026-03-02T09:30:00", "2026-03-02T09:30:01Z", [0, 5 * 3600 + 1]),
        ("2026-03-02T09:30:00", "2026-03-02T09:30:01+04:00", [0, 3601]),
        ("2026/03/02 09:30:00", "2026/03/02 09:30:02.5", [0, 2.5]),
        ("2026/03/02 09:30:00", "2026/03/02 09:30:00 PM", [0, 12 * 3600]),
        ("March 2, 2026 10:00", "March 2, 2026 10:05", [1800, 2100]),
    ],
)
def test_only_seconds_are_added_to_the_minute_above(tmp_path, first, second, seconds):
    assert after_half_past_nine(tmp_path, first, second) == seconds


@pytest.mark.parametrize("seconds", ["60", "1x", "05.1x", "05x1", "-1", "1/"])
def test_seconds_that_are_none_stop_the_run(tmp_path, seconds):
    with pytest.raises(InputError, match="line 3: time is"):
        after_half_past_nine(tmp_path, "2026-03-02T09:30:00", f"2026-03-02T09:30:{seconds}")


@pytest.mark.parametrize("clock", ["T10.15", " 10,15", "T10-15", "T10:15.5", "+05:00"])
def test_a_time_of_day_that_is_not_what_it_seems_stops_the_run(tmp_path, clock):
    with pytest.raises(InputError, match=r"line 2: time is .*; use a date and a time"):
        after_half_past_nine(tmp_path, f"2026-03-02{clock}")
