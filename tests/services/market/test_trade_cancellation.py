"""Cancelling a trade (PSX 8.19.7)."""

import pytest

from mandi_common.contracts.operations.reference import DeclareHoliday
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.contracts.reports import Report
from mandi_common.contracts.supervision import Cancellation
from tests.floor import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, units

FIRST, SECOND = "OGDC-20260302-1", "OGDC-20260302-2"


def cancel(pit, trade_id):
    pit.do(CancelTrade(trade_id, reason="an error"), by="desk")
    pit.do(DecideCancellation(trade_id, True), by="director")


def test_it_needs_a_reason_and_another_operators_approval(pit):
    pit.trade("A1", "B1", 100, at="100")

    assert pit.refused(CancelTrade(FIRST, reason=" "), by="desk")[0] == "invalid_text"
    assert pit.refused(DecideCancellation(FIRST, True), by="director")[0] == "conflict"
    pit.do(CancelTrade(FIRST, reason="an error"), by="desk")
    assert pit.refused(CancelTrade(FIRST, reason="again"), by="director")[0] == "conflict"
    assert pit.refused(DecideCancellation(FIRST, True), by="Desk")[0] == "second_approver_needed"
    assert pit.prices()[-1] == 100

    pit.do(DecideCancellation(FIRST, True), by="director")
    assert pit.prices() == (None, None, None, None, 0)
    assert pit.refused(CancelTrade(FIRST, reason="twice"), by="desk") == (
        "conflict",
        f"trade {FIRST} has already been cancelled",
    )


def test_it_is_reversed_in_statistics_positions_the_close_and_clearing(open_pit):
    pit = open_pit(collateral="1000000")
    pit.trade("A1", "B1", 1000, at="107")
    pit.trade("A1", "C1", 500, at="101")
    pit.trade("A1", "B1", 1000, at="93")
    cancel(pit, FIRST)
    cancel(pit, "OGDC-20260302-3")

    assert pit.prices() == ("101.00", "101.00", "101.00", "101.00", 500)
    assert pit.margin() == 10_100
    assert sorted(each.member for each in pit.heard(Report) if each.kind == "trade_cancelled") == list("AABB")
    pit.go_to(THURSDAY, "08:00")
    assert pit.close() == ("101.00", "recent_trades")
    assert pit.settled() == {WEDNESDAY: {"A": "-50500.00", "C": "50500.00"}}


def test_after_obligations_have_gone_out_they_go_again_and_the_days_close_stands(pit):
    pit.trade("A1", "C1", 100, at="101")
    pit.trade("A1", "B1", 1000, at="107")
    pit.go_to(WEDNESDAY, "08:59:59")
    cancel(pit, SECOND)
    pit.go_to(THURSDAY, "08:00")

    assert pit.settled() == {WEDNESDAY: {"A": "-10100.00", "C": "10100.00"}}
    assert (pit.prices(on=MONDAY), pit.close()) == (("101.00",) * 4 + (100,), ("107.00", "recent_trades"))


def test_a_trade_among_thousands_is_found(pit):
    pit.sell("B1", 2500, at="100", disclosed=1)
    pit.buy("A1", 2500, at="100")
    cancel(pit, "OGDC-20260302-1000")
    cancel(pit, "OGDC-20260302-2001")
    pit.go_to(TUESDAY, "10:00")
    cancel(pit, "OGDC-20260302-2500")

    assert pit.prices()[-1] == 2497


def test_a_request_can_be_turned_down_and_lapses_when_the_trade_settles(pit):
    pit.trade("A1", "B1", 100, at="100")
    pit.do(CancelTrade(FIRST, reason="an error"), by="desk")
    pit.do(DecideCancellation(FIRST, False), by="desk")
    pit.do(CancelTrade(FIRST, reason="an error after all"), by="desk")
    pit.go_to(WEDNESDAY, "16:00")

    assert [each.status for each in pit.heard(Cancellation)] == [
        "requested",
        "refused",
        "requested",
        "lapsed",
    ]
    assert pit.refused(DecideCancellation(FIRST, True), by="director") == (
        "unknown_trade",
        f"no unsettled trade has the id {FIRST}",
    )
    assert pit.settled() == {WEDNESDAY: {"A": "-10000.00", "B": "10000.00"}}


@pytest.mark.parametrize(
    "trade_id", [SECOND, "OGDC-20260302-0", "OGDC-20260302-01", "OGDC-20260301-1", "NONE-20260302-1", "1", ""]
)
def test_an_id_that_is_no_trades_is_refused(pit, trade_id):
    pit.trade("A1", "B1", 100, at="100")

    assert pit.refused(CancelTrade(trade_id, reason="an error"), by="desk")[0] == "unknown_trade"


@pytest.mark.parametrize("clock", ["15:40", "20:00"])
def test_until_the_next_day_opens_the_close_is_set_again_and_all_that_follows_from_it(pit, clock):
    pit.record_volume(100_000)
    pit.trade("A1", "B1", 1000, at="92.50")
    pit.buy("C1", 500, at="101")
    pit.at(clock)
    assert pit.close() == ("92.50", "recent_trades")
    cancel(pit, FIRST)
    pit.go_to(TUESDAY, "10:00")

    assert pit.close() == ("101.00", "quotes")  # The bid expired at the close, but stood until then.
    assert pit.day(on=TUESDAY).lower_limit == units("93.43")
    assert pit.short("A1", 100, at="100").kind == "accepted"  # It did not close at its lower limit.


def test_a_trade_whose_settlement_is_put_off_can_be_cancelled_until_then(open_pit):
    pit = open_pit(bank_holidays=(THURSDAY,))
    pit.trade("A1", "B1", 100, at="100")
    pit.trade("A1", "C1", 100, at="101")
    pit.do(DeclareHoliday(WEDNESDAY))
    pit.go_to(FRIDAY, "08:59")
    cancel(pit, FIRST)
    pit.at("09:00")
    assert pit.refused(CancelTrade(SECOND, reason="late"), by="desk")[0] == "too_late"  # NCSS 3.2.1.10.
    pit.at("20:00")

    assert pit.settled() == {FRIDAY: {"A": "-10100.00", "C": "10100.00"}}
    assert pit.refused(CancelTrade(SECOND, reason="late"), by="desk")[0] == "unknown_trade"


def test_a_short_sale_that_was_at_an_uptick_only_from_the_cancelled_trade_is_judged_again(pit):
    pit.trade("A1", "B1", 100, at="95")
    short = pit.short("C1", 100, at="96")
    cancel(pit, FIRST)

    assert pit.story(short) == ["accepted", "short_sale_rule"]
