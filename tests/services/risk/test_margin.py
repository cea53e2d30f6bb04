"""At 20%, member A's collateral of 10,000 covers an exposure of 50,000."""

from decimal import Decimal

import pytest
from msgspec.structs import replace

from mandi_common.contracts.operations.reference import ListInstrument, SetCollateral, SetMarginRate
from mandi_common.contracts.orders import Amend, OrderType, Side, TimeInForce
from mandi_common.contracts.reports import Report
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, Floor, units


@pytest.fixture
def floor():
    return Floor(collateral=10_000)


def test_an_order_may_use_all_the_collateral_and_not_a_paisa_more(floor):
    assert floor.buy("A1", 500, at="100.01").rejection.detail == (
        "margin would be 10001.00, which is 1.00 more than A's collateral of 10000.00"
    )
    assert floor.margin() == 0
    assert floor.buy("A1", 500, at="100.00").kind == "accepted"
    assert floor.margin() == 10_000


def test_open_orders_count_as_if_the_worse_side_filled(floor):
    floor.buy("A1", 300, at="99")
    floor.sell("A1", 400, at="101")

    assert floor.margin() == 400 * Decimal("107.50") * Decimal("0.2")


def test_a_clients_buys_and_sells_on_one_day_net(floor):
    """NCSS 5.3.1.1."""
    floor.trade("A1", "B1", 400, at="100")
    floor.trade("B1", "A1", 300, at="105")

    assert floor.margin() == 100 * 100 * Decimal("0.2")


@pytest.mark.parametrize(
    ("seller", "symbol", "day"), [("A2", "OGDC", MONDAY), ("A1", "HBL", MONDAY), ("A1", "OGDC", TUESDAY)]
)
def test_nothing_nets_across_clients_securities_or_settlement_dates(floor, seller, symbol, day):
    """NCSS 5.3.1.1."""
    floor.trade("A1", "B1", 200, at="100")
    floor.go_to(day, "11:00")
    floor.trade("B1", seller, 200, at="100", symbol=symbol)

    assert floor.margin() == 8_000


def test_an_order_that_only_reduces_exposure_is_allowed_past_the_limit(floor):
    floor.trade("A1", "B1", 500, at="100")
    floor.operate(SetCollateral("A", Decimal(1)))

    assert floor.buy("A1", 1, at="95").rejection.reason == "insufficient_margin"
    assert floor.sell("A1", 500, at="107").kind == "accepted"
    assert floor.sell("A1", 500, at="107").rejection.reason == "insufficient_margin"


def test_a_market_order_is_held_at_the_upper_limit_until_it_has_traded(floor):
    floor.sell("B1", 1000, at="100")

    assert floor.buy("A1", 466).rejection.reason == "insufficient_margin"  # 466 x 107.50 is 50,095.
    assert floor.buy("A1", 465).filled == 465
    assert floor.margin() == 9_300


def test_the_rest_of_a_market_to_limit_order_is_held_at_its_price(floor):
    floor.sell("B1", 100, at="101")
    floor.buy("A1", 300, type=OrderType.MARKET_TO_LIMIT)

    assert floor.margin() == 6_060


def test_cancels_rejections_and_expiry_free_their_margin(floor):
    order = floor.buy("A1", 300, at="100")
    floor.buy("A1", 100, at="120")
    floor.buy("A1", 100, at="100", tif=TimeInForce.IOC)
    floor.cancel(order, 100)
    assert floor.margin() == 4_000

    floor.go_to(MONDAY, "16:00")
    assert floor.margin() == 0


def test_a_trade_is_margined_until_the_end_of_its_settlement_day(floor):
    """NCSS 5.11."""
    floor.trade("A1", "B1", 500, at="100")
    floor.go_to(WEDNESDAY, "15:00")
    assert floor.buy("A1", 1, at="100").rejection.reason == "insufficient_margin"

    floor.go_to(THURSDAY, "10:00")
    assert floor.margin() == 0


def test_a_carried_order_stops_netting_with_yesterdays_trade(floor):
    floor.trade("A1", "B1", 200, at="100")
    floor.sell("A1", 200, at="105", tif=TimeInForce.GTC)
    assert floor.margin() == 4_000

    floor.go_to(TUESDAY, "09:20")
    assert floor.margin() == 4_000 + 4_300


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"quantity": 501}, "insufficient_margin"), ({"at": "108"}, "outside_price_limits")],
)
def test_a_refused_amend_leaves_the_order_and_its_margin_as_they_were(floor, change, reason):
    order = floor.buy("A1", 400, at="100")
    refused = floor.amend(order, **change)

    assert (refused.rejection.reason, refused.order, refused.leaves) == (reason, order.order, 400)
    assert floor.margin() == 8_000
    assert floor.sell("B1", 1000, at="100").filled == 400


def test_an_amend_to_a_higher_price_and_a_lower_value_is_allowed_at_the_limit(floor):
    order = floor.buy("A1", 500, at="100")

    assert floor.amend(order, at="105", quantity=100).kind == "amended"
    assert floor.margin() == 2_100


def test_two_amends_in_flight_cannot_pass_the_limit_between_them(floor):
    order = floor.buy("A1", 100, at="100")
    amend = Amend(floor.now, "A", order.order_id, "", "")
    floor.send(replace(amend, quantity=500), replace(amend, price=units(101)))

    assert floor.margin() == 10_000


def test_an_amend_in_flight_is_counted_before_matching_has_answered(floor):
    order = floor.buy("A1", 100, at="100")
    grow = Amend(floor.now, "A", order.order_id, "", "", quantity=500)
    heard = floor.send(grow, floor.order("A2", Side.BUY, 1, "100"))

    assert [report.kind for report in heard if isinstance(report, Report)] == ["rejected", "amended"]
    assert floor.margin() == 10_000


def test_a_member_that_is_given_a_limit_is_margined_on_all_that_it_holds(floor):
    floor.trade("B1", "C1", 100, at="100")
    floor.buy("B1", 100, at="99")
    assert floor.margin("B") == 0

    floor.operate(SetCollateral("B", Decimal(4_000)))
    assert floor.margin("B") == 3_980
    assert floor.buy("B1", 2, at="99").rejection.reason == "insufficient_margin"


def test_a_new_rate_applies_to_what_is_already_held(floor):
    floor.buy("A1", 100, at="100")
    floor.operate(SetMarginRate("OGDC", Decimal("12.5")))

    assert floor.margin() == 1_250


def test_an_instrument_with_no_rate_takes_the_rulebooks_and_rounds_half_up(floor):
    floor.operate(ListInstrument("KEL", Decimal("5.60")))

    assert floor.buy("A1", 1, at="5.62", symbol="KEL").margin == units("1.41")  # A quarter is 1.405.
