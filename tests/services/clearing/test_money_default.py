from decimal import Decimal

import pytest

from mandi_common.contracts.operations.clearing import (
    AffirmTransfer,
    AllocateLoss,
    InitiateTransfer,
    RecoverLoss,
    WithholdDelivery,
    WithholdPayment,
)
from tests.floor import FRIDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.clearing.house import NEXT_MONDAY, NEXT_TUESDAY

DEFAULT = "member amount arrears allocated"


def a_fails_to_pay(house, unpaid=None, symbol="OGDC"):
    """By Wednesday evening, for 1,000 shares at 100 from C."""
    house.trade("A1", "C1", 1000, at="100", symbol=symbol)
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdPayment("A", unpaid and Decimal(unpaid)))
    house.at("16:00")


def fails_again(house, day, member="A"):
    house.go_to(day, "09:00")
    house.do(WithholdPayment(member))


def finish(house):
    house.go_to(NEXT_TUESDAY, "16:00")
    assert house.balances() == {}


def test_unpaid_securities_are_retrieved_and_come_back_once_they_are_paid_for(house):
    """NCSS 3.5.11, 4.2.2."""
    house.trade("A1", "C1", 1000, at="100")
    house.go_to(TUESDAY, "10:00")
    house.trade("B1", "A1", 30, at="100", symbol="HBL")
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdPayment("A", Decimal("0.01")))
    house.at("16:00")
    assert house.holdings() == {"C": -1000, "retrieval/A": 1000}
    assert house.report("money_defaults", DEFAULT) == ["A 0.01 0.01 0.00"]
    assert house.report("default_positions", "member settlement_date symbol quantity") == [
        "A 2026-03-05 HBL -30"
    ]
    assert house.report("square_up_notices", "symbol side quantity limit") == ["OGDC sell 1000 90.00"]
    assert house.bid("A", 1000, at="100").detail == "A may not square up: it is in money default"

    finish(house)
    assert (house.holdings(), house.report("money_defaults", "arrears")) == (
        {"C": -1000, "A": 1000},
        ["0.00"],
    )


def test_only_so_many_lots_are_sold_out_as_meet_the_debt_and_the_profit_is_the_defaulters(house):
    """NCSS 4.1.1, 4.4.2, 4.7.1. 35,000 takes four lots at 98."""
    a_fails_to_pay(house, 35_000, "LOT")
    house.bid("D", 1000, at="95", symbol="LOT")
    house.bid("B", 1000, at="98", symbol="LOT")
    house.go_to(THURSDAY, "10:00")
    assert house.report("square_up_collect", "member amount") == ["B 39200.00"]
    assert house.holdings("LOT") == {"C": -1000, "retrieval/A": 600, "house/squaring_up": 400}

    finish(house)
    assert house.holdings("LOT") == {"C": -1000, "A": 600, "B": 400}
    assert house.money(THURSDAY) == ["A sell_out 39200.00", "B sell_out -39200.00"]
    assert house.report("first_payment", "member amount", THURSDAY) == ["A 4200.00", "C 35000.00"]


def test_a_buyer_that_does_not_pay_answers_for_the_lower_price_of_the_next_round(house):
    """NCSS 4.4.2, 4.6.2. The defaulter still has the highest bid, 99."""
    a_fails_to_pay(house)
    house.bid("B", 1000, at="99")
    house.bid("D", 1000, at="96")
    house.go_to(THURSDAY, "09:00")
    house.do(WithholdPayment("B"))
    house.at("12:00")
    assert house.holdings() == {"C": -1000, "D": 1000}

    finish(house)
    assert house.money(THURSDAY) == [
        "A sell_out 99000.00",
        "B square_up_loss -3000.00",
        "D sell_out -96000.00",
    ]


def test_a_sell_out_is_paid_for_whole_and_in_time(real):
    real.trade("A1", "C1", 1000, at="100")
    real.go_to(WEDNESDAY, "09:00")
    real.deliver("BO-20260304-1", 1000)
    real.at("16:00")
    real.bid("B", 1000, at="100")
    real.go_to(THURSDAY, "10:59")
    assert "paid whole" in real.pay("SQ-20260305-1", 50_000).detail
    real.at("11:00")

    assert real.pay("SQ-20260305-1", 100_000).reason == "too_late"
    assert real.holdings() == {"C": -1000, "retrieval/A": 1000}


def test_what_is_bought_in_for_a_member_in_default_is_held_back_too(house):
    house.trade("A1", "C1", 1000, at="100")
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdPayment("A"))
    house.do(WithholdDelivery("C", "OGDC", 1000))
    house.at("16:00")
    house.offer("B", 1000, at="100")
    house.go_to(THURSDAY, "11:00")

    assert house.holdings() == {"B": -1000, "retrieval/A": 1000}


def a_leaves_a_loss(house):
    """By Thursday evening: sold out at 90, it owes 10,000. C settled 150,000 on Wednesday, and B 50,000."""
    house.trade("B1", "C1", 500, at="100", symbol="HBL")
    a_fails_to_pay(house)
    house.bid("D", 1000, at="90")
    fails_again(house, THURSDAY)
    assert "wait for the final run" in house.refused(AllocateLoss("A"))[1]
    house.at("16:00")
    house.do(AllocateLoss("A"))


def test_a_loss_is_met_from_cash_collateral_and_then_shared_by_what_each_member_settled(open_house):
    """NCSS 3.1.2.3(5)."""
    house = open_house(collateral=20_000)
    house.trade("A1", "C1", 1000, at="100")
    house.trade("B1", "C1", 500, at="100", symbol="HBL")
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdPayment("A"))
    house.at("16:00")
    house.do(AllocateLoss("A"))
    assert house.report("money_defaults", DEFAULT) == ["A 100000.00 0.00 80000.00"]
    assert house.refused(AllocateLoss("A")) == ("conflict", "A's loss has already been allocated")
    house.go_to(THURSDAY, "16:00")
    assert house.money(THURSDAY) == [
        "A loss_allocation 80000.00",
        "B loss_allocation -20000.00",
        "C loss_allocation -60000.00",
    ]
    assert (house.balances(), house.holdings()["retrieval/A"]) == ({}, 1000)

    house.bid("D", 1000, at="100")  # What is sold later repays those who bore the loss.
    finish(house)
    assert house.money(FRIDAY) == [
        "A sell_out 80000.00",
        "A loss_allocation -80000.00",
        "B loss_allocation 20000.00",
        "C loss_allocation 60000.00",
        "D sell_out -80000.00",
    ]
    assert house.holdings() == {"C": -1000, "D": 800, "A": 200}


def test_a_loss_that_others_bore_can_be_collected_from_the_defaulter_again(house):
    a_leaves_a_loss(house)
    house.go_to(FRIDAY, "17:00")
    assert house.money(FRIDAY)[1:] == ["B loss_allocation -2500.00", "C loss_allocation -7500.00"]
    house.do(RecoverLoss("A"))
    finish(house)

    assert house.report("provisional_collect", "member amount confirmed", NEXT_MONDAY) == [
        "A 10000.00 10000.00"
    ]
    assert house.report("money_defaults", DEFAULT) == ["A 100000.00 0.00 0.00"]
    assert house.refused(RecoverLoss("A")) == ("conflict", "A is not in default")


def test_nothing_is_sold_out_for_arrears_that_the_next_days_refund_clears(house):
    """NCSS 3.5.8.3. B's only debit was for shares that it then delivered in extended time."""
    house.trade("A1", "B1", 1000, at="100")
    house.trade("B1", "C1", 1000, at="100", symbol="HBL")
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdDelivery("B", "OGDC", 1000, late=True))
    house.do(WithholdPayment("B"))
    house.at("16:00")
    assert house.bid("D", 1000, at="90", symbol="HBL").reason is None
    finish(house)

    assert house.holdings("HBL") == {"B": 1000, "C": -1000}


@pytest.mark.parametrize(("step", "sold"), [("deliver", 0), ("pay", 0), ("wait", 1000)])
def test_a_defaulter_in_credit_averts_its_sell_out_by_delivering_or_by_paying(house, step, sold):
    house.trade("A1", "C1", 1000, at="100")
    house.go_to(TUESDAY, "10:00")
    house.trade("B1", "A1", 3000, at="100", symbol="HBL")
    fails_again(house, WEDNESDAY)
    house.go_to(THURSDAY, "09:30")
    house.bid("D", 1000, at="90")
    if step == "deliver":
        house.deliver("BO-20260305-1", 3000)
    if step == "pay":
        house.pay("PC-20260305-A", 100_000)
    finish(house)

    assert house.holdings().get("D", 0) == sold


def test_a_broker_that_handed_its_trade_on_bears_none_of_a_loss(house):
    house.trade("B1", "C1", 1000, at="100", symbol="HBL")
    house.do(InitiateTransfer("HBL-20260302-1", "F", member="B"))
    house.do(AffirmTransfer("T1", member="F"))
    a_fails_to_pay(house, 30_000)
    house.do(AllocateLoss("A"))
    house.go_to(THURSDAY, "16:00")

    assert house.money(THURSDAY)[1:] == ["C loss_allocation -20000.00", "F loss_allocation -10000.00"]
    assert "retrieval/A A" in house.report("balances", "account member", THURSDAY)
