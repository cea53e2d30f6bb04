from datetime import date
from decimal import Decimal

import pytest

from mandi_common.contracts.instruments import DayCount, InstrumentKind
from mandi_common.contracts.operations.clearing import WithdrawSquareUp, WithholdDelivery
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.contracts.operations.reference import DeclareBookClosure, DeclareHoliday
from tests.floor import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.clearing.house import NEXT_MONDAY, NEXT_TUESDAY

NOTICE = "date symbol side quantity limit"


def c_fails_a(house, quantity=500, symbol="OGDC"):
    """By Wednesday evening. 115 a share is withheld from C."""
    house.trade("A1", "C1", quantity, at="100", symbol=symbol)
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdDelivery("C", symbol, quantity))
    house.at("16:00")


def finish(house):
    house.go_to(NEXT_TUESDAY, "16:00")
    assert house.balances() == {}


def test_a_failed_delivery_is_bought_in_from_the_lowest_offers(house):
    """NCSS 3.5.10, 4.1.1, 4.2.1, 4.4.1. C pays 300 x 103 + 200 x 105 = 51,900 out of 57,500."""
    c_fails_a(house)
    assert house.report("delivery_defaults", "member symbol quantity withheld") == ["C OGDC 500 57500.00"]
    assert house.report("square_up_notices", NOTICE) == ["2026-03-05 OGDC buy 500 110.00"]
    house.offer("D", 400, at="105")
    house.offer("B", 300, at="103")
    house.go_to(THURSDAY, "11:00")
    assert house.holdings() == {"A": 500, "B": -300, "D": -200}

    finish(house)
    assert house.money(FRIDAY) == ["B buy_in 30900.00", "C buy_in 5600.00", "D buy_in 21000.00"]
    assert house.report("square_up_orders", "member filled status") == ["D 200 lapsed", "B 300 filled"]
    assert (house.report("delivery_defaults", "outstanding"), house.lines("close_outs")) == (["0"], [])


def test_what_is_bought_in_is_shared_pro_rata_in_lots_and_the_rest_closed_out_at_the_dearest_price(house):
    """NCSS 4.4.1(a), 4.5.2(ii). A's 70% of 500 is 3.5 lots, and B's 30% is 1.5. The tie goes by name."""
    house.trade("B1", "C1", 300, at="100", symbol="LOT")
    house.trade("A1", "C1", 700, at="100", symbol="LOT")
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdDelivery("C", "LOT", 1000))
    house.at("16:00")
    house.offer("D", 500, at="106", symbol="LOT")
    finish(house)

    assert house.holdings("LOT") == {"A": 400, "B": 100, "D": -500}
    assert house.money(FRIDAY) == [
        "A close_out 31800.00",
        "B close_out 21200.00",
        "C buy_in 4500.00",
        "C close_out 4500.00",
        "D buy_in 53000.00",
    ]


@pytest.mark.parametrize(("day", "price"), [(MONDAY, 100), (TUESDAY, 107), (THURSDAY, 107), (FRIDAY, 100)])
def test_a_close_out_is_at_the_highest_price_from_the_day_before_settlement_to_the_day_after(
    house, day, price
):
    """NCSS 4.5.2(i)."""
    house.trade("A1", "C1", 500, at="100")
    for today in (MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY):
        house.go_to(today, "10:00")
        if today == WEDNESDAY:
            house.do(WithholdDelivery("C", "OGDC", 500))
        if today == day:
            house.trade("B1", "B2", 1, at="107")
        house.at("15:20")
        house.trade("B1", "B2", 1000, at="100")
    finish(house)

    assert house.report("close_outs", "date quantity price") == [f"2026-03-05 500 {price}.00"]
    assert house.money(FRIDAY) == [f"A close_out {500 * price}.00", f"C close_out {57_500 - 500 * price}.00"]


def test_each_that_commits_and_fails_pays_for_the_step_to_the_next_price(house):
    """NCSS 4.4.1(b), 4.6.1. The defaulter pays only the lowest, 101."""
    c_fails_a(house, 100)
    for member, price in (("B", 101), ("D", 103), ("A", 106)):
        house.offer(member, 100, at=price)
    house.go_to(THURSDAY, "09:00")
    house.do(WithholdDelivery("B", "OGDC", 100))
    house.do(WithholdDelivery("D", "OGDC", 100))
    house.at("11:00")
    assert house.offer("B", 100, at="100").detail == "B may not square up: it has failed in an earlier round"
    finish(house)

    assert house.money(FRIDAY) == [
        "A buy_in 10600.00",
        "B square_up_loss -200.00",
        "C buy_in 1400.00",
        "D square_up_loss -300.00",
    ]


def test_one_that_fails_pays_nothing_if_the_next_round_is_cheaper(house):
    """NCSS 4.4.1(b), 4.6.1."""
    c_fails_a(house, 100)
    house.offer("B", 100, at="104")
    house.go_to(THURSDAY, "10:30")
    house.do(WithholdDelivery("B", "OGDC", 40))
    assert house.offer("D", 100, at="102").reason is None
    finish(house)

    assert house.money(FRIDAY) == ["B buy_in 6240.00", "C buy_in 1180.00", "D buy_in 4080.00"]


def test_a_defaulter_may_deliver_until_others_have_committed_to_the_shares(house):
    """NCSS 4.5.1."""
    c_fails_a(house)
    assert house.deliver("BO-20260304-1", 100).reason is None
    house.offer("B", 300, at="100")
    house.go_to(THURSDAY, "10:00")
    assert house.deliver("BO-20260304-1", 400).detail == "quantity is 400, and 100 is left on BO-20260304-1"
    house.deliver("BO-20260304-1", 100)
    assert house.deliver("BO-20260304-1", 100).reason == "too_late"
    finish(house)

    assert house.holdings() == {"A": 500, "B": -300, "C": -200}
    assert house.money(THURSDAY) == ["C late_delivery 11500.00"]


def test_one_that_fails_because_it_was_failed_sets_the_two_off(house):
    """NCSS 4.1.2. A has sold on to B what C never delivered, so B takes A's place against C."""
    house.trade("A1", "C1", 500, at="100")
    house.go_to(TUESDAY, "10:00")
    house.trade("B1", "A1", 500, at="100")
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdDelivery("C", "OGDC", 500))
    house.go_to(THURSDAY, "09:00")
    house.do(WithholdDelivery("A", "OGDC", 500))
    finish(house)

    assert house.money(FRIDAY) == [
        "A cross_square_up 57500.00",
        "B close_out 50000.00",
        "C close_out 7500.00",
    ]
    assert house.money(NEXT_MONDAY) == []


def test_on_the_eve_of_a_book_closure_a_failure_is_closed_out_at_once_with_the_entitlement(house):
    """NCSS 4.2.1, 4.5.2. Ex-price (100 - 4) / 1.2 = 80; each share loses 4 and 5% of a fifth of 80."""
    house.do(DeclareBookClosure("OGDC", THURSDAY))
    house.do(DeclareCorporateAction("OGDC", THURSDAY, dividend=Decimal(4), bonus_percent=Decimal(20)))
    c_fails_a(house, 100)
    finish(house)

    assert house.report("close_outs", "date price entitlement") == ["2026-03-04 100.00 4.80"]
    assert house.money(THURSDAY) == ["A close_out 10480.00", "C close_out 1020.00"]
    assert house.lines("square_up_notices") == []


def test_a_bond_is_withheld_and_closed_out_on_its_face_value(house):
    """NCSS 3.1.2.3, 4.5.2. Ten bills of Rs 5,000 at 100 are worth 50,000."""
    house.list("BILL", 100, kind=InstrumentKind.CORPORATE_DEBT, face_value=Decimal(5000))
    c_fails_a(house, 10, "BILL")
    finish(house)

    assert "C short_delivery -57500.00" in house.money(WEDNESDAY)
    assert house.money(FRIDAY) == ["A close_out 50000.00", "C close_out 7500.00"]


def test_a_buy_in_that_a_holiday_puts_off_keeps_its_offers(house):
    c_fails_a(house)
    house.offer("B", 500, at="100")
    house.do(DeclareHoliday(THURSDAY))
    assert house.report("square_up_notices", "date outstanding") == ["2026-03-05 0", "2026-03-06 500"]
    finish(house)

    assert house.money(NEXT_MONDAY) == ["B buy_in 50000.00", "C buy_in 7500.00"]


def test_the_square_up_market_takes_only_sound_brokers_and_sound_terms(house):
    """NCSS 4.3."""
    c_fails_a(house, symbol="LOT")
    outcomes = [
        house.offer("C", 100, "100", "LOT"),
        house.offer("F", 100, "100", "LOT"),
        house.offer("B", 100, "110.01", "LOT"),
        house.offer("B", 100, "100.001", "LOT"),
        house.offer("B", 150, "100", "LOT"),
        house.bid("B", 100, "100", "LOT"),
        house.offer("B", 100, "100"),
        house.operate(WithdrawSquareUp("q1", member="C")),
    ]

    assert [f"{each.reason}: {each.detail}" for each in outcomes] == [
        "not_eligible: C may not square up: it is in delivery default",
        "not_eligible: F may not square up: it is no broker",
        "outside_price_limits: price 110.01 is above the limit of 110.00",
        "off_tick: price 100.001 is off the tick of 0.01",
        "off_lot: quantity is 150; use lots of 100, or all 500",
        "market_closed: no sell-out of LOT is open",
        "market_closed: no buy-in of OGDC is open",
        "unknown_order: C has no order with the id q1",
    ]


def test_an_offer_that_is_withdrawn_is_not_taken(house):
    c_fails_a(house)
    house.offer("B", 500, at="100")
    house.do(WithdrawSquareUp("q1", member="B"))
    finish(house)

    assert (house.holdings(), house.report("square_up_orders", "status")) == ({}, ["withdrawn"])


@pytest.mark.parametrize(("member", "withheld", "price"), [("A", 0, 100), ("B", 1, 100), ("B", 0, 110)])
def test_only_shares_that_another_member_delivers_can_raise_the_close_out(house, member, withheld, price):
    """NCSS 4.5.2(ii)."""
    c_fails_a(house)
    house.offer(member, 1, at="110")
    house.go_to(THURSDAY, "09:00")
    if withheld:
        house.do(WithholdDelivery(member, "OGDC", withheld))
    finish(house)

    assert house.report("close_outs", "price") == [f"{price}.00"]


def test_a_holiday_that_leaves_no_day_before_a_book_closure_closes_a_failure_out_with_its_dividend(house):
    """NCSS 4.5.2."""
    house.do(DeclareBookClosure("OGDC", FRIDAY))
    house.do(DeclareCorporateAction("OGDC", FRIDAY, dividend=Decimal(10)))
    c_fails_a(house)
    house.do(DeclareHoliday(THURSDAY))
    finish(house)

    assert house.money(FRIDAY) == ["A close_out 55000.00", "C close_out 2500.00"]


def test_a_coupon_that_is_paid_before_a_bond_is_bought_in_goes_to_its_receiver(house):
    """12% a year by 30/360 is 6 a half-year on Rs 100, so 60 on ten bonds. 1,150 was withheld."""
    dates = {"issue_date": date(2025, 3, 5), "maturity_date": date(2030, 3, 5)}
    terms = {"coupon_percent": Decimal(12), "day_count": DayCount.THIRTY_360, **dates}
    house.list("TFC", 100, kind=InstrumentKind.CORPORATE_DEBT, **terms)
    c_fails_a(house, 10, "TFC")
    house.offer("B", 10, at="100", symbol="TFC")
    finish(house)

    assert house.money(FRIDAY) == ["A buy_in 60.00", "B buy_in 1000.00", "C buy_in 90.00"]
