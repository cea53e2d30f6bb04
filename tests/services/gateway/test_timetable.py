"""GET /v1/market/timetable. The times expected are those in the starter's rulebook.toml."""

from datetime import time

import pytest

from mandi_common.calendar import Calendar
from mandi_common.rulebook import Rulebook
from tests.floor import MONDAY, TUESDAY
from tests.services.gateway.api import Api, pick, problem

PATH = "/market/timetable"


def clocks(entries):
    return [(each["time"][11:16], each.get("phase") or each["stage"]) for each in entries]


async def test_a_day_has_its_phases_and_runs_in_the_exchanges_time(api):
    day = await api.m01.read(PATH)

    assert pick(day, "date", "is_trading_day", "is_settlement_day") == ("2026-03-02", True, True)
    assert day["phases"][0] == {"time": "2026-03-02T09:15:00+05:00", "phase": "pre_open"}
    assert clocks(day["phases"][1:]) == [
        ("09:30", "break"),
        ("09:32", "open"),
        ("15:30", "pre_close"),
        ("15:35", "closed"),
    ]
    assert clocks(day["debt_phases"]) == [("09:32", "open"), ("15:30", "closed")]
    assert clocks(day["runs"]) == [
        ("09:00", "prep_run"),
        ("10:00", "square_up"),
        ("11:00", "square_up"),
        ("12:00", "square_up"),
        ("13:00", "square_up_end"),
        ("13:00", "mid_day_run"),
        ("15:00", "final_run"),
        ("15:35", "day_end"),
    ]


async def test_a_day_becomes_the_default_with_its_first_run_and_stays_so_over_a_weekend(api):
    async def default_at(day, clock):
        await api.go_to(day, clock)
        return (await api.m01.read(PATH))["date"]

    assert await default_at(TUESDAY, "08:59") == "2026-03-02"
    assert await default_at(TUESDAY, "09:00") == "2026-03-03"
    assert await default_at(MONDAY.replace(day=8), "12:00") == "2026-03-06"


async def test_a_holiday_and_hours_count_as_soon_as_they_are_declared(api):
    short = {"days": ["wed"], "open": "10:00:00", "close": "12:00:00"}
    await api.operator.do("declare_holiday", date="2026-03-03")
    await api.operator.do("change_hours", first_day="2026-03-04", last_day="2026-03-04", sessions=[short])

    for date in ("2026-03-03", "2026-03-07", "2026-03-23"):  # Also a Saturday, and Pakistan Day.
        closed = {"date": date, "is_trading_day": False, "is_settlement_day": False}
        assert await api.m01.read(PATH, date=date) == {**closed, "phases": [], "debt_phases": [], "runs": []}
    wednesday = await api.m01.read(PATH, date="2026-03-04")
    assert clocks(wednesday["phases"]) == [("10:00", "open"), ("12:00", "closed")]
    assert clocks(wednesday["runs"])[-1] == ("15:00", "day_end")


async def test_a_bank_holiday_trades_and_has_no_run_but_its_end(tmp_path):
    async with Api(tmp_path, Rulebook(bank_holidays=(MONDAY,))).running() as api:
        day = await api.m01.read(PATH)

    assert pick(day, "date", "is_trading_day", "is_settlement_day") == ("2026-03-02", True, False)
    assert clocks(day["runs"]) == [("15:35", "day_end")]


@pytest.mark.parametrize(("date", "status"), [("1970-12-31", 400), ("1971-01-01", 200), ("2199-12-31", 200)])
async def test_the_years_are_those_that_an_operation_may_name(api, date, status):
    assert (await api.m01.get(PATH, params={"date": date})).status_code == status


async def test_a_bad_date_is_refused_with_what_to_use(api):
    response = await api.m01.get(PATH, params={"date": "9999-12-31"})

    assert problem(response) == (400, "invalid_number")
    assert response.json()["detail"] == "date is 9999-12-31; use a year from 1971 to 2199"
    assert problem(await api.m01.get(PATH, params={"date": "Monday"})) == (400, "invalid_request")


async def test_there_is_none_before_the_first_trading_day(tmp_path):
    api = Api(tmp_path)
    api.now = Calendar(Rulebook()).at(MONDAY, time(8))
    async with api.running():
        assert problem(await api.m01.get(PATH)) == (404, "not_found")
