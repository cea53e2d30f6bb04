"""Fees, bills, tax and adjustments (NCSS chapter 8). March 2026 ends on a Tuesday."""

from datetime import date, time
from decimal import Decimal

import pytest
from msgspec.structs import replace

from mandi_common.contracts.billing_lines import Direction
from mandi_common.contracts.derivatives import Product
from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.operations.billing import (
    AdjustBill,
    DecideAdjustment,
    SetWithholdingTax,
    SubmitChallan,
)
from mandi_common.contracts.operations.clearing import (
    AffirmTransfer,
    AllocateLoss,
    InitiateTransfer,
    LockedIn,
    LockInTrades,
    MapTrader,
    ReprocessTrades,
    WithholdPayment,
)
from mandi_common.contracts.operations.derivatives import SetDerivatives
from mandi_common.contracts.operations.financing import (
    ApproveMarginFinancing,
    InitiateMarginFinancing,
    ReleaseCfs,
)
from mandi_common.contracts.operations.founding import AdoptRulebook
from mandi_common.contracts.operations.reference import ChangeHours, DeclareBookClosure, DeclareHoliday
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from mandi_common.rulebook.fees import ClearingFees, FeeRules, TradingFees
from mandi_common.rulebook.hours import Sitting
from tests.floor import MONDAY, TUESDAY
from tests.services.clearing.house import House

EVE, LAST = date(2026, 3, 30), date(2026, 3, 31)
BILL, DEBIT, CREDIT = "BILL-202603-A", Direction.DEBIT, Direction.CREDIT
TRADING = {"shares": "0.004", "futures": "0.006", "options": "0.5", "cfs": "0.003"}
CLEARING = {"shares": "0.001", "debt": "0.0002", "futures": "0.002", "options": "0.1", "cfs": "0.0005"}
CLEARING |= {"transfers": "0.007", "margin_financing": "0.009"}
FEES = FeeRules(
    trading=TradingFees(**{f"{market}_percent": Decimal(rate) for market, rate in TRADING.items()}),
    clearing=ClearingFees(**{f"{market}_percent": Decimal(rate) for market, rate in CLEARING.items()}),
    monthly=Decimal(1000),
    withholding_percent=Decimal(8),
)


def april(day):
    return date(2026, 4, day)


def traded(fees=FEES, first_day=EVE, **settings):
    """A has bought Rs 1,000,000 of OGDC from B, which costs each 40 and 10."""
    house = House(fees=fees, first_day=first_day, **settings)
    house.trade("A1", "B1", 10_000, at="100")
    return house


def of_a(house, report, columns, on=None):
    return [each[2:] for each in house.report(report, f"member {columns}", on) if each.startswith("A ")]


def statement(house):
    return of_a(house, "billing_statement", "market value trading clearing")


def debits(house):
    lines = house.report("money", "account kind date amount")
    return [each.removeprefix("A fee ") for each in lines if each.startswith("A fee ")]


def cancel(house, trade_id):
    house.do(CancelTrade(trade_id, reason="an error"), by="desk")
    house.do(DecideCancellation(trade_id, True), by="director")


def adjust(house, direction, amount):
    name = house.do(AdjustBill("A", direction, Decimal(amount), reason="an error"), by="clerk").detail
    house.do(DecideAdjustment(name, True), by="chief")


def list_bond(house):
    terms = {"face_value": Decimal(5000), "coupon_percent": Decimal(12)}
    dates = {"issue_date": date(2024, 1, 15), "maturity_date": date(2029, 1, 15)}
    house.list("TFC", "100", kind=InstrumentKind.CORPORATE_DEBT, **terms, **dates)


def test_each_side_pays_each_markets_fees():
    """NCSS 8.1.1, 8.6.1(b). A contract is for 500 shares, and a bond's fees are on its clean value."""
    house = traded(first_day=MONDAY)
    house.do(SetDerivatives("OGDC", (Product.DELIVERABLE_FUTURES, Product.OPTIONS)))
    house.trade("A1", "B1", 10, at="102", symbol="OGDC-MAR")
    house.trade("A1", "B1", 4, at="3", symbol="OGDC-MAR-C105")
    list_bond(house)
    house.trade("A1", "B1", 200, at="99", symbol="TFC")

    assert statement(house) == [
        "shares 1000000.00 40.00 10.00",
        "futures 510000.00 30.60 10.20",
        "options 6000.00 30.00 6.00",
        "debt 990000.00 49.50 1.98",
    ]
    fees = house.report("billing_statement", "member reference trading clearing")
    assert [each.replace("A", "B", 1) for each in fees[::2]] == fees[1::2]


def test_a_contract_pays_once_and_a_transfer_or_margin_financing_as_it_is_affirmed():
    """NCSS 8.1.1."""
    house = traded(cfs=House.CFS)
    house.do(ApproveMarginFinancing("OGDC"))
    house.do(ReleaseCfs(house.finance_in_cfs(4_000), member="A"))
    house.trade("A2", "B1", 1_000, at="100")
    house.do(InitiateTransfer("OGDC-20260330-2", "F", member="A"))
    house.do(InitiateMarginFinancing("OGDC", 2_000, "F", member="A"))
    assert statement(house)[1:] == ["cfs 400000.00 12.00 2.00", "shares 100000.00 4.00 1.00"]
    house.do(AffirmTransfer("T1", member="F"))
    house.do(AffirmTransfer("MFN1", member="F"))

    assert house.report("billing_statement", "member reference trading clearing")[-4:] == [
        "A T1 0.00 7.00",
        "F T1 0.00 7.00",
        "A MFN1 0.00 18.00",
        "F MFN1 0.00 18.00",
    ]


def test_with_no_schedule_only_debt_pays_and_only_its_parties_are_billed():
    """NCSS 8.1.1, PSX 8B.18: 0.005% of 1,000,000."""
    house = traded(FeeRules())
    list_bond(house)
    house.trade("A1", "C1", 200, at="100", symbol="TFC")
    house.go_to(LAST, "17:00")

    assert house.report("bills", "member trading total") == ["A 50.00 50.00", "C 50.00 50.00"]


def test_fees_are_rounded_half_up_on_each_transaction():
    """NCSS 8.6.1(b). 0.001% of 500 is half a paisa, and of 400 less."""
    house = House(fees=FEES)
    for quantity in (5, 4):
        house.trade("A1", "B1", quantity, at="100")

    assert statement(house) == ["shares 500.00 0.02 0.01", "shares 400.00 0.02 0.00"]


def test_another_exchanges_trade_has_no_trading_fee_and_one_settled_outside_no_clearing_fee():
    """NCSS 3.1.1.1, 8.1.1."""
    house = House(fees=FEES)
    house.do(MapTrader("L", "LA", "A"))
    house.do(MapTrader("L", "LC", "C"))
    house.do(DeclareBookClosure("HBL", TUESDAY))
    terms = ("1000", "100", "LA", "LC", "1", "1")
    rows = (LockedIn("L", symbol, "2026-03-02T09:45:00", symbol, *terms) for symbol in ("OGDC", "HBL"))
    house.do(LockInTrades(tuple(rows)))
    house.trade("A1", "B1", 2_000, at="100", symbol="HBL")
    cancel(house, "HBL-20260302-1")

    assert statement(house) == [
        "shares 100000.00 0.00 1.00",
        "shares 200000.00 8.00 0.00",
        "shares 200000.00 -8.00 0.00",
    ]


@pytest.mark.parametrize("is_shaken", [False, True])
def test_a_new_schedule_holds_from_the_next_opening_and_a_cancellation_gives_back_what_was_paid(is_shaken):
    """NCSS 8.1.1. It is adopted after Tuesday's prep run, and before the market opens."""
    house = traded(first_day=MONDAY, is_shaken=is_shaken)
    house.go_to(TUESDAY, "09:05")
    house.do(AdoptRulebook(replace(house.rulebook, fees=FeeRules(trading=TradingFees(Decimal("0.01"))))))
    house.at("10:30")
    house.trade("A1", "B1", 1_000, at="100")
    cancel(house, "OGDC-20260302-1")

    assert of_a(house, "billing_statement", "trading clearing", TUESDAY) == ["10.00 0.00", "-40.00 -10.00"]


def test_fees_accrue_as_each_day_ends_and_start_again_with_the_month():
    """NCSS 8.2.1, 8.6.1(a)."""
    house = traded()
    assert house.lines("billing_invoice") == []
    for day in (LAST, april(1)):
        house.go_to(day, "10:00")
        house.trade("A1", "B1", 5_000, at="100")
    house.at("17:00")

    assert of_a(house, "billing_invoice", "date item today month_to_date") == [
        "2026-03-30 trading 40.00 40.00",
        "2026-03-30 clearing 10.00 10.00",
        "2026-03-31 trading 20.00 60.00",
        "2026-03-31 clearing 5.00 15.00",
        "2026-03-31 monthly 1000.00 1000.00",
        "2026-04-01 trading 20.00 20.00",
        "2026-04-01 clearing 5.00 5.00",
    ]


def test_what_comes_after_a_months_bill_is_on_the_next_months_statement():
    """NCSS 8.6.1. A cancellation that evening, and a trade that is taken in a day late."""
    house = traded(first_day=LAST)
    house.do(MapTrader("L", "LA", "A"))
    house.do(
        LockInTrades(
            (LockedIn("L", "7", "2026-03-31T09:45:00", "OGDC", "1000", "100", "LA", "LC", "1", "1"),)
        )
    )
    house.at("17:00")
    cancel(house, "OGDC-20260331-1")
    house.go_to(april(1), "10:00")
    house.do(MapTrader("L", "LC", "C"))
    house.do(ReprocessTrades())
    house.at("17:00")

    assert of_a(house, "billing_statement", "trading clearing", april(1)) == ["-40.00 -10.00", "0.00 1.00"]
    assert of_a(house, "billing_invoice", "month_to_date", april(1)) == ["-40.00", "-9.00"]


@pytest.mark.parametrize("is_shaken", [False, True])
def test_a_bill_is_dated_the_first_business_day_and_collected_net_of_tax_on_the_fifth(is_shaken):
    """NCSS 8.3.1, 8.4.1. 8% of 1,050 is 84. The five members pay 2 x 966 + 3 x 920."""
    house = traded(is_shaken=is_shaken)
    house.go_to(LAST, "17:00")
    assert of_a(house, "bills", "date bill trading clearing monthly total tax payable due status") == [
        f"2026-04-01 {BILL} 40.00 10.00 1000.00 1050.00 84.00 966.00 2026-04-07 issued"
    ]
    house.go_to(april(7), "17:00")

    assert debits(house) == ["2026-04-07 -966.00"]
    assert of_a(house, "provisional_collect", "amount confirmed", april(7)) == ["966.00 966.00"]
    assert [each for each in house.report("money_ledger", "kind credit amount") if "income" in each] == [
        "income bank/X 1932.00",
        "income bank/Y 2760.00",
    ]
    assert house.balances() == {}


def test_holidays_put_off_the_bills_date_and_its_collection():
    """NCSS 8.3.1. The 1st, the 3rd and then the 8th go, which leaves the 2nd, 6th, 7th, 9th and 10th."""
    house = traded(first_day=LAST, bank_holidays=(april(1),))
    house.do(DeclareHoliday(april(3)))
    house.at("17:00")
    assert of_a(house, "bills", "date due") == ["2026-04-02 2026-04-09"]
    house.go_to(april(7), "17:00")
    house.do(DeclareHoliday(april(8)))
    house.go_to(april(10), "17:00")

    assert of_a(house, "bills", "due status") == ["2026-04-10 debited"]
    assert debits(house) == ["2026-04-10 -966.00"]


@pytest.mark.parametrize("is_declared", [True, False])
def test_a_month_is_billed_though_its_last_day_became_a_holiday_the_night_before(is_declared):
    """NCSS 8.3.1."""
    house = traded()
    house.at("20:00")
    house.do(
        DeclareHoliday(LAST) if is_declared else AdoptRulebook(replace(house.rulebook, holidays=(LAST,)))
    )
    house.go_to(april(1), "09:00")

    assert of_a(house, "bills", "date bill total due") == [f"2026-04-01 {BILL} 1050.00 2026-04-07"]


def test_a_month_is_billed_once_though_a_day_is_added_to_it_afterwards():
    """NCSS 8.3.1. The market opens on Saturday 28 February, and that day's fees are March's."""
    house, saturday = traded(first_day=date(2026, 2, 27)), date(2026, 2, 28)
    house.at("20:00")
    house.do(ChangeHours(saturday, saturday, (Sitting(days=("sat",), open=time(9), close=time(12)),)))
    house.go_to(saturday, "10:00")
    house.trade("A1", "B1", 5_000, at="100")
    house.go_to(MONDAY, "17:00")

    assert of_a(house, "bills", "bill trading total") == ["BILL-202602-A 40.00 1050.00"]
    assert of_a(house, "billing_invoice", "month_to_date", MONDAY) == ["20.00", "5.00"]


def test_a_member_withholds_tax_at_its_own_rate_from_the_next_bill():
    """NCSS 8.4.1."""
    house = traded(first_day=LAST)
    for member, percent in (("A", Decimal("12.5")), ("B", Decimal(0)), ("C", Decimal(50)), ("C", None)):
        house.do(SetWithholdingTax(member, percent))
    for percent in ("-1", "100.01", "NaN"):
        assert house.refused(SetWithholdingTax("A", Decimal(percent)))[0] == "invalid_number"
    house.at("17:00")
    house.do(SetWithholdingTax("A", None))
    house.go_to(april(7), "17:00")

    assert house.report("bills", "member tax payable challan_status")[:3] == [
        "A 131.25 918.75 awaited",
        "B 0.00 1050.00 ",
        "C 80.00 920.00 awaited",
    ]


def test_a_challan_for_all_the_tax_is_due_by_the_15th():
    """NCSS 8.4.2."""
    house, challan = traded(first_day=LAST), SubmitChallan(BILL, "SBP-1", Decimal(84), member="A")
    house.go_to(april(6), "17:00")
    assert house.refused(challan) == ("unknown_bill", f"no bill '{BILL}' of A's awaits a challan")
    house.go_to(april(15), "15:00")
    assert house.refused(replace(challan, member="B"))[0] == "unknown_bill"
    assert house.refused(replace(challan, amount=Decimal("83.99"))) == (
        "invalid_number",
        "amount is 83.99, and the tax withheld was 84.00",
    )
    house.do(challan)
    assert house.refused(challan)[0] == "unknown_bill"
    assert house.report("bills", "challan_status")[:2] == ["received", "awaited"]
    house.at("17:00")
    house.do(SubmitChallan("BILL-202603-C", "SBP-2", Decimal(80), member="C"))

    assert house.report("bills", "member challan_due challan_status challan")[:3] == [
        "A 2026-04-15 received SBP-1",
        "B 2026-04-15 overdue ",
        "C 2026-04-15 received SBP-2",
    ]


def test_an_adjustment_needs_a_reason_and_another_operator_who_is_an_approver():
    """NCSS 8.5.1, 8.5.2."""
    house = traded(replace(FEES, approvers=("Chief", "deputy")))
    order, approval = AdjustBill("A", DEBIT, Decimal(25), reason="left out"), DecideAdjustment("ADJ1", True)
    wrong = [{"reason": ""}, {"member": "Z"}, *({"amount": Decimal(each)} for each in ("0", "-5", "0.001"))]
    assert " ".join(house.refused(replace(order, **each))[0] for each in wrong) == (
        "invalid_text unknown_member invalid_number invalid_number invalid_number"
    )
    for _ in range(2):
        house.do(order, by="deputy")
    assert house.refused(approval, by="Deputy")[0] == "second_approver_needed"
    assert house.refused(approval, by="clerk") == (
        "forbidden",
        "only Chief or deputy may approve an adjustment",
    )
    house.do(approval, by="chief")
    assert house.refused(approval, by="chief") == (
        "unknown_adjustment",
        "no adjustment 'ADJ1' awaits a decision",
    )
    house.do(DecideAdjustment("ADJ2", False), by="deputy")
    house.go_to(LAST, "17:00")

    assert of_a(house, "bill_adjustments", "direction amount requested_by status decided_by bill") == [
        f"debit 25.00 deputy approved chief {BILL}",
        "debit 25.00 deputy refused deputy ",
    ]
    assert of_a(house, "bills", "adjustment total") == ["25.00 1075.00"]


def test_an_adjustment_changes_the_bill_that_is_out_until_that_is_debited():
    """NCSS 8.5.3. The tax follows: 8% of 800."""
    house = traded(first_day=LAST)
    house.go_to(april(7), "08:59")
    adjust(house, CREDIT, 250)
    house.at("09:00")
    adjust(house, DEBIT, 70)
    house.at("17:00")

    assert of_a(house, "bills", "adjustment total tax") == ["-250.00 800.00 64.00"]
    assert debits(house) == ["2026-04-07 -736.00"]
    assert of_a(house, "bill_adjustments", "bill") == [BILL, "BILL-202604-A"]
    assert of_a(house, "billing_invoice", "item month_to_date", april(7)) == ["adjustment 70.00"]


def test_a_bill_in_the_members_favour_is_carried_to_the_next():
    """NCSS 8.3.1, 8.5.1. 1,050 less 1,300 leaves 250 off April's 1,000."""
    house = traded(first_day=LAST)
    adjust(house, CREDIT, 1_300)
    house.go_to(date(2026, 5, 7), "17:00")

    assert of_a(house, "bills", "brought_forward total tax payable status") == [
        "0.00 -250.00 0.00 0.00 carried_forward",
        "-250.00 750.00 60.00 690.00 debited",
    ]
    assert debits(house) == ["2026-05-07 -690.00"]


def test_an_unpaid_bill_is_a_default_and_no_income_until_it_is_paid():
    """NCSS 3.5.11, 8.3.1."""
    house = traded(first_day=LAST)
    house.go_to(april(7), "10:00")
    house.do(WithholdPayment("A", Decimal(900)))
    house.at("17:00")
    assert house.report("money_defaults", "member arrears") == ["A 900.00"]
    assert house.balances() == {"A": "-900.00", "house/fees": "900.00"}

    house.go_to(april(8), "17:00")
    assert (house.report("money_defaults", "member arrears"), house.balances()) == (["A 0.00"], {})


def test_no_other_member_bears_an_unpaid_bill():
    house = traded(first_day=LAST)
    house.go_to(april(7), "10:00")
    house.do(WithholdPayment("A", Decimal(900)))
    house.at("17:00")
    house.do(AllocateLoss("A"))

    assert house.report("money_defaults", "member arrears allocated") == ["A 900.00 0.00"]
