from datetime import date
from decimal import Decimal

import pytest

from mandi_common.contracts.derivatives import Product
from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.operations.derivatives import (
    ForceSettlement,
    ReviewEligibility,
    SetDerivatives,
    SetDerivativeTerms,
)
from mandi_common.contracts.operations.members import ReportDeal
from mandi_common.contracts.operations.reference import DeclareHoliday, HistoricDay, RecordHistory
from mandi_common.contracts.operations.risk import SetFreeFloat
from mandi_common.contracts.operations.supervision import CancelOrders, Halt, Resume, SetFreeze, Suspend
from mandi_common.contracts.orders import Side, TimeInForce
from tests.floor import FRIDAY, MONDAY, TUESDAY
from tests.services.derivatives.ring import ALL, APRIL, MARCH, MAY, Ring, march, refusal
from tests.services.risk.house import weekdays


def futures(ring, underlying="OGDC"):
    return [
        (each.contract.symbol, each.contract.expiry)
        for each in ring.chain(underlying).listed
        if each.contract.strike is None
    ]


def test_three_months_trade_each_with_both_futures_and_fourteen_options(ring):
    assert futures(ring) == [
        (f"OGDC-{cash}{month}", expiry)
        for month, expiry in (("MAR", MARCH), ("APR", APRIL), ("MAY", MAY))
        for cash in ("", "C")
    ]
    assert len(ring.symbols()) == 3 * (2 + 14)
    assert {each.contract.size for each in ring.chain().listed} == {500}


def test_a_new_third_month_opens_on_the_trading_day_after_an_expiry(ring):
    ring.go_to(MARCH, "10:00")
    assert ring.symbols(having="JUN") == []

    ring.go_to(march(30), "10:00")
    assert (ring.symbols(having="MAR"), len(ring.symbols(having="JUN"))) == ([], 16)
    assert ring.figures("OGDC-JUN", "expiry settlement_date") == "2026-06-26 2026-06-30"


def test_an_order_in_an_expired_contract_is_refused_with_its_successor(ring):
    ring.go_to(MARCH, "10:00")
    resting = ring.buy("A1", 1, "99", symbol="OGDC-MAR", tif=TimeInForce.GTC)
    ring.go_to(march(30), "10:00")

    assert ring.story(resting) == ["accepted", "expired"]
    for ended, successor in (("OGDC-MAR", "OGDC-APR"), ("OGDC-MAR-P90", "OGDC-APR-P90")):
        detail = f"{ended} expired on 2026-03-27; its successor is {successor}"
        assert refusal(ring.buy("A1", 1, "99", symbol=ended)) == ("contract_ended", detail)
    assert refusal(ring.buy("A1", 1, "99", symbol="OGDC-DEC"))[0] == "unknown_symbol"

    ring.go_to(date(2026, 4, 27), "10:00")
    assert refusal(ring.buy("A1", 1, "99", symbol="OGDC-MAR"))[1].endswith("its successor is OGDC-MAY")


@pytest.mark.parametrize(
    ("declared", "expires"),
    [((MONDAY, "10:00"), march(26)), ((march(26), "11:00"), march(26)), ((march(26), "20:00"), march(30))],
)
def test_a_holiday_on_the_last_friday_brings_expiry_forward_unless_it_is_too_late(ring, declared, expires):
    ring.deal("OGDC-CMAR", "A1", "B1", 1, "101")
    ring.go_to(*declared)
    ring.do(DeclareHoliday(MARCH))
    ring.go_to(march(31), "10:00")

    assert ring.report("expiries", "date member outcome") == [f"{expires} A cash", f"{expires} B cash"]


def test_a_chain_shows_at_once_that_a_new_holiday_has_made_today_its_last(ring):
    """Thursday's ready trades were dealt for Monday, and deliveries join them."""
    ring.go_to(march(26), "11:00")
    ring.deal("OGDC-MAR", "A1", "B1", 1, "101")
    ring.do(DeclareHoliday(MARCH))

    for symbol in ("OGDC-MAR", "OGDC-MAR-C105"):
        assert ring.figures(symbol, "expiry settlement_date") == "2026-03-26 2026-03-30"
    assert ring.figures("OGDC-APR", "expiry") == "2026-04-24"
    ring.deal("OGDC-MAR", "A1", "B1", 1, "101")
    ring.go_to(march(30), "10:00")
    assert ring.report("expiries", "date member shares settlement_date")[0] == "2026-03-26 A 1000 2026-03-30"


@pytest.mark.parametrize(("listed", "first"), [(march(20), "PSO-MAR"), (march(23), "PSO-APR")])
def test_a_new_listing_gets_the_current_month_only_if_a_week_is_left(ring, listed, first):
    ring.go_to(listed, "10:00")
    ring.list("PSO", 200)
    ring.do(SetDerivatives("PSO", (Product.DELIVERABLE_FUTURES,)), by="operator")

    assert ring.symbols("PSO")[0] == first
    assert ring.buy("A1", 1, "200", symbol=first).rejection is None
    ring.go_to(march(24), "10:00")
    assert ring.symbols("PSO")[0] == first


def test_a_seven_day_future_runs_from_monday_to_friday_except_in_a_months_last_week(ring):
    ring.do(SetDerivatives("HBL", (Product.WEEKLY_FUTURES,)))
    seen = {}
    for day in (FRIDAY, march(9), march(23), march(30)):
        ring.go_to(day, "10:00")
        seen[day.day] = futures(ring, "HBL")

    assert seen == {
        6: [("HBL-CMARW1", FRIDAY)],
        9: [("HBL-CMARW2", march(13))],
        23: [],
        30: [("HBL-CAPRW1", date(2026, 4, 3))],
    }


@pytest.mark.parametrize(
    ("close", "strikes"),
    [
        ("0.24", "0.1 0.2 0.3 0.4 0.5"),
        ("2.50", "1.5 1.8 2.1 2.4 2.7 3 3.3"),
        ("99.99", "70 80 90 100 110 120 130"),
        ("107", "60 75 90 105 120 135 150"),
        ("112.50", "75 90 105 120 135 150 165"),
        ("225.40", "150 175 200 225 250 275 300"),
        ("1090", "400 600 800 1000 1200 1400 1600"),
    ],
)
def test_strikes_are_three_either_side_of_the_nearest_multiple_of_the_slabs_interval(close, strikes):
    ring = Ring()
    ring.list("PSO", close)
    ring.do(SetDerivatives("PSO", (Product.OPTIONS,)))

    assert ring.strikes("PSO-APR-C") == ring.strikes("PSO-MAY-P") == strikes.split()


def test_strikes_are_added_as_the_share_moves_and_none_is_taken_away(ring):
    assert refusal(ring.buy("A1", 1, "1", symbol="OGDC-MAR-C100"))[0] == "unknown_symbol"
    ring.trade("A1", "B1", 100, "99")

    assert " ".join(ring.strikes("OGDC-MAY-P")) == "60 70 75 80 90 100 105 110 120 130 135 150"
    assert ring.buy("A1", 1, "1", symbol="OGDC-MAR-C100").rejection is None


def test_strikes_are_topped_up_each_morning_from_the_close(ring):
    ring.buy("A1", 1000, "99")
    ring.sell("B1", 1000, "99.50")
    ring.cancel(ring.buy("A1", 1, "98"))
    ring.at("17:00")
    assert (ring.close(), len(ring.strikes("OGDC-MAR-C"))) == (("99.50", "quotes"), 7)

    ring.go_to(TUESDAY, "09:15")
    assert len(ring.strikes("OGDC-MAR-C")) == 12


def test_an_indexs_strikes_are_fifty_points_apart_and_follow_its_level(ring):
    ring.begin_index()
    assert ring.strikes("KSE30-MAR-C") == [str(each) for each in range(39_850, 40_151, 50)]
    assert ring.figures("KSE30-MAR", "kind size") == "index_future 5"

    ring.trade("A1", "B1", 100, "100.25", symbol="HBL")
    assert ring.strikes("KSE30-MAY-P") == [str(each) for each in range(39_850, 40_251, 50)]


def test_an_underlying_can_have_its_own_size_and_interval(ring):
    ring.do(SetDerivativeTerms("HBL", size=100, strike_interval=Decimal("2.5")))
    ring.do(SetDerivatives("HBL", ALL))

    assert ring.strikes("HBL-MAR-C") == ["92.5", "95", "97.5", "100", "102.5", "105", "107.5"]
    assert ring.figures("HBL-MAR", "size") == "100"


def test_what_is_listed_runs_to_its_expiry_when_a_product_is_withdrawn(ring):
    ring.do(SetDerivatives("OGDC", (Product.CASH_FUTURES,)))
    ring.go_to(march(30), "10:00")

    assert ring.symbols(having="JUN") == ["OGDC-CJUN"]
    assert len(ring.symbols(having="APR")) == 16


def test_halting_or_suspending_a_share_stops_its_contracts(ring):
    ring.sell("B1", 1, "101", symbol="OGDC-MAR")
    ring.do(Halt("OGDC"))
    ring.buy("A1", 1, "101", symbol="OGDC-MAR")
    assert ring.tape("OGDC-MAR") == []
    assert refusal(ring.buy("A1", 1, symbol="OGDC-APR"))[0] == "halted"
    assert ring.refused(Resume("OGDC-MAR"))[1] == "OGDC-MAR is not halted by itself; resume its underlying"

    ring.do(Resume("OGDC"))
    assert ring.tape("OGDC-MAR") == [("A", "B", 1, "101.00")]
    ring.do(Suspend("OGDC"))
    assert refusal(ring.buy("A1", 1, "101", symbol="OGDC-CMAY"))[0] == "suspended"


def test_a_contract_is_supervised_as_a_share_is_and_its_freeze_value_counts_its_size(ring):
    ring.do(SetFreeze("OGDC-APR", value=Decimal(100_000)))
    ring.sell("B1", 2, "102", symbol="OGDC-APR")
    ring.buy("A1", 2, "102", symbol="OGDC-APR")

    assert ring.statuses("OGDC-APR") == ["frozen"]
    assert ring.do(CancelOrders("OGDC-APR")).cancelled == 2
    for operation in (Halt("OGDC-DEC"), CancelOrders("OGDC-DEC"), SetFreeze("OGDC-DEC", quantity=1)):
        assert ring.refused(operation) == ("unknown_symbol", "no instrument has the symbol OGDC-DEC")


def test_what_cannot_have_or_be_a_contract_is_refused(ring):
    ring.list("TFC", 100, kind=InstrumentKind.CORPORATE_DEBT)
    deal = ReportDeal("d1", "1", "OGDC-MAR", Side.BUY, Decimal(100), 1, "B", member="A")

    assert [
        ring.refused(each)[1]
        for each in (
            SetDerivatives("TFC", ALL),
            SetDerivativeTerms("OGDC", margin_percent=Decimal(5)),
            SetDerivativeTerms("OGDC", strike_interval=Decimal("0.005")),
            SetDerivativeTerms("OGDC", size=0),
            ForceSettlement("HBL"),
            deal,
        )
    ] == [
        "TFC is debt, which has no futures or options",
        "margin_percent is set here only for an index, which OGDC is not",
        "strike_interval is 0.005; use at most two decimals",
        "size is 0; use a whole number from 1 to 1000000",
        "HBL has no futures or options",
        "this is for securities, and OGDC-MAR names a contract",
    ]


def test_the_review_sorts_shares_by_the_cases_in_the_criteria(open_ring):
    ring = open_ring(terms={"most_liquid": 1, "near_limit_percent": Decimal(1)})
    records = {"BIG": 900_000, "FAIR": 101_000, "HELD": 101_000, "THIN": 100_000, "OGDC": 10, "LOT": 200_000}
    for symbol, volume in records.items():
        if symbol not in ("OGDC", "LOT"):
            ring.list(symbol, 100)
        ring.do(SetFreeFloat(symbol, 24_999_999 if symbol == "HELD" else 25_000_000))
        ring.do(RecordHistory(symbol, tuple(HistoricDay(day, Decimal(100), volume) for day in weekdays(140))))
    ring.do(SetDerivatives("LOT", (Product.DELIVERABLE_FUTURES,)))
    ring.deal("LOT-MAR", "A1", "B1", 200, "101")
    ring.go_to(TUESDAY, "10:00")

    assert ring.do(ReviewEligibility()).detail.startswith("the products of 6 of 7 shares would change")
    assert sorted(ring.report("eligibility", "symbol eligible")) == [
        "BIG deliverable_futures cash_futures options",
        "FAIR deliverable_futures options",
        "HBL cash_futures",
        "HELD cash_futures",
        "LOT deliverable_futures cash_futures options",
        "OGDC cash_futures",
        "THIN ",  # Monday, when nothing traded, takes its average under Rs 10m.
    ]

    ring.do(ReviewEligibility(apply=True), by="operator")
    assert (len(ring.symbols("FAIR")), len(ring.symbols("HELD"))) == (45, 3)
    ring.go_to(date(2026, 6, 1), "10:00")
    assert ring.symbols(having="AUG") == ["OGDC-CAUG"]
    ring.do(ReviewEligibility())
    assert "OGDC it is not liquid" in ring.report("eligibility", "symbol reason", on=date(2026, 6, 1))
