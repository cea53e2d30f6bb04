"""Who and what takes part in CFS, and its book of rates."""

from decimal import Decimal

import pytest

from mandi_common.contracts.books import BookChanged
from mandi_common.contracts.events import EndCause
from mandi_common.contracts.instruments import CfsCategory, InstrumentKind
from mandi_common.contracts.operations import clearing, supervision
from mandi_common.contracts.operations.derivatives import ReviewEligibility
from mandi_common.contracts.operations.financing import (
    ApproveMarginFinancing,
    InitiateMarginFinancing,
    SetCfsCategory,
    SetCommitment,
)
from mandi_common.contracts.operations.members import ConfirmDeal, ReportDeal
from mandi_common.contracts.operations.reference import (
    HistoricDay,
    ListInstrument,
    RecordHistory,
    RegisterClient,
)
from mandi_common.contracts.operations.risk import PledgeSecurities
from mandi_common.contracts.orders import OrderType, Side, TimeInForce
from mandi_common.contracts.published import PublicTrade
from tests.floor import MONDAY, TUESDAY, units
from tests.services.financing.portal import BOOK, FIRST, march, refusal
from tests.services.risk.house import weekdays


def test_offers_fill_from_the_lowest_rate_and_bids_from_the_highest(shaken):
    """NCSS 6.5.3, 6.7.5."""
    shaken.trade("A1", "B1", 1000, 100)
    for quantity, rate in ((300, "15"), (200, "12.50"), (400, "250")):
        shaken.lend("C1", quantity, rate)
    shaken.ask_for("A1", 600, "16")
    shaken.ask_for("A1", 100, "17")
    shaken.lend("C2", 150, "0.01")

    assert shaken.of("A", "cfs_contracts", "quantity rate_percent") == [
        "200 12.50",
        "300 15.00",
        "100 17.00",
        "50 16.00",
    ]
    assert shaken.depth(BOOK) == ({"16.00": 50}, {"250.00": 400})


def test_a_contract_is_undisclosed_in_public_and_to_both_sides(portal):
    """NCSS 6.5.2."""
    portal.finance(1000)
    portal.go_to(TUESDAY, "10:00")
    portal.release()
    portal.go_to(march(5), "17:00")

    public = [each for each in portal.heard(PublicTrade | BookChanged) if each.symbol == BOOK]
    assert public
    assert [each for each in public if any(name in repr(each) for name in ("'A'", "'C'", "uin-"))] == []
    for name in ("cfs_contracts", "cfs_releases", "cfs_positions", "money_ledger"):
        lines = [each for each in portal.lines(name) if each.member == "A"]
        assert lines
        assert [each for each in lines if "'C'" in repr(each) or "uin-C" in repr(each)] == []


def test_finance_is_only_for_what_the_client_has_bought_that_day(shaken):
    """NCSS 6.5.4, 6.5.8."""
    shaken.trade("A1", "B1", 1000, 100)
    shaken.trade("B1", "A1", 200, 100)
    bid = shaken.ask_for("A1", 500)

    assert refusal(shaken.ask_for("A1", 301)) == (
        "not_covered",
        "A's client 1 has 800 OGDC of today's purchases left to finance, and its bids would come to 801",
    )
    assert shaken.amend(bid, quantity=801).rejection.reason == "not_covered"
    assert shaken.ask_for("A2", 1).rejection.reason == "not_covered"
    assert shaken.ask_for("A1", 1, symbol="HBL").rejection.reason == "not_covered"
    assert shaken.depth(BOOK) == ({"14.60": 500}, {})

    shaken.lend("C1", 500)
    assert shaken.ask_for("A1", 301).rejection.reason == "not_covered"
    assert shaken.ask_for("A1", 300).rejection is None
    shaken.go_to(TUESDAY, "10:00")
    assert shaken.ask_for("A1", 1).rejection.reason == "not_covered"


def test_a_client_that_sells_its_purchase_loses_its_newest_bids(shaken):
    """NCSS 6.5.8: the long position must be there when the bid is matched."""
    shaken.trade("A1", "B1", 1000, 100)
    older = shaken.ask_for("A1", 600, "10")
    shaken.at("10:01")
    newer = shaken.ask_for("A1", 400, "11")
    shaken.trade("B1", "A1", 1, 100)

    assert (shaken.cause(older), shaken.cause(newer)) == (None, EndCause.NOT_COVERED)
    assert shaken.depth(BOOK) == ({"10.00": 600}, {})


def test_a_purchase_that_is_handed_on_or_cancelled_or_negotiated_cannot_be_financed(portal):
    portal.trade("A1", "B1", 100, 100)
    portal.trade("A2", "B1", 100, 100)
    handed, cancelled = portal.ask_for("A1", 100), portal.ask_for("A2", 100)
    portal.do(clearing.InitiateTransfer("OGDC-20260302-1", "F", member="A"))
    portal.do(clearing.AffirmTransfer("T1", member="F"))
    portal.do(supervision.CancelTrade("OGDC-20260302-2", reason="in error"), by="one")
    portal.do(supervision.DecideCancellation("OGDC-20260302-2", True), by="two")
    portal.do(ReportDeal("deal", "1", "OGDC", Side.BUY, Decimal(100), 100, "B", member="A"))
    portal.do(ConfirmDeal("A/deal", "deal", "1", member="B"))

    assert (portal.cause(handed), portal.cause(cancelled)) == (EndCause.NOT_COVERED,) * 2
    assert portal.ask_for("A1", 1).rejection.reason == "not_covered"


@pytest.mark.parametrize(("client", "first", "second"), [("1", 0, 200), ("2", 200, 0), (None, 200, 0)])
def test_what_margin_financing_has_taken_cannot_be_financed_again_in_cfs(portal, client, first, second):
    """Of 300 each, 400 are taken: the named client's first, and those that client 1 bids for last."""
    portal.do(ApproveMarginFinancing("OGDC"))
    portal.trade("A1", "B1", 300, 100)
    portal.trade("A2", "B1", 300, 100)
    bid = portal.ask_for("A1", 200)
    portal.do(InitiateMarginFinancing("OGDC", 400, "F", client, member="A"))
    portal.do(clearing.AffirmTransfer("MFN1", member="F"))

    assert portal.cause(bid) == (None if first else EndCause.NOT_COVERED)
    assert f"has {first} OGDC" in refusal(portal.ask_for("A1", 301))[1]
    assert f"has {second} OGDC" in refusal(portal.ask_for("A2", 301))[1]


def test_bids_and_offers_can_be_changed_until_they_match_and_a_contract_never(portal):
    """NCSS 6.5.5, 6.5.6."""
    portal.trade("A1", "B1", 1000, 100)
    offer, bid = portal.lend("C1", 1000, "15"), portal.ask_for("A1", 1000, "14")
    portal.cancel(offer, 400)
    portal.amend(bid, at="15")

    assert portal.of("A", "cfs_contracts", "contract quantity rate_percent") == [f"{FIRST} 600 15.00"]
    assert portal.cancel(offer).rejection.reason == "too_late"
    assert portal.refused(supervision.CancelTrade(FIRST, reason="regret"))[0] == "not_eligible"
    assert portal.refused(clearing.InitiateTransfer(FIRST, "F", member="A"))[0] == "not_eligible"


@pytest.mark.parametrize(
    "terms",
    [
        {"at": None},
        {"at": "15", "tif": TimeInForce.GTC},
        {"at": "15", "all_or_none": True},
        {"at": "15", "type": OrderType.STOP_LIMIT, "trigger": units(15)},
    ],
)
def test_a_cfs_order_is_a_limit_order_for_the_day(open_portal, terms):
    portal = open_portal(collateral=1_000_000)
    portal.trade("A1", "B1", 100, 100)

    assert refusal(portal.buy("A1", 100, symbol=BOOK, **terms)) == (
        "invalid_terms",
        "a CFS order is a buy or a sell with a rate as its limit, and is day, ioc or fok",
    )


def test_the_book_runs_through_all_of_its_shares_hours_and_stops_with_it(portal):
    """NCSS 6.5.1."""
    portal.trade("A1", "B1", 300, 100)
    portal.do(supervision.Halt("OGDC"))
    portal.lend("C1", 300)
    assert portal.ask_for("A1", 100).filled == 0

    portal.do(supervision.Resume("OGDC"))
    portal.at("15:33")
    assert portal.ask_for("A1", 100).filled == 100
    portal.at("15:35")
    assert portal.ask_for("A1", 100).rejection.reason == "market_closed"
    assert portal.of("A", "cfs_contracts", "quantity") == ["100", "100"]
    assert (portal.close(BOOK), portal.day(BOOK).turnover) == (("14.60", "last_trade"), units(20_000))


def test_only_a_financier_offers_and_it_commits_at_least_the_minimum(portal):
    """NCSS 6.2.1, 6.7.1, 6.7.2."""
    assert refusal(portal.lend("B1", 100)) == (
        "not_eligible",
        "B has no commitment in force, and only a financier may offer in CFS",
    )
    assert portal.refused(SetCommitment("B", Decimal("9999999.99"))) == (
        "not_eligible",
        "amount is 9999999.99; B must commit at least 10000000.00",
    )
    assert portal.refused(SetCommitment("F", Decimal(199_999_999)))[0] == "not_eligible"
    assert portal.refused(SetCommitment("C", Decimal(9_000_000)))[0] == "not_eligible"


def test_a_financier_may_lend_more_than_it_has_committed(portal):
    """NCSS 6.7.4."""
    portal.finance(150_000)
    portal.at("17:00")

    assert portal.of("C", "cfs_commitments", "commitment lent available") == ["10000000.00 15000000.00 0.00"]


def test_a_commitment_is_raised_at_once_and_ended_on_ninety_days_notice_and_its_contracts_stand(open_portal):
    """NCSS 6.7.3. Ninety days from 2 March is 31 May."""
    portal = open_portal(cfs={"commitment_notice_days": 2})
    assert open_portal().refused(SetCommitment("C", Decimal(0), march(30))) == (
        "invalid_terms",
        "effective is 2026-03-30; it needs 90 days' notice, so the earliest is 2026-05-31",
    )
    portal.do(SetCommitment("C", Decimal(20_000_000)))
    portal.do(SetCommitment("C", Decimal(0)))
    portal.go_to(TUESDAY, "10:00")
    contract = portal.finance(100)
    portal.go_to(march(4), "10:00")

    assert portal.of("C", "cfs_commitments", "commitment") == ["20000000.00"] * 2
    assert portal.lend("C1", 100).rejection.reason == "not_eligible"
    assert portal.release(contract)[0] is None


def test_an_institution_finances_only_for_itself_and_enters_nothing_else(portal):
    """NCSS 6.2.4, 6.5.3."""
    assert portal.refused(RegisterClient("F", "1", "uin-F"))[0] == "not_eligible"
    portal.do(SetCommitment("F", Decimal(200_000_000)))
    portal.do(RegisterClient("F", "1", "uin-F"))
    portal.finance(100, financier="F1")

    assert portal.of("F", "cfs_contracts", "party quantity") == ["financier 100"]
    assert portal.refused(RegisterClient("F", "2", "uin-other"))[0] == "not_eligible"
    assert {refusal(each) for each in (portal.buy("F1", 1, 100), portal.ask_for("F1", 1))} == {
        ("not_eligible", "F is no broker, and may only offer in CFS")
    }


def test_a_share_comes_in_and_goes_out_on_thirty_days_notice_and_is_then_only_released(open_portal):
    """NCSS 6.4.2, 6.4.3."""
    waiting = open_portal(cfs={"list_notice_days": 30})
    assert refusal(waiting.lend("C1", 100)) == (
        "not_eligible",
        "OGDC is not eligible for CFS until 2026-04-01",
    )
    assert waiting.refused(SetCfsCategory("LOT", CfsCategory.B, march(31)))[0] == "invalid_terms"

    portal = open_portal(is_shaken=True)
    portal.finance(1000)
    portal.do(SetCfsCategory("OGDC", None, TUESDAY))
    assert portal.lend("C1", 100).rejection is None
    portal.go_to(TUESDAY, "10:00")
    gone = ("not_eligible", "OGDC is not eligible for CFS any longer; its contracts can only be released")
    assert refusal(portal.lend("C1", 100)) == portal.roll(100, 15) == gone
    assert portal.release(quantity=100)[0] is None


def test_a_book_that_opens_during_a_day_knows_that_days_purchases(portal):
    portal.trade("A1", "B1", 300, 100, symbol="LOT")
    portal.do(SetCfsCategory("LOT", CfsCategory.B))

    assert portal.ask_for("A1", 400, symbol="LOT").rejection.reason == "not_covered"
    assert portal.ask_for("A1", 250, symbol="LOT").rejection.reason == "off_lot"
    assert portal.ask_for("A1", 300, symbol="LOT").rejection is None


def test_only_a_share_has_a_book_and_a_book_is_no_security(portal):
    """NCSS 6.4.1(8)."""
    fund = ListInstrument("FUND", Decimal(10), kind=InstrumentKind.ETF, cfs_category=CfsCategory.A)
    portal.list("LOT-CFS", 10)

    assert portal.refused(fund) == ("not_eligible", "CFS is for shares, and FUND is etf")
    assert portal.refused(SetCfsCategory("LOT", CfsCategory.A)) == ("conflict", "LOT-CFS is already listed")
    assert portal.refused(ListInstrument(BOOK, Decimal(1))) == ("conflict", "OGDC-CFS is already a CFS book")
    assert portal.refused(PledgeSecurities("F", BOOK, 1))[0] == "not_eligible"
    assert portal.refused(supervision.SetFreeze(BOOK, Decimal(1)))[0] == "not_eligible"


@pytest.mark.parametrize(
    ("volumes", "free_float", "best"),
    [
        ([250_001] * 20, 45_000_001, "A"),
        ([250_000] * 20, 45_000_001, "B"),
        ([250_001] * 20, 45_000_000, "B"),
        ([150_000] * 20, 45_000_001, ""),
        ([250_001] * 20, 40_000_000, ""),
        ([0] + [300_000] * 19, 50_000_000, "A"),
        ([0, 0] + [300_000] * 18, 50_000_000, ""),
    ],
)
def test_the_review_gives_each_share_the_best_category_that_its_figures_allow(
    portal, volumes, free_float, best
):
    """NCSS 6.4.1: each criterion says "more than"."""
    portal.list("NEW", 100, free_float=free_float)
    days = (HistoricDay(day, Decimal(100), each) for day, each in zip(weekdays(20), volumes, strict=True))
    portal.do(RecordHistory("NEW", tuple(days)))
    portal.do(ReviewEligibility())

    assert f"NEW {best}" in portal.report("cfs_eligibility", "symbol best_category", MONDAY)
