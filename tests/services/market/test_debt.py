"""Corporate and government debt (PSX 6, 8.7, 8B, 19.1.4, 19.1.5)."""

from datetime import date, time
from decimal import Decimal

import pytest
from msgspec.structs import astuple

from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.operations.members import ConfirmDeal, ReportDeal, RequestQuotes
from mandi_common.contracts.operations.reference import (
    HistoricDay,
    ListInstrument,
    RecordHistory,
    SetBuyingCapacity,
    SetCoupon,
    SetCustody,
)
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation, Halt, Resume
from mandi_common.contracts.orders import Side, TimeInForce
from mandi_common.money import format_units
from mandi_common.rulebook.hours import Sitting
from mandi_common.rulebook.trading import DebtRules
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY

CORPORATE, GOVERNMENT = InstrumentKind.CORPORATE_DEBT, InstrumentKind.GOVERNMENT_DEBT
TFC, PIB = {"symbol": "TFC"}, {"symbol": "PIB"}
# 14.6% on Rs 5,000 is Rs 2 a day. Tuesday is 47 days into a period, and Wednesday 48.
TERMS = {
    "face_value": Decimal(5000),
    "coupon_percent": Decimal("14.6"),
    "issue_date": date(2024, 1, 15),
    "maturity_date": date(2029, 1, 15),
}


def with_bonds(pit):
    pit.list("TFC", "100", kind=CORPORATE, **TERMS)
    pit.list("PIB", "100", kind=GOVERNMENT, **TERMS)
    return pit


@pytest.fixture
def bonds(pit):
    return with_bonds(pit)


def lift_the_checks(pit):
    pit.do(SetCustody("B", "1", "PIB", None))
    pit.do(SetBuyingCapacity("A", "1", None))


def deal(pit, symbol, quantity, price, order_id="D"):
    pit.do(ReportDeal(order_id, "1", symbol, Side.BUY, Decimal(price), quantity, "B", member="A"))
    pit.do(ConfirmDeal(f"A/{order_id}", order_id, "1", member="B"))


def test_a_clean_price_has_four_decimals_and_no_limits_and_the_buyer_pays_interest_to_settlement(open_pit):
    pit = with_bonds(open_pit(collateral="10000000"))
    pit.trade("A1", "B1", 600, at="79.6251", **TFC)

    assert list(map(format_units, astuple(pit.trades("TFC")[0].debt))) == ["2388753.00", "57600.00", "119.44"]
    assert pit.margin() == Decimal("597188.25")
    pit.go_to(THURSDAY, "08:00")
    assert pit.settled() == {WEDNESDAY: {"A": "-2446353.00", "B": "2446353.00"}}


def test_government_debt_settles_the_next_day(bonds):
    lift_the_checks(bonds)
    bonds.trade("A1", "B1", 10, at="100", **PIB)
    bonds.go_to(WEDNESDAY, "08:00")

    assert bonds.settled() == {TUESDAY: {"A": "-50940.00", "B": "50940.00"}}


def test_a_floating_coupon_is_reset_from_the_start_of_a_period(bonds):
    assert bonds.refused(SetCoupon("TFC", date(2026, 1, 16), Decimal("7.3"))) == (
        "invalid_terms",
        "no coupon period begins on 2026-01-16; the nearest begins on 2026-01-15",
    )
    bonds.do(SetCoupon("TFC", date(2026, 1, 15), Decimal("7.3")))
    bonds.trade("A1", "B1", 1, at="100", **TFC)

    assert format_units(bonds.trades("TFC")[0].debt.accrued_interest) == "48.00"


def test_a_corporate_order_is_at_most_100_million_and_discloses_at_most_40(bonds):
    order = bonds.buy("A1", 20_000, at="101", disclosed=8000, **TFC)
    refused = [
        bonds.buy("A1", 20_001, at="99", **TFC),
        bonds.buy("A1", 20_000, at="99", disclosed=8001, **TFC),
        bonds.amend(order, quantity=20_001),
    ]

    assert [each.rejection.reason for each in refused] == ["order_too_large"] * 3
    assert bonds.depth("TFC") == ({"101.00": 8000}, {})
    deal(bonds, "TFC", 50_000, "100")


def test_debt_takes_the_order_types_that_shares_do_but_no_short_sale(bonds):
    bonds.buy("C1", 5, at="99.0001", tif=TimeInForce.GTW, **TFC)
    bonds.buy("C2", 10, at="99.0001", all_or_none=True, **TFC)
    bonds.stop("A1", Side.SELL, 10, "99.5", **TFC)
    bonds.sell("B1", 5, **TFC)

    assert bonds.tape("TFC") == [("C", "B", 5, "99.0001"), ("C", "A", 10, "99.0001")]
    assert bonds.short("B1", 1, at="101", **TFC).rejection.reason == "invalid_terms"


def test_debt_is_only_open_or_closed_and_keeps_its_own_hours(open_pit):
    hours = Sitting(days=("mon", "tue"), open=time(9), close=time(17))
    pit = with_bonds(open_pit(debt=DebtRules(sessions=(hours,))))
    for day, clock in ((MONDAY, "15:32"), (MONDAY, "16:59"), (TUESDAY, "09:00"), (WEDNESDAY, "09:32")):
        pit.go_to(day, clock)
        pit.trade("A1", "B1", 1, at="100", **TFC)
    assert {each.venue for each in pit.trades("TFC")} == {"continuous"}

    for day, clock in ((WEDNESDAY, "15:30"), (THURSDAY, "09:31")):
        pit.go_to(day, clock)
        assert pit.buy("A1", 1, at="100", **TFC).rejection.reason == "market_closed"


def test_a_halted_bond_returns_to_trading(bonds):
    bonds.do(Halt("TFC"))
    assert bonds.buy("A1", 1, **TFC).rejection.reason == "halted"
    bonds.do(Resume("TFC"))
    bonds.trade("A1", "B1", 1, at="100", **TFC)

    assert bonds.statuses("TFC") == ["halted", "active"]


def test_a_bond_stops_trading_once_a_trade_would_settle_at_maturity(pit):
    pit.list("BILL", "99", kind=CORPORATE, maturity_date=THURSDAY)
    carried = pit.buy("A1", 1, at="99", tif=TimeInForce.GTC, symbol="BILL")
    pit.go_to(TUESDAY, "10:00")

    assert pit.story(carried) == ["accepted", "expired"]
    assert pit.buy("A1", 1, at="99", symbol="BILL").rejection.reason == "not_outstanding"


def test_corporate_close_counts_deals_and_not_crosses(bonds):
    bonds.trade("A1", "B1", 400, at="90", **TFC)
    bonds.at("15:00")
    bonds.trade("A1", "B1", 200, at="99", **TFC)
    bonds.trade("A1", "A2", 900, at="50", **TFC)
    deal(bonds, "TFC", 300, "100")
    bonds.at("15:30")

    assert bonds.close("TFC") == ("99.60", "vwap")


@pytest.mark.parametrize(
    ("issue_size", "close"),
    [("1000000000", ("100.00", "recent_trades")), ("1000000001", ("98.00", "mean_of_closes"))],
)
def test_corporate_threshold_is_15_million_or_for_a_large_issue_25(pit, issue_size, close):
    pit.list("BIG", "98", kind=CORPORATE, face_value=Decimal(1_000_000), issue_size=Decimal(issue_size))
    pit.trade("A1", "B1", 15, at="100", symbol="BIG")
    pit.at("16:00")

    assert pit.close("BIG") == close


def test_quiet_corporate_bond_closes_at_the_mean_of_seven_closes(bonds):
    closes = [
        HistoricDay(date(2026, 2, 20 + number), Decimal(close))
        for number, close in enumerate([50, 99, 99, 99, 99, 99, 99, 100])
    ]
    bonds.do(RecordHistory("TFC", tuple(closes)))
    bonds.trade("A1", "B1", 499, at="80", **TFC)
    bonds.at("16:00")

    assert bonds.close("TFC") == ("99.1429", "mean_of_closes")


def test_government_debt_opens_at_its_first_trade_anywhere_and_closes_at_its_last_or_not_at_all(bonds):
    lift_the_checks(bonds)
    bonds.do(SetBuyingCapacity("B", "2", None))
    bonds.trade("B2", "B1", 1, at="97", **PIB)
    deal(bonds, "PIB", 1, "98")
    bonds.trade("A1", "B1", 1, at="99", **PIB)
    bonds.go_to(WEDNESDAY, "10:00")

    assert (bonds.prices("PIB")[0], bonds.close("PIB")) == ("98.00", ("99.00", "last_trade"))
    assert bonds.close("PIB", TUESDAY) == (None, "none")
    assert format_units(bonds.day("PIB", WEDNESDAY).previous_close) == "99.00"


def test_government_debt_is_sold_only_out_of_custody(bonds):
    assert bonds.sell("B1", 1, at="100", **PIB).rejection.reason == "insufficient_custody"
    bonds.do(SetCustody("B", "1", "PIB", 100))
    bonds.do(SetBuyingCapacity("A", "1", None))
    offer = bonds.sell("B1", 60, at="100", **PIB)
    bonds.buy("A1", 50, at="100", **PIB)

    assert (
        bonds.sell("B1", 41, at="101", **PIB).rejection.detail
        == "it needs 41 of PIB, and B's client 1 has 40 left in custody"
    )
    assert bonds.amend(offer, quantity=101).rejection.reason == "insufficient_custody"
    assert (
        bonds.refused(RequestQuotes("R", "1", "PIB", Side.SELL, 41, member="B"))[0] == "insufficient_custody"
    )
    bonds.cancel(offer)
    assert bonds.sell("B1", 50, at="101", **PIB).kind == "accepted"


def test_buying_capacity_must_cover_price_interest_and_fee_and_a_cancelled_trade_gives_it_back(bonds):
    bonds.do(SetCustody("B", "1", "PIB", None))
    bonds.do(SetBuyingCapacity("A", "1", Decimal("50942.49")))
    assert bonds.buy("A1", 10, at="100", **PIB).rejection.detail == (
        "it needs 50942.50 with interest and fee, and A's client 1 has 50942.49 of buying capacity left"
    )
    bonds.do(SetBuyingCapacity("A", "1", Decimal("50942.50")))
    assert bonds.buy("A1", 1, **PIB).rejection.reason == "insufficient_capacity"
    bonds.trade("A1", "B1", 10, at="100", **PIB)
    assert bonds.buy("A1", 1, at="0.0001", **PIB).rejection.reason == "insufficient_capacity"

    bonds.do(CancelTrade("PIB-20260302-1", reason="an error"), by="desk")
    bonds.do(DecideCancellation("PIB-20260302-1", True), by="director")
    assert bonds.buy("A1", 10, at="100", **PIB).kind == "accepted"


@pytest.mark.parametrize(
    ("terms", "detail"),
    [
        ({"coupon_percent": Decimal(5)}, "coupon_percent is for debt, not equity"),
        (
            {"kind": CORPORATE, "coupon_percent": Decimal(5)},
            "a bond with coupons needs its issue_date and maturity_date",
        ),
        ({"kind": CORPORATE, **TERMS, "coupons_a_year": 5}, "coupons_a_year is 5; use 1, 2, 3, 4, 6 or 12"),
        (
            {"kind": CORPORATE, **TERMS, "maturity_date": date(2024, 1, 15)},
            "maturity_date must be after issue_date",
        ),
        (
            {"kind": CORPORATE, "maturity_date": date.max},
            "maturity_date is 9999-12-31; use a year from 1971 to 2199",
        ),
        ({"kind": CORPORATE, "face_value": Decimal(150)}, "face_value is 150.00; use a multiple of 100"),
    ],
)
def test_terms_that_make_no_bond_are_refused(pit, terms, detail):
    assert pit.refused(ListInstrument("NEW", Decimal(100), **terms))[1] == detail


def test_a_lower_figure_from_the_bank_cancels_the_latest_orders_that_it_does_not_cover(bonds):
    lift_the_checks(bonds)
    offers = [bonds.sell("B1", quantity, at="101", **PIB) for quantity in (60, 50, 40)]
    bids = [bonds.buy("A1", 10, at="100", **PIB) for _ in range(2)]
    others = [bonds.sell("B1", 500, at="101", **TFC), bonds.buy("A1", 500, at="100", **TFC)]
    bonds.do(SetCustody("B", "1", "PIB", 100))
    bonds.do(
        SetBuyingCapacity("A", "1", Decimal("50942.50"))
    )  # 50,000, with 940 of interest and 2.50 of fee.

    assert [bonds.story(each)[-1] for each in offers] == ["accepted", "not_covered", "accepted"]
    assert [bonds.story(each)[-1] for each in bids] == ["accepted", "not_covered"]
    assert [bonds.story(each)[-1] for each in others] == ["accepted"] * 2


def test_a_bond_whose_only_trade_is_cancelled_that_evening_has_no_close(bonds):
    lift_the_checks(bonds)
    bonds.trade("A1", "B1", 10, at="10", **PIB)
    bonds.at("20:00")
    bonds.do(CancelTrade("PIB-20260302-1", reason="a digit short"), by="desk")
    bonds.do(DecideCancellation("PIB-20260302-1", True), by="director")
    bonds.go_to(TUESDAY, "10:00")

    assert bonds.close("PIB") == (None, "none")
    assert format_units(bonds.day("PIB", TUESDAY).previous_close) == "100.00"


def test_an_operator_cannot_list_a_bond_that_has_matured(pit):
    listing = ListInstrument("OLD", Decimal(100), kind=CORPORATE, maturity_date=date(2020, 1, 1))

    assert pit.refused(listing, by="desk")[1] == "maturity_date is 2020-01-01, which has passed"
