"""A has 10,000 in cash. OGDC closed at 100, on 20% margin, and has been declared eligible."""

from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from mandi_common.contracts.instruments import Eligibility, InstrumentKind
from mandi_common.contracts.members import MemberKind
from mandi_common.contracts.operations.founding import AdoptRulebook, UseShards
from mandi_common.contracts.operations.reference import AdmitMember, SetCollateral, SetMarginRate
from mandi_common.contracts.operations.risk import (
    DepositCash,
    LodgeGuarantee,
    LodgeUndertaking,
    PledgeSecurities,
    ReleaseCash,
    ReleaseSecurities,
    SetEligibility,
    SetFreeFloat,
    WithdrawGuarantee,
)
from mandi_common.contracts.operations.supervision import DeclareDisaster
from mandi_common.contracts.risk_lines import CollateralLine, HaircutLine
from mandi_common.rulebook.risk import CollateralRules, Haircut, Rating, RiskRules, TfcHaircut
from mandi_common.topology import Topology
from tests.floor import MONDAY, TUESDAY, WEDNESDAY
from tests.services.risk.house import House, rupees

NEXT_YEAR = date(2027, 6, 1)


@pytest.fixture
def house(house):
    house.do(SetEligibility("OGDC", Eligibility.ELIGIBLE))
    return house


def guarantee(expires=NEXT_YEAR, rating=Rating.AA):
    return LodgeGuarantee("A", "BG-1", Decimal(5_000), "MCB", rating, expires)


def list_tfc(house, rating, matures=NEXT_YEAR):
    kind = InstrumentKind.CORPORATE_DEBT
    house.list("TFC", "98.5", kind=kind, face_value=Decimal(5_000), maturity_date=matures)
    house.do(SetEligibility("TFC", rating=rating))


def test_cash_is_released_only_as_far_as_it_leaves_no_shortfall(house):
    """NCSS 5.6.1, 5.6.1.1, 6.8.9.1."""
    house.do(DepositCash("A", Decimal(2_000)))
    house.buy("A1", 550, at="100")

    assert house.refused(ReleaseCash("A", Decimal("1000.01"))) == (
        "insufficient_margin",
        "A's collateral would be 10999.99, which is 0.01 less than the 11000.00 that it must cover",
    )
    house.do(ReleaseCash("A", Decimal(1_000)))
    assert house.collateral() == 11_000


def test_a_deposit_counts_once_outlives_other_changes_and_yields_to_set_collateral(house):
    for _ in range(2):
        house.operate(DepositCash("A", Decimal(500)), "the same")
    house.do(DeclareDisaster(member="A"))
    house.do(PledgeSecurities("A", "OGDC", 10))
    assert house.collateral() == 10_500 + 725

    house.do(SetCollateral("A", Decimal(10_000)))
    assert house.collateral() == 10_000 + 725


@pytest.mark.parametrize(
    ("margin_percent", "value"),
    [("12.49", 850), ("12.5", 825), (15, 775), (20, 725), (25, 675), (30, 575), ("39.99", 575), (40, 400)],
)
def test_shares_count_at_the_close_less_their_buckets_haircut(house, margin_percent, value):
    """NCSS 6.8.6.2."""
    house.do(PledgeSecurities("A", "OGDC", 10))
    house.do(SetMarginRate("OGDC", Decimal(margin_percent)))

    assert house.collateral() == 10_000 + value


def test_pledges_back_orders_are_revalued_each_evening_and_reported(house):
    """NCSS 5.8.3, 6.8.7.1, 6.8.9.2."""
    house.do(PledgeSecurities("A", "OGDC", 100))
    assert house.buy("A1", 850, at="100", symbol="HBL").kind == "accepted"
    assert house.refused(ReleaseSecurities("A", "OGDC", 4))[0] == "insufficient_margin"
    house.do(ReleaseSecurities("A", "OGDC", 3))
    house.close_at("96")
    house.go_to(MONDAY, "16:00")

    line = house.line(CollateralLine, date=MONDAY, item="OGDC")
    assert (line.form, line.quantity, line.accepted_quantity) == ("shares", 97, 97)
    assert rupees(line.price, line.market_value, line.value) == (96, 9_312, Decimal("6751.20"))
    house.do(ReleaseSecurities("A", "OGDC", 97))
    assert [line.form for line in house.lines(CollateralLine, date=MONDAY)] == ["cash"]


@pytest.mark.parametrize(
    ("volumes", "free_float", "why"),
    [
        ([125_000] * 8 + [0] * 2, None, ""),
        ([500_000] * 7 + [0] * 3, None, "it traded on 7 of 10 days, under 80%"),
        ([99_999] * 10, None, "its average volume is 99999, under 100000"),
        ([5_000] * 10, 1_000_000, ""),
        ([4_999] * 10, 1_000_000, "its average volume is 4999, under 5000"),
        ([None] * 10, None, "it has no volumes on record, and has not been declared eligible"),
    ],
)
def test_a_share_is_eligible_if_it_trades_often_and_enough(house, volumes, free_float, why):
    """NCSS 6.8.6.2."""
    house.do(SetFreeFloat("HBL", free_float))
    house.record("HBL", [100] * 10, volumes)

    assert house.line(HaircutLine, symbol="HBL").ineligible == why
    assert house.refused(PledgeSecurities("A", "HBL", 1))[1] == (
        why and f"HBL is not taken as collateral: {why}"
    )


def test_what_is_no_longer_eligible_counts_for_nothing_and_may_go_despite_a_shortfall(house):
    house.do(PledgeSecurities("A", "OGDC", 100))
    house.buy("A1", 800, at="100", symbol="HBL")
    house.do(SetEligibility("OGDC", Eligibility.INELIGIBLE))

    assert house.collateral() == 10_000
    house.do(ReleaseSecurities("A", "OGDC", 100))


def test_a_member_may_not_pledge_what_it_issued(house):
    house.do(SetEligibility("OGDC", Eligibility.ELIGIBLE, issuer="A"))

    assert house.refused(PledgeSecurities("A", "OGDC", 1)) == (
        "not_eligible",
        "OGDC is not taken as collateral: A issued it",
    )


def test_a_member_may_pledge_1_percent_of_the_free_float_or_a_quarter_of_that_if_it_is_volatile(house):
    """NCSS 6.8.6.2.1."""
    house.do(SetFreeFloat("OGDC", 40_000))
    house.do(SetMarginRate("OGDC", Decimal("19.99")))
    house.do(PledgeSecurities("A", "OGDC", 400))
    assert house.refused(PledgeSecurities("A", "OGDC", 1)) == (
        "concentration_limit",
        "A's pledge of OGDC would be 401, which is 1 more than a member's ceiling of 400",
    )

    house.do(SetMarginRate("OGDC", Decimal(20)))
    assert house.collateral() == 10_000 + 7_250


def test_all_members_together_may_pledge_a_quarter_of_the_free_float(house):
    """NCSS 6.8.6.2.1. When shaken, A and B are on different shards."""
    rules = CollateralRules(volatile_member_percent=Decimal(20))
    house.do(AdoptRulebook(replace(house.rulebook, collateral=rules)))
    house.go_to(TUESDAY, "10:00")
    house.do(SetFreeFloat("OGDC", 1_000))
    house.do(SetCollateral("B", Decimal(0)))
    assert "a member's ceiling of 200" in house.refused(PledgeSecurities("A", "OGDC", 201))[1]
    house.do(PledgeSecurities("A", "OGDC", 200))

    assert house.refused(PledgeSecurities("B", "OGDC", 51)) == (
        "concentration_limit",
        "all members' pledges of OGDC would be 251, which is 1 more than the market-wide ceiling of 250",
    )
    house.refused(ReleaseSecurities("A", "OGDC", 300))
    house.do(ReleaseSecurities("A", "OGDC", 1))
    house.do(PledgeSecurities("B", "OGDC", 51))
    assert house.refused(PledgeSecurities("B", "OGDC", 1))[0] == "concentration_limit"


@pytest.mark.parametrize(("rating", "value"), [("AAA", 7_880), ("AA", 7_880), ("AA-", 6_895), ("A", 6_895)])
def test_a_tfc_is_cut_by_its_rating(house, rating, value):
    """NCSS 5.5.2.2, 6.8.7.2. Two of Rs 5,000 at 98.5 are worth 9,850."""
    list_tfc(house, Rating(rating))
    house.do(PledgeSecurities("A", "TFC", 2))

    assert house.collateral() == 10_000 + value


@pytest.mark.parametrize(
    ("rating", "matures", "why"),
    [
        (Rating.A_MINUS, NEXT_YEAR, "its rating, A-, is too low"),
        (None, NEXT_YEAR, "it has no rating on record"),
        (Rating.AA, date(2027, 3, 1), "it matures on 2027-03-01, in under 12 months"),
    ],
)
def test_a_tfc_needs_a_rating_of_a_and_a_year_to_run(house, rating, matures, why):
    """NCSS 5.6.2, 6.8.6.3."""
    list_tfc(house, rating, matures)

    assert house.refused(PledgeSecurities("A", "TFC", 1))[1] == f"TFC is not taken as collateral: {why}"


def test_bills_and_bonds_count_at_their_market_value_until_they_mature(house):
    """NCSS 6.8.7.3."""
    kind, coupon = (
        InstrumentKind.GOVERNMENT_DEBT,
        {"coupon_percent": Decimal(9), "issue_date": date(2025, 6, 1)},
    )
    house.list("BILL", "99.9", kind=kind, maturity_date=WEDNESDAY)
    house.list("BOND", "101.25", kind=kind, maturity_date=NEXT_YEAR, **coupon)
    for symbol in ("BILL", "BOND"):
        house.do(PledgeSecurities("A", symbol, 100))
    assert [line.form for line in house.lines(CollateralLine)] == ["cash", "t_bill", "pib"]
    assert house.collateral() == 10_000 + 9_990 + 10_125

    house.go_to(TUESDAY, "16:00")
    assert house.collateral() == 10_000 + 10_125


def test_a_guarantee_counts_from_the_next_day_until_seven_business_days_before_it_expires(house):
    """NCSS 5.5.3."""
    house.do(guarantee(expires=date(2026, 3, 13)))
    assert house.collateral() == 10_000

    house.go_to(TUESDAY, "10:00")
    assert house.collateral() == 15_000
    house.go_to(WEDNESDAY, "15:00")
    assert house.collateral() == 15_000
    house.go_to(WEDNESDAY, "16:00")
    assert house.collateral() == 10_000


def test_a_guarantee_is_withdrawn_on_seven_business_days_notice_if_it_is_not_needed(house):
    """NCSS 5.6.3, 6.8.9.3."""
    house.do(guarantee())
    house.go_to(TUESDAY, "10:00")
    order = house.buy("A1", 600, at="100")
    assert house.refused(WithdrawGuarantee("A", "BG-1"))[0] == "insufficient_margin"

    house.cancel(order)
    house.do(WithdrawGuarantee("A", "BG-1"))
    assert house.collateral() == 10_000
    assert house.refused(WithdrawGuarantee("A", "BG-1"))[0] == "conflict"
    house.go_to(date(2026, 3, 13), "10:00")
    assert house.lines(CollateralLine, item="BG-1")[-1].date == date(2026, 3, 11)


def test_only_an_institution_rated_aa_may_give_an_undertaking_which_counts_at_once(house):
    """NCSS 5.5.4, 5.6.4, 6.8.6.7."""
    house.do(AdmitMember("FUND", collateral=Decimal(0), kind=MemberKind.NON_BROKER))
    for member, rating in (("A", Rating.AAA), ("FUND", Rating.AA_MINUS)):
        assert house.refused(LodgeUndertaking(member, "U-1", Decimal(900), rating))[0] == "not_eligible"

    house.do(LodgeUndertaking("FUND", "U-1", Decimal(900), Rating.AA))
    assert house.collateral("FUND") == 900
    assert house.refused(LodgeUndertaking("FUND", "U-1", Decimal(1), Rating.AA))[0] == "conflict"
    house.do(WithdrawGuarantee("FUND", "U-1"))
    assert house.collateral("FUND") == 0


@pytest.mark.parametrize(
    ("operation", "detail"),
    [
        (
            DepositCash("B", Decimal(1)),
            "B has no limit, so it needs no collateral; first set its collateral to 0",
        ),
        (DepositCash("Z", Decimal(1)), "Z is not a member"),
        (DepositCash("A", Decimal("1.005")), "amount is 1.005; use at most two decimals"),
        (DepositCash("A", Decimal(-1)), "amount is -1; use a number from 0.01 to 100000000000000.00"),
        (DepositCash("A", Decimal(10**14)), "cash may come to at most 100000000000000.00"),
        (ReleaseCash("A", Decimal(10_001)), "A has 10000.00 in cash, so 10001.00 cannot be released"),
        (PledgeSecurities("A", "OGDC", -5), "quantity is -5; use a whole number from 1 to 1000000000"),
        (ReleaseSecurities("A", "OGDC", 5), "A has pledged 0 OGDC, so 5 cannot be released"),
        (guarantee(rating=Rating.A_PLUS), "MCB is rated A+, and must be rated AA or better"),
        (
            guarantee(date(2026, 3, 11)),
            "it would count only until 2026-03-02, 7 business days before it expires",
        ),
        (WithdrawGuarantee("A", "X"), "A has no guarantee or undertaking with the reference X"),
        (SetEligibility("OGDC", rating=Rating.AA), "a rating is for corporate debt, not equity"),
    ],
)
def test_a_bad_deposit_or_release_names_its_cause_and_changes_nothing(house, operation, detail):
    assert house.refused(operation)[1] == detail
    assert (house.collateral(), house.collateral("B")) == (10_000, None)


@pytest.mark.parametrize(
    ("table", "settings", "cause"),
    [
        (RiskRules, {"confidence_percent": Decimal(100)}, "use over 50, under 100"),
        (RiskRules, {"ewma_lambda": Decimal(1)}, "from 0.01 to 0.9999"),
        (RiskRules, {"var_days": 30}, "use at most risk.var_days"),
        (CollateralRules, {"market_percent": Decimal(101)}, "collateral.market_percent is 101"),
        (
            CollateralRules,
            {"haircuts": (Haircut(margin_percent=Decimal(5), percent=Decimal(1)),)},
            "must begin",
        ),
        (
            CollateralRules,
            {"tfc_haircuts": (TfcHaircut(rating=Rating.A, percent=Decimal(1)),) * 2},
            "best rating",
        ),
    ],
)
def test_a_rulebook_that_makes_no_sense_is_refused(table, settings, cause):
    with pytest.raises(ValueError, match=cause):
        table(**settings)


def test_cash_is_not_released_against_a_loss_that_was_made_today():
    house = House(collateral=25_000)
    house.trade("A1", "B1", 1000, at="107")
    house.trade("B1", "A1", 1000, at="93")

    assert house.refused(ReleaseCash("A", Decimal("11000.01")))[0] == "insufficient_margin"
    house.do(ReleaseCash("A", Decimal(11_000)))


def test_a_pledge_on_a_shard_that_has_yet_to_open_is_refused():
    house = House()
    house.at("20:00")
    house.topology = Topology(risk_shards=2)
    house.restart()
    house.do(UseShards(house.topology))
    house.do(AdmitMember("D", collateral=Decimal(0)))

    assert house.refused(PledgeSecurities("D", "OGDC", 100))[0] == "conflict"
