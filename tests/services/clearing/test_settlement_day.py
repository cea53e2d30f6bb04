from decimal import Decimal

import pytest
from msgspec.structs import replace

from mandi_common.contracts.operations import RefusedItem, Tally
from mandi_common.contracts.operations.clearing import (
    ConfirmDeliveries,
    DeliveryItem,
    WithholdDelivery,
    WithholdPayment,
)
from mandi_common.contracts.operations.founding import AdoptRulebook
from mandi_common.contracts.operations.reference import DeclareBookClosure, DeclareHoliday
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.contracts.published import Settled
from mandi_common.rulebook.clearing import ClearingRules
from tests.floor import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY

PC_A, AC_A, BO_1 = "PC-20260304-A", "AC-20260304-A", "BO-20260304-1"
INSTRUCTION = "instruction bank amount confirmed"


def a_buys_from_c(house, quantity=500, symbol="OGDC"):
    house.trade("A1", "C1", quantity, at="100", symbol=symbol)
    house.go_to(WEDNESDAY, "09:00")


def test_a_trading_day_ends_with_each_members_purchases_and_sales_and_the_eve_with_its_obligations(house):
    """NCSS 3.6.7.1, 3.5.7.1. A pays 29,600 for 300 shares, which is 98.6667 each."""
    house.trade("A1", "B1", 500, at="100")
    house.trade("C1", "A2", 200, at="102")
    house.go_to(TUESDAY, "15:34")

    columns = "member settlement_date bought purchases sold sales quantity amount"
    assert house.report("purchase_and_sale_summary", columns, MONDAY) == [
        "A 2026-03-04 500 50000.00 200 20400.00 300 -29600.00",
        "B 2026-03-04 0 0.00 500 50000.00 -500 50000.00",
        "C 2026-03-04 200 20400.00 0 0.00 200 -20400.00",
    ]
    assert house.lines("settlement") == []
    house.at("15:35")
    assert house.report("settlement", "member quantity average_price", WEDNESDAY)[0] == "A 300 98.6667"


def test_a_day_on_which_all_goes_well(real):
    """NCSS 3.5.8.1, 3.5.8.2, 3.5.9.1, 3.6.7.2, 3.6.7.3, 3.6.8, 3.6.10.1, 3.6.11."""
    a_buys_from_c(real)
    assert real.report("provisional_collect", INSTRUCTION) == [f"{PC_A} X 50000.00 0.00"]
    assert real.report("deliveries", "instruction deliverer receiver quantity status") == [
        f"{BO_1} C A 500 due"
    ]

    real.pay(PC_A, 20_000, bank="X")
    real.pay(PC_A, 30_000, bank="X")
    real.deliver(BO_1, 500)
    assert real.holdings() == {"C": -500, "blocked/A": 500}

    real.at("13:00")
    assert real.holdings() == {"C": -500, "A": 500}
    assert real.report("first_payment", INSTRUCTION) == ["P1-20260304-C Y 50000.00 0.00"]
    assert real.report("bank_transfers", "from_bank to_bank amount") == ["X Y 50000.00"]
    assert "bank_transfer Y X" in real.report("money_ledger", "kind bank other_bank")
    assert real.balances() == {"bank/Y": "-50000.00", "instructed/C": "50000.00"}

    real.go_to(FRIDAY, "10:00")  # A payment never lapses, and is never instructed twice.
    assert real.pay("P1-20260304-C", 50_000, bank="Y").reason is None
    assert (real.balances(), real.lines("final_payment"), real.lines("additional_collect")) == ({}, [], [])
    assert real.money(WEDNESDAY) == ["A settlement -50000.00", "C settlement 50000.00"]


def test_a_short_delivery_is_debited_at_the_previous_close_and_15_percent(real):
    """NCSS 3.1.2.3, 3.5.8.2, 3.6.7.4 to 3.6.7.7. Tuesday closed at 104, so 450 shares are 53,820."""
    real.trade("A1", "C1", 500, at="100")
    real.go_to(TUESDAY, "10:00")
    real.trade("B1", "D1", 1000, at="104")
    real.go_to(WEDNESDAY, "09:00")
    real.pay(PC_A, 50_000)
    real.deliver(BO_1, 50)
    real.at("13:00")

    assert real.report("cash_available_detail", "member settlement short_delivery collected balance") == [
        "A -50000.00 0.00 50000.00 0.00",
        "C 50000.00 -53820.00 0.00 -3820.00",
    ]
    assert real.report("cash_available_summary", "bank branch collected to_collect to_pay net") == [
        "X Karachi 50000.00 0.00 0.00 50000.00",
        "Y Karachi 0.00 3820.00 0.00 3820.00",
    ]
    assert real.report("additional_collect", INSTRUCTION) == ["AC-20260304-C Y 3820.00 0.00"]
    assert real.lines("first_payment") == []


def test_one_that_delivers_short_waits_for_the_final_payment_and_for_its_credit_until_the_next_day(house):
    """NCSS 3.5.8.3, 3.6.7.5. 100 shares are withheld at 115."""
    a_buys_from_c(house)
    house.do(WithholdDelivery("C", "OGDC", 100, late=True))
    house.at("13:00")
    assert (house.holdings(), house.lines("first_payment")) == ({"C": -400, "A": 400}, [])

    house.go_to(FRIDAY, "09:00")
    assert house.report("final_payment", "date member amount") == ["2026-03-04 C 38500.00"]
    assert house.money(THURSDAY) == ["C late_delivery 11500.00"]
    assert (house.holdings(), house.balances()) == ({"C": -500, "A": 500}, {})
    assert house.lines("delivery_defaults") == []


def test_securities_stay_blocked_until_the_additional_collection_is_paid_in_full(real):
    """NCSS 3.5.9.1(4), 3.6.7.4, 3.6.8.2."""
    a_buys_from_c(real)
    real.deliver(BO_1, 500)
    real.pay(PC_A, 45_000)
    real.at("13:00")
    assert real.report("additional_collect", INSTRUCTION) == [f"{AC_A} X 5000.00 0.00"]

    real.pay(AC_A, "4999.99")
    assert real.holdings()["blocked/A"] == 500
    real.pay(AC_A, "0.01")
    assert real.holdings() == {"C": -500, "A": 500}


def test_what_comes_in_extended_time_is_unblocked_at_the_final_run(real):
    """NCSS 3.5.9.1(5)."""
    a_buys_from_c(real)
    real.pay(PC_A, 50_000)
    real.at("13:30")
    real.deliver(BO_1, 500)
    assert real.holdings()["blocked/A"] == 500

    real.at("15:00")
    assert real.holdings() == {"C": -500, "A": 500}


def test_when_collections_are_short_creditors_are_paid_pro_rata_and_the_rest_when_it_comes(house):
    """NCSS 3.6.11.6. 20,000 of 30,000 is in hand."""
    house.trade("A1", "B1", 100, at="100")
    house.trade("A1", "C1", 200, at="100")
    house.go_to(WEDNESDAY, "09:00")
    house.do(WithholdPayment("A", Decimal(10_000)))
    house.go_to(FRIDAY, "09:00")

    assert house.report("first_payment", "date member amount") == [
        "2026-03-04 B 6666.67",
        "2026-03-04 C 13333.33",
        "2026-03-05 B 3333.33",
        "2026-03-05 C 6666.67",
    ]
    assert house.balances() == {}


def test_a_confirmation_that_comes_again_counts_once(real):
    a_buys_from_c(real)
    for _ in range(2):
        assert real.pay(PC_A, 20_000, "ref").reason is None
        assert real.deliver(BO_1, 100, "ref").reason is None
    assert real.pay(PC_A, 20_001, "ref").reason == real.deliver(BO_1, 101, "ref").reason == "conflict"
    real.go_to(THURSDAY, "10:00")

    assert "counts once" in real.pay(PC_A, 20_000, "ref").detail
    assert real.report("provisional_collect", "confirmed", WEDNESDAY) == ["20000.00"]
    assert real.holdings()["C"] == -100


def test_a_confirmation_that_cannot_be_right_is_refused_with_the_cause_and_changes_nothing(real):
    a_buys_from_c(real, symbol="LOT")
    real.pay(PC_A, 20_000, "first")
    before = (real.balances(), real.holdings("LOT"))
    outcomes = [
        real.pay(PC_A, "30000.01"),
        real.pay("PC-20260304-B", 1),
        real.pay(PC_A, 20_000, "first", bank="Y"),
        real.pay(PC_A, 0),
        real.pay(PC_A, 1, bank="Z"),
        real.deliver(BO_1, 600),
        real.deliver(BO_1, 150),
        real.deliver(BO_1, -100),
        real.deliver(PC_A, 100),
    ]
    assert (real.balances(), real.holdings("LOT")) == before
    real.at("13:00")

    assert [f"{each.reason}: {each.detail}" for each in [*outcomes, real.pay(PC_A, 1)]] == [
        "more_than_due: amount is 30000.01, and 30000.00 is left on PC-20260304-A",
        "unknown_instruction: no open money instruction has the id PC-20260304-B",
        "unknown_instruction: no open money instruction has the id PC-20260304-A",
        "invalid_number: amount is 0; use a number from 0.0001 to 100000000000000.00",
        "unknown_bank: Z is no member's settling bank",
        "more_than_due: quantity is 600, and 500 is left on BO-20260304-1",
        "off_lot: quantity is 150; use lots of 100, or all 500",
        "invalid_number: quantity is -100; use a whole number from 1",
        "unknown_instruction: no open delivery instruction has the id PC-20260304-A",
        "too_late: PC-20260304-A lapsed at 13:00 on 2026-03-04; confirm on the member's next instruction",
    ]


def test_each_line_of_a_statement_stands_or_falls_by_itself(real):
    a_buys_from_c(real)
    items = [("a", BO_1, 100), ("b", "BO-1", 100), ("a", BO_1, 100), ("c", BO_1, 300)]
    outcome = real.do(ConfirmDeliveries(tuple(DeliveryItem(*each) for each in items)))

    refused = RefusedItem(2, "unknown_instruction", "no open delivery instruction has the id BO-1")
    assert (outcome.tally, real.holdings()["C"]) == (Tally(2, 1, (refused,)), -400)


def test_a_postponed_day_is_collected_and_delivered_with_the_next(house):
    """NCSS 3.1.2.4, 3.4.8, 9.4.2(c)."""
    house.trade("A1", "C1", 500, at="100")
    house.go_to(TUESDAY, "10:00")
    house.trade("C1", "A1", 200, at="101")
    house.at("16:00")
    house.do(DeclareHoliday(WEDNESDAY))
    house.go_to(FRIDAY, "09:00")

    assert house.report("settlement", "date member quantity") == ["2026-03-05 A 300", "2026-03-05 C -300"]
    assert house.report("provisional_collect", "instruction amount") == ["PC-20260305-A 29800.00"]
    assert house.report("deliveries", "date quantity status") == ["2026-03-05 300 delivered"]


def test_nothing_is_run_on_a_bank_holiday_though_the_market_trades(open_house):
    """NCSS 9.3.1.2."""
    house = open_house(bank_holidays=(TUESDAY,))
    house.go_to(WEDNESDAY, "09:00")

    assert house.report("schedule", "stage", TUESDAY) == ["day_end"]
    assert house.refused(DeclareHoliday(WEDNESDAY))[0] == "too_late"


@pytest.mark.parametrize("entitlement", [True, False])
def test_the_last_days_trades_before_a_book_closure_with_an_entitlement_are_settled_outside(
    house, entitlement
):
    """NCSS 3.1.1.1, 3.2.1.8."""
    house.do(DeclareBookClosure("OGDC", WEDNESDAY, entitlement=entitlement))
    house.trade("A1", "C1", 100, at="100")
    house.go_to(TUESDAY, "10:00")
    house.trade("A1", "B1", 200, at="100")
    house.trade("A1", "B1", 50, at="100")
    house.do(CancelTrade("OGDC-20260303-2", reason="an error"), by="desk")
    house.do(DecideCancellation("OGDC-20260303-2", True), by="director")
    house.go_to(THURSDAY, "09:00")

    ignored = ["OGDC-20260303-1 A B false", "OGDC-20260303-2 A B true"]
    assert house.report("ignored_trades", "trade_id buyer seller is_cancelled") == ignored * entitlement
    assert house.holdings()["A"] == (100 if entitlement else 300)
    assert house.heard(Settled) == [Settled(TUESDAY), Settled(WEDNESDAY)]


def test_withholding_is_refused_where_it_could_do_nothing(house, real):
    a_buys_from_c(house)
    assert house.refused(WithholdDelivery("A", "OGDC", 1)) == ("conflict", "A has no OGDC to deliver today")
    house.at("13:00")

    assert house.refused(WithholdPayment("A"))[0] == "too_late"
    assert real.refused(WithholdPayment("A"))[0] == "not_eligible"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"square_up_rounds": 4}, "must be over"), ({"short_percent": Decimal(101)}, "101")],
)
def test_a_time_schedule_that_cannot_be_kept_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        ClearingRules(**settings)


def test_a_trade_that_a_bank_holiday_keeps_from_settling_before_a_closure_is_ignored_too(open_house):
    house = open_house(bank_holidays=(TUESDAY,))
    house.do(DeclareBookClosure("OGDC", WEDNESDAY))
    house.trade("A1", "C1", 100, at="100")

    assert house.report("ignored_trades", "trade_id") == ["OGDC-20260302-1"]


def test_a_new_rulebook_leaves_a_settlement_day_as_it_began(house):
    a_buys_from_c(house)
    house.do(WithholdDelivery("C", "OGDC", 100))
    house.do(AdoptRulebook(replace(house.rulebook, clearing=ClearingRules(short_percent=Decimal(50)))))
    house.at("16:00")

    assert "C short_delivery -11500.00" in house.money(WEDNESDAY)


def test_days_that_a_new_rulebooks_holiday_brings_together_are_netted(house):
    """NCSS 3.1.1.2."""
    house.trade("A1", "B1", 1000, at="100")
    house.go_to(TUESDAY, "10:00")
    house.trade("B1", "A1", 900, at="100")
    house.at("16:00")
    house.do(AdoptRulebook(replace(house.rulebook, extra_holidays=(WEDNESDAY,))))
    house.go_to(FRIDAY, "09:00")

    assert house.report("settlement", "date member quantity") == ["2026-03-05 A 100", "2026-03-05 B -100"]
    assert house.report("deliveries", "deliverer quantity") == ["B 100"]
