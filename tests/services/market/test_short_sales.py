"""The uptick rule, its allowances and their withdrawal (PSX 10.14)."""

from datetime import date
from decimal import Decimal

from mandi_common.contracts.events import DayTerms
from mandi_common.contracts.operations.reference import (
    AdmitMember,
    HistoricDay,
    RecordHistory,
    RegisterClient,
)
from mandi_common.contracts.orders import TimeInForce
from mandi_common.money import format_units
from tests.floor import MONDAY, TUESDAY


def is_taken(report):
    return report.rejection is None


def test_with_no_allowance_a_short_sale_needs_an_uptick_or_a_zero_plus_tick(pit):
    assert [is_taken(pit.short("A1", 1, at=price)) for price in ("100", "106")] == [False, True]
    pit.trade("B1", "C1", 1, at="101")
    pit.trade("B1", "C1", 1, at="101")
    assert is_taken(pit.short("A1", 1, at="101"))
    assert not is_taken(pit.short("A1", 1, at="100.99"))

    pit.trade("B1", "C1", 1, at="100.50")
    assert [is_taken(pit.short("A1", 1, at=price)) for price in ("100.50", "100.51")] == [False, True]


def test_each_trade_of_a_sweep_is_judged_against_the_one_before(pit):
    pit.buy("B1", 100, at="102")
    pit.buy("B1", 100, at="101")

    assert pit.short("A1", 200).rejection.detail == (
        "100 would be sold short without an uptick from 100.00,"
        " and UIN uin-A1 has 0 left of its allowance of 0"
    )
    assert pit.short("A1", 100).filled == 100


def test_a_uin_may_use_two_percent_across_members_and_an_order_that_needs_more_is_rejected_whole(pit):
    pit.record_volume(50_000)
    pit.do(RegisterClient("B", "3", "uin-A1"))
    pit.buy("C1", 5000, at="99")
    pit.short("A1", 600, at="99")

    assert pit.short("B3", 401, at="99").rejection.reason == "short_sale_rule"
    assert pit.short("B3", 400, at="99").filled == 400


def test_a_member_may_use_four_percent_and_the_market_forty(pit):
    pit.record_volume(50_000)
    for number in range(11):
        pit.do(AdmitMember(member := chr(ord("D") + number)))
        for client in "123":
            pit.do(RegisterClient(member, client, f"uin-{member}{client}"))
    for member in "DEFGHIJKLM":
        assert [is_taken(pit.short(member + client, 1000, at="100")) for client in "12"] == [True, True]

    assert "D has 0 left of its allowance of 2000" in pit.short("D3", 1, at="100").rejection.detail
    assert "the market has 0 left of its allowance of 20000" in pit.short("N1", 1, at="100").rejection.detail


def test_what_an_order_does_not_trade_goes_back_and_an_amend_is_judged_again(pit):
    pit.record_volume(50_000)
    first = pit.short("A1", 1000, at="100")
    pit.buy("B1", 300, at="100")
    assert pit.amend(first, quantity=1001).rejection.reason == "short_sale_rule"
    assert pit.amend(first, at="99.99").kind == "amended"
    pit.cancel(first)

    assert [is_taken(pit.short("A1", quantity, at="100")) for quantity in (701, 700)] == [False, True]


def test_the_average_is_of_the_month_to_yesterday_and_takes_in_the_exchanges_own_days(pit):
    pit.record_volume(9_000_000, on=date(2026, 2, 1))
    pit.record_volume(30_000, on=date(2026, 2, 2))
    pit.record_volume(10_000, on=date(2026, 2, 27))
    pit.trade("B1", "C1", 50_000, at="100")
    pit.go_to(TUESDAY, "10:00")

    allowances = {
        each.date: each.short_allowances.uin for each in pit.heard(DayTerms) if each.symbol == "OGDC"
    }
    assert allowances == {MONDAY: 400, TUESDAY: 600}


def test_a_carried_short_sale_that_is_no_longer_above_the_last_price_is_cancelled(pit):
    at_the_close, above_it = (pit.short("A1", 100, at=price, tif=TimeInForce.GTC) for price in ("101", "102"))
    pit.at("15:31")
    pit.buy("B1", 1, at="101")
    pit.go_to(TUESDAY, "09:20")

    assert pit.close() == ("101.00", "auction")
    assert (pit.story(at_the_close)[-1], pit.story(above_it)[-1]) == ("short_sale_rule", "accepted")


def days_with_allowances(pit, days_at_the_limit, days):
    pit.record_volume(1_000_000)
    day, has_allowance = MONDAY, []
    for number in range(days):
        pit.go_to(day, "10:00")
        has_allowance.append(
            [each for each in pit.heard(DayTerms) if each.symbol == "OGDC"][-1].short_allowances.uin > 0
        )
        today = pit.day(on=day)
        pit.trade(
            "B1",
            "C1",
            10_000,
            at=format_units(today.lower_limit if number < days_at_the_limit else today.previous_close),
        )
        day = pit.exchange.control.calendar.next_trading_day(day)
    return has_allowance


def test_allowances_are_withdrawn_for_two_days_after_a_close_at_the_lower_limit(pit):
    assert days_with_allowances(pit, 1, 4) == [True, False, False, True]


def test_four_such_closes_still_cost_two_days_and_five_cost_fifteen(open_pit):
    assert days_with_allowances(open_pit(), 4, 7) == [True, *[False] * 5, True]
    assert days_with_allowances(open_pit(), 5, 21) == [True, *[False] * 19, True]


def test_an_all_or_none_sale_that_the_market_trades_through_needs_the_allowances_from_then_on(pit):
    pit.record_volume(50_000)  # A UIN's allowance is 1,000.
    within, beyond = (
        pit.short(account, quantity, at="100.01", all_or_none=True)
        for account, quantity in (("A1", 1000), ("A2", 1001))
    )
    pit.trade("B1", "C1", 1, at="105")

    assert (pit.story(within), pit.story(beyond)) == (["accepted"], ["accepted", "short_sale_rule"])
    assert not is_taken(pit.short("A1", 1, at="104"))


def test_an_operator_cannot_record_a_day_that_is_to_come(pit):
    record = RecordHistory("OGDC", (HistoricDay(TUESDAY, Decimal(100), 1),))

    assert pit.refused(record, by="desk")[1] == "date is 2026-03-03, and today is 2026-03-02"
