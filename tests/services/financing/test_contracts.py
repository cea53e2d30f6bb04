"""A CFS contract's life: two tickets, release, rollover, maturity, and what freezes or ends it early."""

from datetime import date
from decimal import Decimal

import pytest

from mandi_common.contracts.operations.clearing import AffirmTransfer, WithholdPayment
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.contracts.operations.financing import (
    ApproveMarginFinancing,
    ForceRelease,
    InitiateMarginFinancing,
    ReclaimEntitlement,
    ReverseMarginFinancing,
)
from mandi_common.contracts.operations.reference import DeclareBookClosure, DeclareHoliday
from tests.floor import FRIDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.financing.portal import BOOK, FIRST, march, refusal


def test_the_financier_pays_for_the_purchase_and_holds_the_shares_blocked_until_the_release_settles(shaken):
    """NCSS 6.6. 100,000 at 0.04% a day, from the 4th to the 9th, is 200."""
    shaken.finance(1000)
    shaken.go_to(THURSDAY, "10:00")
    assert shaken.money(WEDNESDAY) == ["B settlement 100000.00", "C settlement -100000.00"]
    assert shaken.holdings() == {"B": -1000, "financed/C": 1000}

    assert shaken.release() == (
        None,
        "1000 OGDC come back on 2026-03-09, for 100000.00 and a charge of 200.00",
    )
    shaken.go_to(FRIDAY, "17:00")
    assert shaken.holdings() == {"B": -1000, "financed/C": 1000}
    shaken.go_to(march(9), "17:00")
    assert shaken.money(march(9)) == [
        "A settlement -100000.00",
        "A financing -200.00",
        "C settlement 100000.00",
        "C financing 200.00",
    ]
    assert (shaken.holdings(), shaken.balances()) == ({"A": 1000, "B": -1000}, {})


def test_both_tickets_are_at_the_shares_last_price_and_the_charge_is_rounded_once(portal):
    """333 x 101.37 is 33,756.21, and a day at 13.33% of that is 12.3279."""
    portal.trade("A1", "B1", 333, 100)
    portal.trade("D1", "B1", 1, "101.37")
    portal.lend("C1", 333, "13.33")

    assert portal.ask_for("A1", 333, 14).fill.debt.principal == 33_756_2100
    portal.go_to(TUESDAY, "10:00")
    portal.release()
    assert portal.tape()[2:] == [("C", "A", 333, "101.37"), ("A", "C", 333, "101.37")]
    assert portal.of("C", "cfs_releases", "value days charge") == ["33756.21 1 12.33"]


def test_a_release_of_more_than_is_open_is_refused_with_the_figures_and_changes_nothing(shaken):
    """NCSS 6.5.9."""
    shaken.finance(1000)
    shaken.release(quantity=400)
    before = shaken.lines("cfs_contracts"), shaken.lines("cfs_releases"), shaken.trades()

    assert shaken.release(quantity=601) == (
        "more_than_open",
        f"quantity is 601, and 600 of {FIRST}'s 1000 are open",
    )
    assert shaken.release(quantity=0)[0] == "invalid_number"
    assert shaken.release(member="C") == (
        "unknown_contract",
        f"C is the financee of no open contract {FIRST}",
    )
    for name in ("OGDC-20260302-1", "OGDC-CFS-20260302-2", "LOT-CFS-20260302-1", ""):
        assert shaken.release(name)[0] == "unknown_contract"
    shaken.at("15:35")
    assert shaken.release()[0] == "market_closed"
    assert (shaken.lines("cfs_contracts"), shaken.lines("cfs_releases"), shaken.trades()) == before


def test_a_rollover_releases_the_old_contract_and_makes_new_ones_at_the_days_price_and_rates(shaken):
    """NCSS 6.5.8, 6.5.9. The old charge is a day on 60,000, and 600 shares gain 5 each."""
    shaken.finance(1000)
    shaken.go_to(TUESDAY, "10:00")
    shaken.trade("D1", "B1", 1, 105)
    shaken.lend("C1", 200, 11)
    shaken.lend("C2", 500, 12)

    assert shaken.roll(600, 12) == (None, "")
    assert shaken.of("A", "cfs_contracts", "open price rate_percent rolled_from") == [
        "400 100.00 14.60 ",
        f"200 105.00 11.00 {FIRST}",
        f"400 105.00 12.00 {FIRST}",
    ]
    assert shaken.ask_for("A1", 1).rejection.reason == "not_covered"
    shaken.go_to(THURSDAY, "17:00")
    assert shaken.money(THURSDAY)[:2] == ["A settlement 3000.00", "A financing -24.00"]
    assert shaken.holdings()["financed/C"] == 1000


def test_a_rollover_that_cannot_be_done_whole_changes_nothing(open_portal):
    portal = open_portal(collateral=1_000_000)
    portal.finance(1000)
    portal.lend("C1", 999, 12)
    margin = portal.margin()

    assert portal.roll(1000, 12) == (
        "no_opposite_orders",
        f"999 of 1000 are on offer at 12.00% or less, so {FIRST} stands",
    )
    assert portal.roll(1001, 12)[0] == "more_than_open"
    assert portal.roll(100, "12.001")[0] == "off_tick"
    assert portal.roll(100, 12, account="A2") == ("invalid_terms", f"{FIRST} is client 1's, not 2's")
    assert portal.roll(100, 12, account="B1")[0] == "unknown_contract"
    assert (portal.lines("cfs_releases"), portal.depth(BOOK), portal.margin()) == (
        [],
        ({}, {"12.00": 999}),
        margin,
    )
    assert portal.roll(999, 12) == (None, "")
    assert portal.roll(1, 12)[0] == "duplicate_order_id"


def test_a_contract_is_released_by_force_on_its_23rd_working_day_and_can_then_be_rolled_over(portal):
    """NCSS 6.5.10. March has 22 weekdays from the 2nd, and a holiday makes the 23rd working day 2 April."""
    portal.finance(1000)
    portal.do(DeclareHoliday(march(23)))
    portal.go_to(date(2026, 4, 1), "17:00")
    assert portal.lines("cfs_releases") == []

    portal.go_to(date(2026, 4, 2), "09:15")
    assert portal.of("A", "cfs_releases", "cause quantity settlement_date days charge") == [
        "maturity 1000 2026-04-06 33 1320.00"
    ]
    portal.lend("C1", 1000)
    assert portal.ask_for("A1", 1000).filled == 1000


def test_the_charge_runs_from_the_day_that_the_first_ticket_did_settle(shaken):
    shaken.finance(1000)
    shaken.do(DeclareHoliday(WEDNESDAY))
    shaken.go_to(THURSDAY, "10:00")
    shaken.release()
    shaken.do(DeclareHoliday(march(9)))
    shaken.go_to(march(10), "17:00")

    assert shaken.money(march(10))[:2] == ["A settlement -100000.00", "A financing -160.00"]
    assert shaken.holdings() == {"A": 1000, "B": -1000}


def test_in_a_spot_period_nothing_is_financed_or_released_and_a_maturity_waits(open_portal):
    """NCSS 6.5.7, 7.3.1."""
    portal = open_portal(is_shaken=True, cfs={"term_days": 2})
    portal.finance(1000)
    portal.go_to(TUESDAY, "10:00")
    offer = portal.lend("C1", 100)
    portal.do(DeclareBookClosure("OGDC", FRIDAY, spot_from=TUESDAY))

    frozen = ("suspended", "OGDC is spot until 2026-03-06, and its CFS is frozen till then")
    assert portal.cause(offer) == "by_exchange"
    assert refusal(portal.lend("C1", 100)) == portal.release() == portal.roll(100, 15) == frozen
    portal.go_to(FRIDAY, "10:00")
    assert portal.of("A", "cfs_releases", "date cause") == ["2026-03-06 maturity"]
    assert portal.statuses(BOOK) == ["suspended", "active"]


def test_entitlements_on_financed_shares_are_the_financees_and_the_depository_is_told_whose(shaken):
    """NCSS 7.1, 7.2, 7.3.2, 7.4. The release settles too late to count."""
    shaken.finance(700)
    shaken.finance(510)
    shaken.finance(100, financee="A2", financier="C2")
    action = {"dividend": Decimal("2.50"), "bonus_percent": Decimal(15), "rights_percent": Decimal(20)}
    shaken.do(DeclareCorporateAction("OGDC", THURSDAY, **action, rights_price=Decimal(60)))
    shaken.go_to(WEDNESDAY, "10:00")
    shaken.release(quantity=190)
    shaken.at("17:00")

    columns = "party client effective quantity dividend bonus_shares rights_shares"
    assert shaken.of("A", "cfs_entitlements", columns) == [
        "financee 1 2026-03-05 1210 3025.00 181 242",
        "financee 2 2026-03-05 100 250.00 15 20",
    ]
    assert shaken.report(
        "cfs_depository_upload", "financier financier_uin financee financee_uin quantity"
    ) == [
        "C uin-C1 A uin-A1 1210",
        "C uin-C2 A uin-A2 100",
    ]


def test_a_closure_for_a_meeting_lists_the_financed_shares_too(portal):
    """NCSS 7.2."""
    portal.finance(1000)
    portal.do(DeclareBookClosure("OGDC", march(9), entitlement=False))
    portal.go_to(march(9), "17:00")

    assert portal.of("A", "cfs_entitlements", "date effective quantity dividend") == [
        "2026-03-06 2026-03-09 1000 0.00"
    ]


def test_a_dividend_that_reached_the_financier_is_reclaimed_once(shaken):
    """NCSS 7.6."""
    shaken.finance(1000)
    shaken.do(DeclareCorporateAction("OGDC", THURSDAY, Decimal(3)))
    shaken.go_to(THURSDAY, "10:00")

    assert shaken.refused(ReclaimEntitlement("OGDC-E1")) == (None, "3000.00 moves in the next Pay & Collect")
    assert shaken.refused(ReclaimEntitlement("OGDC-E1"))[0] == "conflict"
    assert shaken.refused(ReclaimEntitlement("OGDC-E2"))[0] == "unknown_entitlement"
    shaken.go_to(FRIDAY, "17:00")
    assert shaken.money(FRIDAY) == ["A entitlement 3000.00", "C entitlement -3000.00"]


def test_contracts_are_released_by_force_before_a_split_and_settle_before_its_closure(shaken):
    """NCSS 7.2. The books close on Monday the 9th, so Thursday is the first spot day."""
    shaken.finance(1000)
    shaken.do(DeclareCorporateAction("OGDC", march(9), split_to=2))
    shaken.do(DeclareBookClosure("OGDC", march(9)))
    shaken.go_to(FRIDAY, "10:00")

    assert shaken.of("A", "cfs_releases", "date cause settlement_date") == ["2026-03-04 split 2026-03-06"]
    assert refusal(shaken.lend("C1", 100)) == ("suspended", "OGDC has no CFS until its split of 2026-03-09")
    shaken.go_to(march(9), "10:00")
    assert shaken.lend("C1", 100).rejection is None
    assert shaken.holdings() == {"A": 1000, "B": -1000}


@pytest.mark.parametrize(
    ("settlement_days", "has_closure", "release"),
    [
        (2, False, "2026-03-06 2026-03-10"),
        (1, False, "2026-03-09 2026-03-10"),
        (1, True, "2026-03-09 2026-03-10"),
        (3, True, "2026-03-05 2026-03-10"),
    ],
)
def test_a_release_before_a_split_settles_on_its_eve(open_portal, settlement_days, has_closure, release):
    portal = open_portal(settlement_days=settlement_days)
    portal.finance(1000)
    portal.do(DeclareCorporateAction("OGDC", march(11), split_to=5))
    if has_closure:
        portal.do(DeclareBookClosure("OGDC", march(11)))
    portal.go_to(march(11), "10:00")

    assert portal.of("A", "cfs_releases", "date settlement_date") == [release]
    assert portal.lines("cfs_entitlements") == []


@pytest.mark.parametrize(
    ("declared", "split", "released", "owed"),
    [
        ("11:00", (1, 5), "2026-03-05", "4000"),
        ("17:00", (1, 5), "2026-03-06", "4000"),
        ("17:00", (4, 1), "2026-03-06", "-750"),
    ],
)
def test_a_split_that_comes_too_late_for_its_release_is_an_entitlement(
    shaken, declared, split, released, owed
):
    shaken.finance(1000)
    shaken.go_to(THURSDAY, declared)
    shaken.do(DeclareCorporateAction("OGDC", FRIDAY, split_from=split[0], split_to=split[1]))
    shaken.go_to(FRIDAY, "10:00")

    assert shaken.of("A", "cfs_releases", "date cause quantity") == [f"{released} split 1000"]
    assert shaken.of("A", "cfs_entitlements", "quantity split_shares") == [f"1000 {owed}"]


def test_a_release_never_settles_before_its_contract(portal):
    portal.finance(1000)
    portal.do(DeclareBookClosure("OGDC", FRIDAY, spot_from=march(2)))
    portal.do(ForceRelease("OGDC"))

    assert portal.of("A", "cfs_releases", "settlement_date days") == ["2026-03-04 0"]


@pytest.mark.parametrize(("closure", "held"), [(None, "900"), (march(11), "750")])
def test_entitlements_follow_what_the_financier_holds_when_the_register_is_read(shaken, closure, held):
    """NCSS 7.1. Wednesday's release settles before Monday, and Friday's tickets only before Wednesday."""
    shaken.finance(1000)
    shaken.do(DeclareCorporateAction("OGDC", march(9), Decimal(3)))
    if closure:
        shaken.do(DeclareBookClosure("OGDC", closure))
    shaken.go_to(WEDNESDAY, "10:00")
    shaken.release(quantity=100)
    shaken.go_to(FRIDAY, "10:00")
    shaken.release(quantity=200)
    shaken.finance(50)
    shaken.go_to(march(12), "10:00")

    assert shaken.of("A", "cfs_entitlements", "date quantity") == [f"2026-03-06 {held}"]


def test_a_holiday_declared_in_the_night_does_not_lose_an_entitlement(shaken):
    shaken.finance(1000)
    shaken.do(DeclareCorporateAction("OGDC", march(9), Decimal(3)))
    shaken.go_to(THURSDAY, "18:00")
    shaken.do(DeclareHoliday(FRIDAY))
    shaken.go_to(march(10), "10:00")

    assert shaken.of("A", "cfs_entitlements", "date dividend") == ["2026-03-09 3000.00"]
    assert shaken.report("cfs_depository_upload", "quantity") == ["1000"]


def test_a_dividend_declared_after_its_closures_list_is_listed_too_but_moves_no_share_twice(shaken):
    shaken.finance(1000)
    shaken.do(DeclareBookClosure("OGDC", march(9)))
    shaken.go_to(FRIDAY, "18:00")
    shaken.do(DeclareCorporateAction("OGDC", march(9), Decimal(3)))
    shaken.go_to(march(10), "10:00")

    assert shaken.of("A", "cfs_entitlements", "date dividend") == ["2026-03-06 0.00", "2026-03-09 3000.00"]
    assert shaken.report("cfs_depository_upload", "quantity") == ["1000"]


def test_a_cross_does_not_set_a_tickets_price(portal):
    portal.trade("A1", "B1", 1000, 95)
    portal.trade("A2", "A1", 1, 105)
    portal.lend("C1", 999)
    portal.ask_for("A1", 999)

    assert portal.of("A", "cfs_contracts", "price") == ["95.00"]


def test_a_financier_that_was_sold_out_is_margined_until_it_has_the_shares_again(open_portal):
    """NCSS 6.8.3.1, 6.8.4.1. That is 20% of 100,000, and the rise to 104."""
    portal = open_portal(is_shaken=True)
    portal.finance(1000)
    portal.go_to(WEDNESDAY, "09:30")
    portal.do(WithholdPayment("C"))
    portal.at("17:00")
    portal.bid("D", 1000, 100)
    portal.go_to(THURSDAY, "09:30")
    portal.do(WithholdPayment("C"))
    portal.go_to(FRIDAY, "10:00")
    portal.close_at(104)
    portal.go_to(march(9), "10:00")
    assert portal.of("C", "cfs_positions", "lent blocked", FRIDAY) == ["1000 0"]
    assert portal.of("C", "cfs_margins", "special_margin in_cash", FRIDAY) == ["24000.00 24000.00"]

    portal.trade("C1", "B1", 1000, 104)
    portal.go_to(march(11), "17:00")
    assert portal.of("C", "cfs_positions", "lent blocked", march(11)) == ["1000 1000"]
    assert portal.funds("C").special_margin == 0


def test_an_operator_releases_a_shares_contracts_or_one_financees_even_when_it_is_spot(portal):
    """NCSS 7.2, for a merger."""
    portal.finance(100)
    portal.finance(200, financee="D1")
    portal.go_to(TUESDAY, "10:00")
    portal.do(DeclareBookClosure("OGDC", FRIDAY, spot_from=TUESDAY))

    assert portal.refused(ForceRelease("OGDC", "D")) == (None, "contracts released: 1")
    assert portal.refused(ForceRelease("OGDC")) == (None, "contracts released: 1")
    assert portal.report("cfs_releases", "member cause quantity")[::2] == [
        "D by_exchange 200",
        "A by_exchange 100",
    ]
    assert portal.refused(ForceRelease("LOT")) == ("not_eligible", "LOT has no CFS book")
    portal.at("17:00")
    assert portal.refused(ForceRelease("OGDC"))[0] == "market_closed"


def test_the_open_position_report_sets_cfs_beside_what_is_yet_to_settle(portal):
    """NCSS 7.5."""
    portal.finance(1000)
    portal.go_to(WEDNESDAY, "10:00")
    portal.release(quantity=300)
    portal.trade("B1", "A1", 100, 100)
    portal.at("17:00")

    assert portal.report(
        "cfs_positions", "member bought sold to_receive borrowed lent blocked", WEDNESDAY
    ) == [
        "A 300 100 200 700 0 0",
        "C 0 300 -300 0 700 1000",
    ]


def test_a_financee_that_stays_in_default_is_released_and_sold_out_and_the_financier_is_paid(shaken):
    """NCSS 6.8.11. A also owes 5,000 for HBL from Wednesday on, and never pays."""
    shaken.finance(1000)
    shaken.trade("A1", "B1", 50, 100, symbol="HBL")
    for day in (WEDNESDAY, THURSDAY, FRIDAY, march(9), march(10)):
        shaken.go_to(day, "09:30")
        shaken.do(WithholdPayment("A"))
        if day == THURSDAY:
            shaken.lend("C1", 1000)
            assert shaken.roll(1000, 15)[0] == "reduce_only"
    assert shaken.of("A", "cfs_releases", "date cause charge") == ["2026-03-06 default 240.00"]

    shaken.at("17:00")
    assert shaken.holdings() == {"B": -1000, "retrieval/A": 1000}
    shaken.bid("D", 1000, 106)
    shaken.go_to(march(11), "17:00")
    assert shaken.report("money_defaults", "member amount arrears") == ["A 105240.00 0.00"]
    assert shaken.balances() == {}


def test_a_financee_that_pays_up_the_next_day_keeps_its_contracts(portal):
    portal.finance(1000)
    portal.trade("A1", "B1", 50, 100, symbol="HBL")
    portal.go_to(WEDNESDAY, "09:30")
    portal.do(WithholdPayment("A"))
    portal.go_to(march(9), "17:00")

    assert (portal.report("money_defaults", "amount arrears"), portal.lines("cfs_releases")) == (
        ["5000.00 0.00"],
        [],
    )


def test_a_financee_that_pays_up_while_its_contracts_are_frozen_keeps_them(shaken):
    shaken.finance(1000)
    shaken.trade("A1", "B1", 50, 100, symbol="HBL")
    shaken.do(DeclareBookClosure("OGDC", march(10), spot_from=FRIDAY))
    for day in (WEDNESDAY, THURSDAY):
        shaken.go_to(day, "09:30")
        shaken.do(WithholdPayment("A"))
    shaken.go_to(march(10), "17:00")

    assert shaken.lines("cfs_releases") == []


def test_a_financier_in_default_loses_what_it_has_not_paid_for_but_never_what_is_blocked(shaken):
    """NCSS 6.6, 6.8.11. Its contracts stand, and once it has paid, their shares are blocked after all."""
    shaken.finance(1000)
    shaken.go_to(TUESDAY, "10:00")
    shaken.finance(500)
    shaken.go_to(THURSDAY, "09:30")
    shaken.do(WithholdPayment("C"))
    shaken.at("17:00")
    assert shaken.holdings() == {"B": -1500, "financed/C": 1000, "retrieval/C": 500}
    assert shaken.report("square_up_notices", "symbol side quantity") == ["OGDC sell 500"]

    shaken.go_to(FRIDAY, "09:30")
    assert shaken.lend("C1", 100).rejection.reason == "reduce_only"
    shaken.at("17:00")
    assert shaken.holdings() == {"B": -1500, "financed/C": 1500}
    assert shaken.of("A", "cfs_contracts", "open") == ["1000", "500"]


def test_what_is_open_of_margin_financing_follows_a_split(portal):
    portal.do(ApproveMarginFinancing("HBL"))
    portal.trade("A1", "B1", 500, 100, symbol="HBL")
    portal.do(InitiateMarginFinancing("HBL", 500, "F", member="A"))
    portal.do(AffirmTransfer("MFN1", member="F"))
    portal.do(DeclareCorporateAction("HBL", march(9), split_to=5))
    portal.go_to(march(9), "10:00")
    portal.trade("B1", "A1", 2500, 20, symbol="HBL")
    portal.do(ReverseMarginFinancing("MFN1", 2500, member="A"))

    assert portal.report("margin_financing", "transfer price quantity open") == [
        "MFN1 100.00 500 0",
        "MFR2 20.00 2500 ",
    ]
