"""Margin financing and its reversal (NCSS 3.3.3 to 3.3.10)."""

from datetime import date
from decimal import Decimal

import pytest

from mandi_common.contracts.derivatives import Product
from mandi_common.contracts.operations.clearing import (
    AffirmTransfer,
    CancelTransfer,
    InitiateTransfer,
    LockedIn,
    LockInTrades,
    MapTrader,
    RejectTransfer,
    TagUin,
    WithholdPayment,
)
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction, SetDerivatives
from mandi_common.contracts.operations.financing import (
    ApproveMarginFinancing,
    InitiateMarginFinancing,
    ReleaseCfs,
    ReverseMarginFinancing,
)
from mandi_common.contracts.operations.reference import DeclareBookClosure, DeclareHoliday
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation, ReduceOnly, Suspend
from tests.floor import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.clearing.house import NEXT_MONDAY, NEXT_TUESDAY, House

PURCHASE = "OGDC-20260302-1"


def bought(*, is_approved=True, **settings):
    """A's client 1 has bought 500 OGDC from B at 102. It last closed at 100."""
    house = House(**settings)
    if is_approved:
        house.do(ApproveMarginFinancing("OGDC"))
    house.trade("A1", "B1", 500, at="102")
    return house


def finance(quantity, counterparty="F", client=None, symbol="OGDC", member="A"):
    return InitiateMarginFinancing(symbol, quantity, counterparty, client, member=member)


def reverse(quantity, transfer="MFN1", client=None, member="A"):
    return ReverseMarginFinancing(transfer, quantity, client, member=member)


def agree(house, order, counterparty="F"):
    house.do(AffirmTransfer(house.do(order).detail, member=counterparty))


def financed(**settings):
    """F has financed Monday's 500. It is Tuesday, and A has sold 300 at 104. OGDC last closed at 102."""
    house = bought(**settings)
    agree(house, finance(500))
    house.at("15:31")
    house.sell("B2", 500, "102")
    house.buy("B1", 500, "102")
    house.go_to(TUESDAY, "10:00")
    house.trade("C1", "A1", 300, at="104")
    return house


def refused(house, operation, **sender):
    """It must leave clearing as it was."""
    before = house.lines("margin_financing"), house.lines("transfers"), house.margin("A")
    refusal = house.refused(operation, **sender)
    assert (house.lines("margin_financing"), house.lines("transfers"), house.margin("A")) == before
    return refusal


def positions(house):
    return house.report("margin_financing", "transfer status open")


def left(quantity, asked, wanted):
    return (
        "not_covered",
        f"quantity is {wanted}; A has {quantity} OGDC of today's purchases to finance,"
        f" and has asked for {asked} of them already",
    )


@pytest.mark.parametrize("is_shaken", [False, True])
def test_a_financier_pays_for_a_purchase_and_is_paid_back_from_a_sale_at_each_days_system_price(is_shaken):
    """NCSS 3.3.3.2, 3.3.3.3, 3.3.4.3(a) and (b), 3.3.4.4(b), 3.3.6.2(c), 3.3.8(a).

    A pays 51,000 less F's 500 x 100. It then gets 31,200, less 300 x 102 for F.
    """
    house = financed(is_shaken=is_shaken)
    agree(house, reverse(300))
    house.go_to(THURSDAY, "17:00")

    assert house.money(WEDNESDAY) == [
        "A settlement -1000.00",
        "B settlement 51000.00",
        "F settlement -50000.00",
    ]
    assert house.money(THURSDAY) == ["A settlement 600.00", "C settlement -31200.00", "F settlement 30600.00"]
    assert house.holdings() == {"B": -500, "C": 300, "F": 200}
    assert positions(house) == ["MFN1 affirmed 200", "MFR2 affirmed "]


def test_purchases_made_before_a_suspension_can_still_be_financed():
    """PSX 8.17.1 stops trading. They must be paid for all the same, and NCSS 3.3.7.2 has no such bar."""
    house = bought()
    house.do(Suspend(symbol="OGDC"))
    agree(house, finance(500))

    assert positions(house) == ["MFN1 affirmed 500"]


def test_the_report_gives_each_transactions_particulars():
    """NCSS 3.3.8(b), 3.3.9, 3.3.10."""
    house = financed()
    agree(house, reverse(100, client="1"))
    columns = "date transfer module member counterparty symbol quantity price settlement_date reverses"

    assert house.report("margin_financing", columns) == [
        "2026-03-02 MFN1 MFN A F OGDC 500 100.00 2026-03-04 ",
        "2026-03-03 MFR2 MFR A F OGDC 100 102.00 2026-03-05 MFN1",
    ]
    assert house.lines("margin_financing")[1].time == house.now


def test_financing_is_limited_to_the_members_purchases_of_the_day_whatever_it_has_sold():
    """NCSS 3.3.5.3(a) and (c)."""
    house = bought()
    house.trade("A2", "B1", 200, at="102")
    house.trade("C1", "A1", 400, at="102")
    assert refused(house, finance(701)) == left(700, 0, 701)
    agree(house, finance(400))
    house.do(finance(300, "D"))
    assert refused(house, finance(1)) == left(700, 700, 1)

    house.go_to(TUESDAY, "10:00")
    assert refused(house, finance(1)) == left(0, 0, 1)


def test_other_exchanges_purchases_count_if_they_settle_on_the_same_date():
    """NCSS 3.3.3.2(b)."""
    house = bought()
    house.do(MapTrader("L", "LA", "A"))
    house.do(MapTrader("L", "LC", "C"))
    terms = ("2026-03-02T09:45:00", "OGDC", "100", "101", "LA", "LC", "1", "1")
    house.do(LockInTrades((LockedIn("L", "1", *terms), LockedIn("L", "2", *terms, settlement="Spot"))))

    assert refused(house, finance(601)) == left(600, 0, 601)


def test_a_future_that_is_to_be_delivered_is_a_purchase_of_its_last_day():
    """NCSS 3.3.3.2(b). A contract is for 500 shares."""
    house = House(first_day=date(2026, 3, 27), rules={"affirm_minutes": 30})
    house.do(ApproveMarginFinancing("OGDC"))
    house.do(SetDerivatives("OGDC", (Product.DELIVERABLE_FUTURES,)))
    house.trade("A1", "B1", 2, at="101", symbol="OGDC-MAR")
    house.at("16:45")

    assert refused(house, finance(1001)) == left(1000, 0, 1001)


def test_what_cfs_finances_is_no_purchase_and_what_it_releases_is_one():
    """NCSS 3.3.3.2(b), 3.3.3.3(b). Neither ticket is a purchase or a sale of the financier's."""
    house = bought(cfs=House.CFS)
    contract = house.finance_in_cfs(300)
    assert refused(house, finance(201)) == left(200, 0, 201)
    assert refused(house, finance(1, member="C"))[0] == "not_covered"

    house.go_to(TUESDAY, "10:00")
    house.do(ReleaseCfs(contract, 100, member="A"))
    assert refused(house, finance(101)) == left(100, 0, 101)


def test_financing_cannot_be_affirmed_once_cfs_has_financed_the_same_purchase():
    """NCSS 3.3.5.3(c)."""
    house = bought(cfs=House.CFS)
    house.do(finance(200, client="1"))
    house.do(finance(300, client="1"))
    house.finance_in_cfs(100)

    assert refused(house, AffirmTransfer("MFN2", member="F")) == (
        "not_covered",
        "A has asked for 100 OGDC more than it now has of today's purchases, and must first cancel that much",
    )
    house.do(CancelTransfer("MFN1", member="A"))
    house.do(AffirmTransfer("MFN2", member="F"))


def test_a_purchase_is_either_handed_on_or_financed():
    """NCSS 3.3.5.3(c)."""
    house, hand_on = bought(), InitiateTransfer(PURCHASE, "F", member="A")
    house.do(hand_on)
    assert refused(house, finance(1)) == left(0, 0, 1)
    house.do(CancelTransfer("T1", member="A"))
    agree(house, finance(100))
    assert refused(house, hand_on) == (
        "not_covered",
        f"{PURCHASE} is for 500, and margin financing rests on 100 of the 500 OGDC that A has bought today",
    )

    house.do(TagUin("uin-A2", "F"))
    house.trade("A2", "B1", 900, at="102")
    assert refused(house, finance(401)) == left(500, 100, 401)
    house.trade("A1", "B1", 100, at="102")
    agree(house, hand_on)


def test_a_sale_is_either_handed_on_or_reversed_against():
    """NCSS 3.3.4.4(a)."""
    house = financed()
    agree(house, reverse(100))

    assert refused(house, InitiateTransfer("OGDC-20260303-1", "F", member="A")) == (
        "not_covered",
        "OGDC-20260303-1 is for 300, and margin financing rests on 100 of the 300 OGDC that A has sold today",
    )


def test_a_share_approved_during_a_day_has_that_days_purchases_and_no_more():
    """NCSS 3.3.7.2(a) and (b). Of 500 + 200, the 200 are handed on and 100 are financed in CFS."""
    house = bought(is_approved=False, cfs=House.CFS)
    assert refused(house, finance(100)) == ("not_eligible", "OGDC is not approved for margin financing")
    house.trade("A1", "B1", 200, at="102")
    agree(house, InitiateTransfer("OGDC-20260302-2", "F", member="A"))
    house.finance_in_cfs(100)
    house.do(ApproveMarginFinancing("OGDC"))

    assert refused(house, finance(401)) == left(400, 0, 401)
    assert refused(house, finance(1, member="C"))[0] == "not_covered"


def test_a_share_approved_on_a_spot_day_has_none_of_the_purchases_of_the_day_before():
    """NCSS 3.3.4.3(a). Monday's and Tuesday's trades both settle on Wednesday."""
    house = bought(is_approved=False)
    house.go_to(TUESDAY, "09:20")
    house.do(DeclareBookClosure("OGDC", NEXT_MONDAY, spot_from=MONDAY))
    house.do(ApproveMarginFinancing("OGDC"))

    assert refused(house, finance(1)) == left(0, 0, 1)


def test_a_share_is_taken_off_the_list_after_five_business_days_and_can_still_be_reversed():
    """NCSS 3.3.7.2(c). Thursday is a holiday, declared just before."""
    house = bought()
    house.do(DeclareHoliday(THURSDAY))
    notice = ApproveMarginFinancing("OGDC", approved=False)
    assert house.do(notice).detail == "OGDC can be financed through 2026-03-10"
    assert refused(house, notice)[0] == "conflict"
    house.go_to(NEXT_TUESDAY, "10:00")
    house.trade("A1", "B1", 100, at="100")
    agree(house, finance(100))

    house.go_to(date(2026, 3, 11), "10:00")
    house.trade("A1", "A2", 100, at="100")
    assert refused(house, finance(100)) == ("not_eligible", "OGDC is not approved for margin financing")
    agree(house, reverse(100))


def test_what_is_cancelled_or_rejected_can_be_asked_for_again_and_what_is_affirmed_stands():
    """NCSS 3.3.5.3(b) to (d), 3.3.6.2(a) and (b)."""
    house = bought()
    house.do(CancelTransfer(house.do(finance(500)).detail, member="A"))
    house.do(RejectTransfer(house.do(finance(500)).detail, member="F"))
    agree(house, finance(500, "D"), "D")

    assert positions(house) == ["MFN1 cancelled ", "MFN2 rejected ", "MFN3 affirmed 500"]
    assert refused(house, AffirmTransfer("MFN1", member="F")) == ("conflict", "MFN1 is already cancelled")
    assert refused(house, CancelTransfer("MFN3", member="A")) == ("conflict", "MFN3 is already affirmed")
    assert refused(house, RejectTransfer("MFN3", member="D")) == ("conflict", "MFN3 is already affirmed")


def test_financing_that_nobody_answers_is_dropped_and_the_broker_pays():
    """NCSS 3.3.5.3(e), 3.3.6.2(b)."""
    house = bought()
    house.do(finance(500))
    house.at("15:35")

    assert refused(house, AffirmTransfer("MFN1", member="F")) == (
        "too_late",
        "MFN1 was dropped as 2026-03-02 ended",
    )
    assert refused(house, finance(500))[0] == "market_closed"
    house.go_to(WEDNESDAY, "17:00")
    assert house.money(WEDNESDAY) == ["A settlement -51000.00", "B settlement 51000.00"]


def test_a_reversal_is_limited_to_the_days_sales_and_to_what_is_open():
    """NCSS 3.3.3.3(b), 3.3.4.4(a), 3.3.5.4(a) and (b)."""
    house = financed()
    house.do(reverse(200))
    assert refused(house, reverse(101)) == (
        "not_covered",
        "quantity is 101; A has sold 300 OGDC today, and has reversed 200 against that already",
    )
    house.trade("C1", "A2", 900, at="104")
    assert refused(house, reverse(301)) == (
        "more_than_open",
        "quantity is 301, and 300 of MFN1's 500 are open",
    )
    agree(house, reverse(300))


@pytest.mark.parametrize("is_shaken", [False, True])
def test_a_reversal_reduces_the_position_at_once_and_gives_it_back_unless_it_is_affirmed(is_shaken):
    """NCSS 3.3.5.4(c) and (d), 3.3.8(b)."""
    house = financed(is_shaken=is_shaken)
    for _ in range(3):
        house.do(reverse(100))
    assert positions(house)[0] == "MFN1 affirmed 200"
    house.do(CancelTransfer("MFR2", member="A"))
    house.do(RejectTransfer("MFR3", member="F"))
    assert positions(house)[0] == "MFN1 affirmed 400"
    house.at("15:35")

    assert positions(house) == ["MFN1 affirmed 500", "MFR2 cancelled ", "MFR3 rejected ", "MFR4 dropped "]


def test_financing_can_be_reversed_on_the_90th_day_and_not_on_the_91st():
    """NCSS 3.3.3.3(c). From 3 March, 28 days are left of March, and April and May have 61."""
    house = bought(first_day=TUESDAY)
    agree(house, finance(500))
    house.go_to(date(2026, 6, 1), "10:00")
    house.trade("C1", "A1", 100, at="102")
    agree(house, reverse(100))
    house.go_to(date(2026, 6, 2), "10:00")
    house.trade("C1", "A1", 100, at="102")

    assert refused(house, reverse(100)) == (
        "too_late",
        "MFN1 is of 2026-03-03, 91 days ago; its 400 OGDC could be reversed here for 90 days,"
        " through 2026-06-01",
    )


def test_ahead_of_a_book_closure_both_settle_spot_and_on_its_eve_neither_is_taken():
    """NCSS 3.3.4.4(b), 3.3.5.4(e)."""
    house = financed()
    house.do(DeclareBookClosure("OGDC", FRIDAY))
    house.go_to(WEDNESDAY, "10:00")
    house.trade("A2", "A1", 100, at="102")
    agree(house, reverse(100))
    agree(house, finance(100))
    assert house.report("margin_financing", "settlement_date", WEDNESDAY) == ["2026-03-05"] * 2

    house.go_to(THURSDAY, "10:00")
    house.trade("A2", "A1", 100, at="102")
    outside = "today's trades in OGDC are settled outside the clearing house, for its book closure"
    assert refused(house, reverse(100)) == refused(house, finance(100)) == ("not_eligible", outside)


def test_purchases_made_before_a_day_turned_spot_do_not_count_with_those_after():
    """NCSS 3.3.4.3(b). The financier would pay on Tuesday for shares that come on Wednesday."""
    house = bought()
    house.do(DeclareBookClosure("OGDC", FRIDAY, spot_from=MONDAY))
    house.trade("A1", "B1", 100, at="102")

    assert refused(house, finance(101)) == left(100, 0, 101)


def test_financing_settles_with_its_purchases_when_a_holiday_puts_them_off():
    """NCSS 3.3.4.3(b), 9.4.2(c)."""
    house = bought()
    house.do(finance(200))
    house.do(DeclareHoliday(WEDNESDAY))
    house.do(AffirmTransfer("MFN1", member="F"))
    agree(house, finance(300))
    house.go_to(THURSDAY, "17:00")

    assert house.money(THURSDAY) == [
        "A settlement -1000.00",
        "B settlement 51000.00",
        "F settlement -50000.00",
    ]


def test_on_an_ex_date_the_system_price_is_the_close_less_the_dividend():
    """NCSS 3.3.6.2(c)."""
    house = House()
    house.do(ApproveMarginFinancing("OGDC"))
    house.do(DeclareCorporateAction("OGDC", TUESDAY, Decimal(3)))
    house.go_to(TUESDAY, "10:00")
    house.trade("A1", "B1", 100, at="98")
    house.do(finance(100))

    assert house.report("margin_financing", "price") == ["97.00"]


def test_a_trade_cannot_be_cancelled_while_financing_or_a_reversal_rests_on_it():
    """NCSS 3.3.4.3(c)."""
    house, sale = financed(), "OGDC-20260303-1"
    house.do(CancelTrade(sale, reason="an error"), by="desk")
    house.do(reverse(100))
    for trade, step in (
        (PURCHASE, CancelTrade(PURCHASE, reason="an error")),
        (sale, DecideCancellation(sale, True)),
    ):
        assert refused(house, step, by="director") == (
            "conflict",
            f"{trade} stands while A has margin financing on that day's trades",
        )

    house.do(CancelTransfer("MFR2", member="A"))
    house.do(DecideCancellation(sale, True), by="director")
    assert refused(house, reverse(100))[0] == "not_covered"


@pytest.mark.parametrize(("client", "margin"), [("1", 0), (None, 20_200)])
def test_both_sides_are_margined_until_it_settles_and_a_named_clients_nets(client, margin):
    """NCSS 3.3.9. It is 20% of F's 50,000 and, for A, of 51,000 bought and 50,000 sold."""
    house = bought(collateral=1_000_000)
    house.do(finance(500, client=client))
    assert house.margin("A") == 10_200
    house.do(AffirmTransfer("MFN1", member="F"))
    assert (house.margin("A"), house.margin("F")) == (margin, 10_000)

    house.go_to(WEDNESDAY, "17:00")
    assert (house.margin("A"), house.margin("F")) == (0, 0)


def test_a_financier_in_default_takes_on_no_more_and_can_be_paid_back():
    """NCSS 3.3.6.2(b), 4.2.2."""
    house = financed()
    house.go_to(WEDNESDAY, "10:00")
    house.do(WithholdPayment("F"))
    house.trade("A2", "A1", 100, at="102")
    house.at("15:10")
    house.do(finance(100))

    assert refused(house, AffirmTransfer("MFN2", member="F")) == (
        "not_eligible",
        "F is in default, and may take on no trade",
    )
    agree(house, reverse(100))


def test_only_the_right_party_may_take_each_step_and_on_sound_terms():
    """NCSS 3.3.3.2(a), 3.3.4.4(c), 3.3.5.3(b), 3.3.7.2(a)."""
    house = financed()
    house.do(ApproveMarginFinancing("LOT"))
    house.do(reverse(100))
    house.do(Suspend(member="C"))
    steps = [
        (finance(100, "A"), "invalid_terms"),
        (finance(100, "Z"), "unknown_member"),
        (finance(100, "A", member="F"), "not_eligible"),
        (finance(100, member="C"), "member_suspended"),
        (finance(100, client="9"), "unknown_client"),
        (finance(100, symbol="NONE"), "unknown_symbol"),
        (finance(150, symbol="LOT"), "off_lot"),
        (finance(0), "invalid_number"),
        (reverse(-100), "invalid_number"),
        (reverse(10**30), "invalid_number"),
        (reverse(100, member="F"), "not_eligible"),
        (reverse(100, member="B"), "unknown_transfer"),
        (reverse(100, "MFR2"), "not_eligible"),
        (reverse(100, "MFN9"), "unknown_transfer"),
        (AffirmTransfer("MFR2", member="A"), "not_eligible"),
        (AffirmTransfer("MFR2", member="B"), "unknown_transfer"),
        (CancelTransfer("MFR2", member="F"), "not_eligible"),
        (ApproveMarginFinancing("HBL", approved=False), "conflict"),
    ]

    assert [(step, refused(house, step)[0]) for step, _ in steps] == steps


def test_a_member_that_may_only_reduce_finances_nobody():
    house = bought()
    house.do(finance(500, "D"))
    house.do(ReduceOnly("D", then_suspend=False))

    assert house.refused(AffirmTransfer("MFN1", member="D"))[0] == "reduce_only"


def test_an_odd_lot_that_a_consolidation_leaves_can_be_reversed():
    house = House()
    house.do(ApproveMarginFinancing("LOT"))
    house.trade("A1", "B1", 100, at="100", symbol="LOT")
    house.do(finance(100, symbol="LOT"))
    house.do(AffirmTransfer("MFN1", member="F"))
    house.do(DeclareCorporateAction("LOT", FRIDAY, split_from=2))
    house.go_to(FRIDAY, "10:00")
    house.trade("B1", "A1", 100, at="200", symbol="LOT")

    assert house.refused(ReverseMarginFinancing("MFN1", 25, member="A"))[0] == "off_lot"
    assert house.refused(ReverseMarginFinancing("MFN1", 50, member="A")) == (None, "MFR2")


def test_what_was_financed_before_a_share_turned_spot_takes_nothing_from_later_purchases():
    house = bought()
    house.do(finance(400))
    house.do(DeclareBookClosure("OGDC", FRIDAY, spot_from=MONDAY))
    house.trade("A1", "B1", 200, at="102")

    assert house.refused(finance(201))[0] == "not_covered"
    assert house.refused(finance(200)) == (None, "MFN2")
