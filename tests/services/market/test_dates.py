"""Spot settlement, unplanned holidays and dated hours."""

from datetime import date, time

import pytest

from mandi_common.contracts.operations.reference import ChangeHours, DeclareBookClosure, DeclareHoliday
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.contracts.orders import TimeInForce
from mandi_common.contracts.published import Statement
from mandi_common.contracts.schedule import DayOpened, PhaseChanged
from mandi_common.instants import to_datetime
from mandi_common.rulebook.hours import DatedHours, Sitting
from tests.floor import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY

RAMADAN = Sitting(days=("mon", "tue", "wed", "thu"), pre_open=time(9), open=time(9, 17), close=time(13, 30))
NEXT_MONDAY = date(2026, 3, 9)


@pytest.mark.parametrize(
    ("spot_from", "dates"),
    [
        (None, [WEDNESDAY, WEDNESDAY, THURSDAY, NEXT_MONDAY]),
        (MONDAY, [TUESDAY, WEDNESDAY, THURSDAY, NEXT_MONDAY]),
    ],
)
def test_ahead_of_its_book_closure_a_security_settles_at_t_plus_1(pit, spot_from, dates):
    pit.do(DeclareBookClosure("OGDC", THURSDAY, spot_from))
    for day in (MONDAY, TUESDAY, WEDNESDAY, THURSDAY):
        pit.go_to(day, "10:00")
        pit.trade("A1", "B1", 1, at="100")
    pit.trade("A1", "B1", 1, at="100", symbol="HBL")

    assert [each.settlement_date for each in pit.trades()] == dates


def test_a_spot_trade_nets_with_the_day_before_in_margin_and_in_clearing(open_pit):
    pit = open_pit(collateral="100000")
    pit.do(DeclareBookClosure("OGDC", THURSDAY))
    pit.trade("A1", "B1", 100, at="100")
    pit.go_to(TUESDAY, "10:00")
    pit.trade("B1", "A1", 100, at="101")
    assert pit.margin() == 0

    pit.go_to(THURSDAY, "08:00")
    assert pit.settled() == {WEDNESDAY: {"A": "100.00", "B": "-100.00"}}


@pytest.mark.parametrize(
    "declared", [(MONDAY, "09:00"), (TUESDAY, "10:00"), (TUESDAY, "20:00"), (WEDNESDAY, "08:00")]
)
def test_what_was_due_on_an_unplanned_holiday_settles_with_the_next_days(open_pit, declared):
    pit = open_pit(collateral="100000")
    pit.trade("A1", "B1", 100, at="100")
    if declared[0] == MONDAY:
        pit.do(DeclareHoliday(WEDNESDAY))
    pit.trade("A1", "B1", 10, at="100")
    pit.go_to(*max(declared, (TUESDAY, "10:00")))
    if declared[0] != MONDAY:
        pit.do(DeclareHoliday(WEDNESDAY))
    pit.go_to(THURSDAY, "08:00")
    assert (pit.heard(Statement)[-1].settlement_date, pit.settled(), pit.margin()) == (THURSDAY, {}, 2200)

    pit.go_to(FRIDAY, "08:00")
    assert (pit.settled(), pit.margin()) == ({THURSDAY: {"A": "-11000.00", "B": "11000.00"}}, 0)
    assert [each.date for each in pit.heard(DayOpened)] == [MONDAY, TUESDAY, THURSDAY]


def test_two_days_that_a_holiday_brings_together_are_netted_and_a_trade_in_them_can_be_cancelled(pit):
    pit.trade("A1", "B1", 100, at="100")
    pit.trade("A1", "C1", 1, at="100")
    pit.go_to(TUESDAY, "10:00")
    pit.trade("B1", "A1", 40, at="100")
    last_day = pit.buy("A1", 1, at="95", tif=TimeInForce.GTD, expires=WEDNESDAY)
    pit.do(DeclareHoliday(WEDNESDAY))
    pit.at("16:00")
    assert pit.story(last_day) == ["accepted", "expired"]
    pit.go_to(THURSDAY, "08:00")
    pit.do(CancelTrade("OGDC-20260302-2", reason="an error"), by="desk")
    pit.do(DecideCancellation("OGDC-20260302-2", True), by="director")
    pit.at("16:00")

    assert pit.settled() == {THURSDAY: {"A": "-6000.00", "B": "6000.00"}}


@pytest.mark.parametrize(
    ("operation", "reason"),
    [
        (DeclareHoliday(MONDAY), "too_late"),
        (DeclareHoliday(date(2026, 3, 7)), "conflict"),
        (DeclareHoliday(date.max), "invalid_number"),
        (DeclareBookClosure("OGDC", MONDAY), "invalid_terms"),
        (DeclareBookClosure("OGDC", THURSDAY, THURSDAY), "invalid_terms"),
        (ChangeHours(MONDAY, FRIDAY, (RAMADAN,)), "too_late"),
        (ChangeHours(FRIDAY, TUESDAY, (RAMADAN,)), "invalid_terms"),
        (ChangeHours(TUESDAY, FRIDAY), "invalid_terms"),
        (ChangeHours(TUESDAY, FRIDAY, (RAMADAN, RAMADAN)), "invalid_terms"),
        (ChangeHours(TUESDAY, FRIDAY, debt_sessions=(RAMADAN,)), "invalid_terms"),
    ],
)
def test_a_date_that_makes_no_sense_is_refused(pit, operation, reason):
    assert pit.refused(operation)[0] == reason


@pytest.mark.parametrize("is_in_rulebook", [True, False])
def test_dated_hours_apply_on_their_dates_and_weekdays_only(open_pit, is_in_rulebook):
    pit = open_pit(dated_hours=(DatedHours(WEDNESDAY, FRIDAY, (RAMADAN,)),) if is_in_rulebook else ())
    if not is_in_rulebook:
        pit.do(ChangeHours(WEDNESDAY, FRIDAY, (RAMADAN,)))
    pit.go_to(NEXT_MONDAY, "18:00")

    closes = [
        to_datetime(each.time, pit.rulebook.zone)
        for each in pit.heard(PhaseChanged)
        if each.phase == "closed"
    ]
    assert [f"{each:%a %R}" for each in closes] == [
        "Mon 15:35",
        "Tue 15:35",
        "Wed 13:30",
        "Thu 13:30",
        "Fri 12:00",
        "Fri 16:35",
        "Mon 15:35",
    ]


def test_an_order_lasts_into_a_trading_day_that_is_added_the_day_before(pit):
    saturday = date(2026, 3, 7)
    pit.go_to(FRIDAY, "10:00")
    pit.buy("A1", 1, at="100", tif=TimeInForce.GTW)
    pit.do(ChangeHours(saturday, saturday, (Sitting(days=("sat",), open=time(9), close=time(12)),)))
    pit.go_to(saturday, "10:00")

    assert pit.sell("B1", 1, at="100").filled == 1


def test_hours_that_would_apply_to_no_day_are_refused(pit):
    assert pit.refused(ChangeHours(FRIDAY, date(2026, 3, 8), (RAMADAN,))) == (
        "invalid_terms",
        "no session is on a weekday from 2026-03-06 to 2026-03-08",
    )
