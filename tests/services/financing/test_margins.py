"""CFS's capital adequacy, margins and position limits. Every share's margin rate is 20%."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from mandi_common.contracts.instruments import CfsCategory, Eligibility
from mandi_common.contracts.operations import risk
from mandi_common.contracts.operations.derivatives import DeclareCorporateAction
from mandi_common.contracts.operations.financing import SetCfsCapital, SetCfsCategory
from mandi_common.contracts.operations.reference import (
    HistoricDay,
    RecordHistory,
    RegisterClient,
    SetCollateral,
)
from mandi_common.rulebook.financing import CashShare, CfsRules
from mandi_common.rulebook.risk import Rating
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, units
from tests.services.financing.portal import refusal

BRIEF = "party exposure exposure_margin mtm_loss special_margin in_cash"


def record(portal, **closes):
    """By how many days before Monday: d3 is last Friday."""
    days = (HistoricDay(MONDAY - timedelta(days=int(back[1:])), Decimal(at)) for back, at in closes.items())
    portal.do(RecordHistory("OGDC", tuple(days)))


def test_the_purchases_margin_becomes_the_contracts_and_is_held_until_the_release_settles(open_portal):
    """NCSS 6.8.2.2, 6.8.3.2. A has just enough for the purchase."""
    portal = open_portal(collateral=20_000, is_shaken=True)
    portal.finance(1000)
    assert portal.margin() == 20_000

    portal.go_to(THURSDAY, "10:00")
    assert portal.margin() == 20_000
    portal.release(quantity=500)
    assert portal.margin() == 20_020  # With a charge of 100.
    portal.go_to(date(2026, 3, 9), "17:00")
    assert portal.margin() == 10_000


def test_a_release_needs_no_margin_once_the_client_has_sold_the_shares_that_day(open_portal):
    """NCSS 6.8.3.2."""
    portal = open_portal(collateral=100_000)
    portal.finance(1000)
    portal.go_to(THURSDAY, "10:00")
    portal.trade("B1", "A1", 1000, 100)
    assert portal.margin() == 40_000

    portal.release()
    assert portal.margin() == 0
    portal.go_to(date(2026, 3, 9), "17:00")
    broker = portal.exchange.risks[0].state.brokers["A"]
    assert (broker.clients["1"].positions, broker.financed) == ({}, {})


def test_a_financier_is_margined_for_its_offers_and_its_first_ticket_until_that_settles(shaken):
    """NCSS 5.8.2, 6.8.2.1, 6.8.2.3, 6.8.3.1, 6.8.4.1, 6.8.10.2. An offer counts at the limit of 107.50."""
    shaken.do(SetCollateral("C", Decimal(21_500)))
    assert shaken.lend("C1", 1001).rejection.reason == "insufficient_margin"
    shaken.finance(1000)
    assert shaken.margin("C") == 20_000

    shaken.close_at(99)
    shaken.go_to(WEDNESDAY, "17:00")
    assert shaken.of("C", "cfs_margins", BRIEF) == ["financier 100000.00 20000.00 1000.00 0.00 1000.00"] * 2
    assert (shaken.margin("C"), shaken.funds("C").mtm_loss) == (0, 0)
    shaken.go_to(THURSDAY, "10:00")
    shaken.release()
    assert shaken.margin("C") == 0


def test_exposure_does_not_net_between_a_members_two_sides_or_with_the_ready_market(portal):
    """NCSS 6.8.3."""
    portal.do(SetCollateral("C", Decimal(1_000_000)))
    portal.finance(1000, financee="C1", financier="C1")
    assert portal.margin("C") == 40_000

    portal.trade("B1", "C1", 1000, 100)
    assert portal.margin("C") == 60_000


def test_losses_net_across_shares_only_within_a_uin_and_a_contract_date(open_portal):
    """NCSS 6.8.4, 6.8.4.2, 6.8.10.1. OGDC falls by 4 and HBL rises by 3."""
    portal = open_portal(collateral=1_000_000, is_shaken=True)
    portal.do(RegisterClient("A", "3", "uin-A1"))
    portal.finance(1000)
    portal.finance(400, symbol="HBL", financee="A3")
    portal.finance(700, symbol="HBL", financee="A2")
    portal.go_to(TUESDAY, "10:00")
    portal.finance(900, symbol="HBL")
    portal.close_at(96)
    portal.close_at(103, "HBL")
    portal.at("17:00")

    assert portal.of("A", "cfs_margins", BRIEF, TUESDAY) == [
        "financee 300000.00 60000.00 2800.00 0.00 2800.00"
    ]
    assert portal.of("A", "cfs_exposures", "symbol quantity mtm_profit", TUESDAY) == [
        "HBL 2000 6000.00",
        "OGDC 1000 -4000.00",
    ]
    assert portal.of("A", "margins", "exposure_margin mtm_loss", TUESDAY) == ["60000.00 2800.00"]


def test_the_first_ticket_is_marked_with_the_purchase_that_it_nets(open_portal):
    """NCSS 6.8.4.3. Bought at 102 and financed at 100, so 2 a share is lost whatever the close."""
    portal = open_portal(collateral=1_000_000)
    portal.trade("A1", "B1", 1000, 102)
    portal.trade("D1", "B1", 1, 100)
    portal.lend("C1", 1000)
    portal.ask_for("A1", 1000)
    portal.close_at(100)
    portal.at("17:00")

    assert portal.of("A", "margins", "exposure_margin mtm_loss") == ["20000.00 2000.00"]


@pytest.mark.parametrize(
    ("closes", "price", "special"),
    [
        ({"d3": "85", "d4": "85"}, 99, "0.00"),  # The mean is 90, and 99 is just 10% above it.
        ({"d3": "85", "d4": "85"}, "99.01", "9010.00"),
        ({"d3": "85", "d181": "85", "d182": "1"}, "99.01", "9010.00"),  # Today and 181 days are 26 weeks.
        ({"d3": "200", "d4": "200"}, 100, "0.00"),
    ],
)
def test_special_margin_is_the_whole_gap_to_the_26_week_average_once_that_is_over_a_tenth(
    open_portal, closes, price, special
):
    """NCSS 6.8.5."""
    portal = open_portal(collateral=1_000_000)
    record(portal, **closes)
    portal.finance(1000, price)
    portal.close_at(100)
    portal.at("17:00")

    assert portal.of("A", "margins", "special_margin") == [special]
    assert portal.of("C", "margins", "special_margin") == ["0.00"]


def test_special_margin_is_by_each_clients_average_price_and_takes_up_collateral(open_portal):
    """NCSS 6.8.5. The mean is 90. Client 1's average is 100, and client 2's 98."""
    portal = open_portal(collateral=59_600, is_shaken=True)
    record(portal, d3="85", d4="85")
    portal.finance(500, 96)
    portal.finance(500, 104)
    portal.finance(1000, 98, financee="A2")
    portal.close_at(100)
    portal.go_to(TUESDAY, "10:00")

    assert portal.funds().special_margin == units(10_000)
    assert refusal(portal.buy("A1", 501, 100)) == (
        "insufficient_margin",
        "margin would be 49620.00, which is 20.00 more than A's collateral of 59600.00"
        " less special margin of 10000.00",
    )
    assert portal.refused(risk.ReleaseCash("A", Decimal("10000.01")))[0] == "insufficient_margin"


def test_the_average_is_scaled_for_a_consolidation(portal):
    """Two shares became one last Friday, so the 50 of the day before counts as 100."""
    record(portal, d4="50", d3="100")
    portal.do(DeclareCorporateAction("OGDC", MONDAY - timedelta(days=3), split_from=2, historic=True))
    portal.finance(1000)
    portal.at("17:00")

    assert portal.of("A", "cfs_exposures", "average_close special_margin") == ["100.00 0.00"]


@pytest.mark.parametrize(
    ("billions", "percent"),
    [("85", 0), ("85.01", 10), ("100", 10), ("100.01", 20), ("125.01", 35), ("150", 35), ("150.01", 50)],
)
def test_the_cash_share_of_margin_rises_with_the_size_of_the_market(billions, percent):
    """Chapter 6's Annexure 1."""
    assert CfsRules().cash_percent(units(Decimal(billions) * 10**9)) == units(percent)


def test_losses_and_the_cash_share_are_met_only_by_cash_or_guarantees_even_after_the_market_shrinks(
    open_portal,
):
    """NCSS 6.8.6, Annexure 1 and its note A. A tenth of 10,000, and a loss of 1,000, are due in cash."""
    tiers = (CashShare(above=Decimal(99_999), percent=Decimal(10)),)
    portal = open_portal(collateral=500, cfs={"cash_shares": tiers}, is_shaken=True)
    portal.do(risk.SetEligibility("HBL", Eligibility.ELIGIBLE))
    portal.do(risk.PledgeSecurities("A", "HBL", 10_000))
    portal.finance(1000)
    portal.release(quantity=500)
    portal.close_at(98)
    portal.at("16:00")

    assert portal.of("A", "cfs_margins", "cash_percent in_cash") == ["10.00 2000.00"]
    assert portal.of("A", "demands", "amount in_cash status") == ["1500.00 1500.00 open"]
    portal.do(risk.PledgeSecurities("A", "HBL", 10_000))
    portal.do(risk.LodgeGuarantee("A", "G1", Decimal(1000), "a bank", Rating.AA, date(2027, 1, 1)))
    assert portal.funds().cash_shortfall == units(500)
    portal.do(risk.DepositCash("A", Decimal(500)))
    assert portal.of("A", "demands", "status") == ["met"]
    assert portal.refused(risk.ReleaseCash("A", Decimal(1))) == (
        "insufficient_margin",
        "A's cash and guarantees would be 1.00 less than the 2000.00 that CFS needs in those forms",
    )


def test_a_financee_that_misses_its_demand_makes_no_new_contract_but_may_release(open_portal):
    """NCSS 6.8.10.3, 6.8.11."""
    portal = open_portal(collateral=20_000)
    portal.finance(1000)
    portal.close_at(95)
    portal.go_to(TUESDAY, "10:00")
    portal.release(quantity=100)

    assert portal.of("A", "demands", "amount status") == ["5000.00 overdue"]
    assert refusal(portal.ask_for("A1", 100)) == (
        "reduce_only",
        "A may only reduce positions until it has met its margin demand, and so makes no new CFS contract",
    )
    assert portal.sell("A1", 100, 95).rejection is None


def test_cfs_exposure_may_be_15_times_the_capital_allocated_to_it(shaken):
    """NCSS 6.8.1. A contract of 42,500 and a bid at the upper limit of 107.50 come to 150,000."""
    assert shaken.refused(SetCfsCapital("A", Decimal(1)))[0] == "conflict"
    shaken.do(risk.SetNetCapital("A", Decimal(40_000)))
    assert shaken.refused(SetCfsCapital("A", Decimal(40_001)))[0] == "invalid_number"
    shaken.do(SetCfsCapital("A", Decimal(10_000)))
    shaken.finance(425)
    shaken.trade("A2", "B1", 2000, 100, symbol="HBL")

    assert refusal(shaken.ask_for("A2", 1001, symbol="HBL")) == (
        "capital_limit",
        "CFS exposure would be 150107.50, which is 107.50 more than the 150000.00"
        " that A's net capital allows",
    )
    bid = shaken.ask_for("A2", 1000, symbol="HBL")
    assert shaken.amend(bid, quantity=1001).rejection.reason == "capital_limit"
    shaken.release(quantity=2)
    assert shaken.amend(bid, quantity=1001).rejection is None


def test_a_rollover_counts_only_for_what_it_adds_to_cfs_exposure(portal):
    """NCSS 6.8.1. The limit is 108,000, and 1,000 shares at the upper limit are 107,500."""
    portal.do(risk.SetNetCapital("A", Decimal(7_200)))
    portal.finance(1000)
    portal.lend("C1", 1000)

    assert portal.roll(1000, 15) == (None, "")


def test_open_contracts_count_in_25_times_net_capital_and_no_bid_is_taken_beyond_that(portal):
    """NCSS 6.8.1."""
    portal.do(risk.SetNetCapital("A", Decimal(10_000)))
    portal.finance(1000)
    portal.go_to(THURSDAY, "10:00")

    assert portal.buy("A1", 1501, 100).rejection.reason == "capital_limit"
    portal.trade("A1", "B1", 1500, 100)
    assert portal.ask_for("A1", 1).rejection is None
    portal.do(risk.SetNetCapital("A", Decimal(9_999)))
    assert refusal(portal.ask_for("A1", 1)) == (
        "capital_limit",
        "exposure would be 250000.00, which is 25.00 more than the 249975.00 that A's net capital allows",
    )


def test_at_a_rate_above_100_percent_a_months_charge_must_be_covered(open_portal):
    """There is no ceiling (NCSS 6.7.5). At 240% a month is a fifth: 21,500 on a bid, then 20,000."""
    portal = open_portal(collateral=41_500)
    portal.trade("A1", "B1", 1000, 100)
    portal.lend("C1", 1000, 240)

    assert portal.ask_for("A1", 1000, "240.01").rejection.reason == "insufficient_margin"
    assert portal.ask_for("A1", 1000, 240).filled == 1000
    portal.at("17:00")
    assert portal.of("A", "margins", "exposure_margin mtm_loss") == ["20000.00 20000.00"]


@pytest.mark.parametrize(
    ("category", "uin", "member"), [(CfsCategory.A, 200, 400), (CfsCategory.B, 100, 200)]
)
def test_unreleased_contracts_are_limited_by_uin_and_member_and_to_half_in_category_b(
    open_portal, category, uin, member
):
    """NCSS 6.4.1(11), 6.8.8. The market's limit is 4,000."""
    portal = open_portal(is_shaken=category is CfsCategory.B)
    portal.do(RegisterClient("D", "2", "uin-A1"))
    portal.do(RegisterClient("A", "3", "uin-A3"))
    portal.do(SetCfsCategory("OGDC", category))
    for account in ("A1", "A2"):
        portal.finance(uin, financee=account)
    for account in ("D2", "A3"):
        portal.trade(account, "B1", 10, 100)
    portal.do(risk.SetFreeFloat("OGDC", 10_000))

    over = "OGDC-CFS, which is 1 more than its position limit of"
    assert refusal(portal.ask_for("D2", 1)) == (
        "position_limit",
        f"UIN uin-A1 would be long {uin + 1} {over} {uin}",
    )
    assert refusal(portal.ask_for("A3", 1)) == (
        "position_limit",
        f"member A would be long {member + 1} {over} {member}",
    )
    portal.lend("C1", uin)
    assert portal.roll(uin, 15, "OGDC-CFS-20260302-2", "A2") == (None, "")
    portal.release(quantity=1)
    assert portal.ask_for("D2", 1).rejection is None


def test_the_whole_markets_unreleased_contracts_are_limited(portal):
    """NCSS 6.8.8."""
    portal.finance(4000)
    portal.trade("D1", "B1", 10, 100)
    portal.do(risk.SetFreeFloat("OGDC", 10_000))

    assert refusal(portal.ask_for("D1", 1)) == (
        "position_limit",
        "the market would be long 4001 OGDC-CFS, which is 1 more than its position limit of 4000",
    )


def test_a_bonus_issue_is_a_loss_but_no_special_margin(portal):
    """NCSS 6.8.5. The price paid and the mean both come to 80 a share."""
    record(portal, d4="100", d3="100")
    portal.finance(1000)
    portal.do(DeclareCorporateAction("OGDC", TUESDAY, bonus_percent=Decimal(25)))
    portal.go_to(TUESDAY, "17:00")

    assert portal.of("A", "cfs_margins", "mtm_loss special_margin", TUESDAY) == ["20000.00 0.00"]
