"""With a free float of 10,000, the market may hold 4,000, a member 400 and a UIN 200 (NCSS 6.8.8)."""

from decimal import Decimal

import pytest

from mandi_common.contracts.operations.members import ReportDeal
from mandi_common.contracts.operations.reference import DeclareHoliday, RegisterClient
from mandi_common.contracts.operations.risk import SetFreeFloat, SetLiquidityDays, SetNetCapital
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation, ReduceOnly
from mandi_common.contracts.orders import Board, Side, TimeInForce
from mandi_common.rulebook.risk import RiskRules
from tests.floor import FRIDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.risk.house import House


@pytest.fixture
def house(open_house):
    house = open_house()
    house.do(SetFreeFloat("OGDC", 10_000))
    house.do(RegisterClient("A", "3", "uin-A3"))
    house.do(RegisterClient("B", "3", "uin-A1"))
    return house


def test_exposure_may_be_25_times_net_capital_and_no_more(house):
    """NCSS 6.8.1."""
    house.trade("A1", "B1", 100, at="100", symbol="HBL")
    house.do(SetNetCapital("A", Decimal(1_000)))

    refused = house.buy("A2", 151, at="100", symbol="HBL").rejection
    assert (refused.reason, refused.detail) == (
        "capital_limit",
        "exposure would be 25100.00, which is 100.00 more than the 25000.00 that A's net capital allows",
    )
    assert house.buy("A2", 150, at="100", symbol="HBL").kind == "accepted"
    assert house.margin() == 0


def test_past_its_capital_a_member_may_still_reduce_and_without_the_limit_do_anything(house):
    house.trade("A1", "B1", 500, at="100", symbol="HBL")
    house.do(SetNetCapital("A", Decimal(1)))

    assert house.sell("A1", 500, at="105", symbol="HBL").kind == "accepted"
    assert house.buy("A1", 1, at="95", symbol="HBL").rejection.reason == "capital_limit"
    house.do(SetNetCapital("A", None))
    assert house.buy("A1", 1, at="95", symbol="HBL").kind == "accepted"


def test_a_uins_position_is_limited_across_members(house):
    house.trade("A1", "C1", 120, at="100")
    refused = house.buy("B3", 81, at="99").rejection

    assert (refused.reason, refused.detail) == (
        "position_limit",
        "UIN uin-A1 would be long 201 OGDC, which is 1 more than its position limit of 200",
    )
    assert house.buy("B3", 80, at="99").kind == "accepted"


def test_a_members_position_is_its_clients_together_with_none_netted(house):
    house.sell("A1", 200, at="101")
    house.sell("A2", 150, at="101")
    house.buy("A3", 200, at="99")

    assert house.sell("A3", 60, at="101").rejection.detail == (
        "A would be short 410 OGDC, which is 10 more than its position limit of 400"
    )
    assert house.sell("A3", 50, at="101").kind == "accepted"


def test_the_whole_markets_position_is_limited(open_house):
    house = open_house(risk=RiskRules(member_position_percent=Decimal(50), uin_position_percent=Decimal(50)))
    house.do(SetFreeFloat("OGDC", 1_000))
    house.trade("A1", "C1", 200, at="100")
    house.buy("B1", 150, at="99")

    assert house.buy("C2", 51, at="99").rejection.detail == (
        "the market would be long 401 OGDC, which is 1 more than its position limit of 400"
    )
    assert house.buy("C2", 50, at="99").kind == "accepted"
    assert house.buy("C1", 200, at="99").kind == "accepted"  # It only buys back.


def test_amends_stops_and_deals_count_and_what_ends_makes_room(house):
    order = house.buy("A1", 100, at="99")
    stop = house.stop("B3", Side.BUY, 100, "105")
    deal = ReportDeal("deal", "1", "OGDC", Side.BUY, Decimal(100), 1, "C", member="A")

    assert house.amend(order, quantity=101).rejection.reason == "position_limit"
    assert house.refused(deal)[0] == "position_limit"
    house.cancel(stop, 40)
    assert house.amend(order, quantity=140).kind == "amended"
    house.cancel(stop)
    house.do(deal)
    assert house.buy("A1", 60, at="99").rejection.reason == "position_limit"
    assert house.buy("A1", 59, at="99").kind == "accepted"


def test_yesterdays_position_can_be_sold_and_counts_until_it_settles(house):
    house.trade("A1", "C1", 200, at="100")
    house.go_to(TUESDAY, "10:00")
    assert house.sell("A1", 200, at="101").kind == "accepted"

    house.go_to(WEDNESDAY, "10:00")
    assert house.buy("A1", 1, at="99").rejection.reason == "position_limit"
    house.go_to(THURSDAY, "10:00")
    assert house.buy("A1", 200, at="99").kind == "accepted"


def test_a_postponed_position_counts_until_its_new_date(house):
    house.trade("A1", "C1", 200, at="100")
    house.do(DeclareHoliday(WEDNESDAY))
    house.go_to(THURSDAY, "10:00")
    assert house.buy("A1", 1, at="99").rejection.reason == "position_limit"

    house.go_to(FRIDAY, "10:00")
    assert house.buy("A1", 200, at="99").kind == "accepted"


def test_a_cancelled_trade_is_no_position(house):
    house.trade("A1", "C1", 200, at="100")
    trade_id = house.trades()[0].trade_id
    house.do(CancelTrade(trade_id, reason="error"), by="one")
    house.do(DecideCancellation(trade_id, approve=True), by="two")

    assert house.buy("A1", 200, at="99").kind == "accepted"


def test_a_free_float_that_comes_later_counts_all_that_is_held(house):
    house.trade("A1", "C1", 150, at="100", symbol="HBL")
    house.go_to(TUESDAY, "10:00")
    house.buy("B3", 40, at="99", symbol="HBL")
    house.buy("A2", 195, at="99", symbol="HBL")
    house.do(SetFreeFloat("HBL", 10_000))

    assert "UIN uin-A1 would be long 201 HBL" in house.buy("A1", 11, at="99", symbol="HBL").rejection.detail
    assert "A would be long 401 HBL" in house.buy("A3", 56, at="99", symbol="HBL").rejection.detail
    house.do(SetFreeFloat("HBL", None))
    assert house.buy("A1", 5_000, at="99", symbol="HBL").kind == "accepted"


def test_a_sell_is_held_at_the_upper_limit_so_that_a_better_fill_is_covered(open_house):
    house = open_house(collateral=10_000)
    house.buy("B1", 1_000, at="107.50")

    assert house.sell("A1", 466, at="93").rejection.reason == "insufficient_margin"
    assert house.sell("A1", 465, at="93").filled == 465
    assert house.margin() == Decimal("9997.50")


def test_an_odd_lot_is_held_at_its_own_limit_and_a_deal_at_its_price(open_house):
    house = open_house(collateral=10_000)
    house.list("PSO", 100, lot_size=500, margin_percent=Decimal(20))

    house.sell("A1", 100, at="100", symbol="PSO", market=Board.ODD_LOT)
    assert house.margin() == 2_200
    house.do(ReportDeal("deal", "1", "OGDC", Side.SELL, Decimal(90), 100, "C", member="A"))
    assert house.margin() == 2_200 + 1_800


def test_a_carried_stop_is_held_at_each_days_upper_limit(open_house):
    house = open_house(collateral=10_000)
    house.stop("A1", Side.BUY, 100, "107.50", tif=TimeInForce.GTC)
    house.close_at("104")
    assert house.margin() == 2_150

    house.go_to(TUESDAY, "10:00")
    assert house.margin() == 2_236  # A fifth of 100 at 111.80.


@pytest.mark.parametrize(
    ("operation", "detail"),
    [
        (SetFreeFloat("OGDC", 0), "free_float is 0; use a whole number from 1 to 10000000000000"),
        (SetLiquidityDays("OGDC", 400), "liquidity_days is 400; use a whole number from 1 to 366"),
        (SetFreeFloat("NONE", 1), "no instrument has the symbol NONE"),
        (SetNetCapital("Z", Decimal(1)), "Z is not a member"),
    ],
)
def test_a_bad_limit_is_refused(house, operation, detail):
    assert house.refused(operation)[1] == detail


def test_under_an_operators_reduce_only_yesterdays_purchase_can_be_sold_with_no_collateral_to_spare():
    house = House(collateral=10_000)
    house.trade("A1", "B1", 500, at="100")
    house.go_to(TUESDAY, "10:00")
    house.do(ReduceOnly("A"))

    assert house.sell("A1", 500, at="100").leaves == 500
