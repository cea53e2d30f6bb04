from datetime import date
from decimal import Decimal

import pytest

from mandi_common.contracts.operations.reference import HistoricDay, RecordHistory
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation
from tests.floor import MONDAY, TUESDAY
from tests.services.surveillance.scene import Scene, ids


def cancel_trade(floor, number):
    trade_id = f"OGDC-20260302-{number}"
    floor.do(CancelTrade(trade_id, reason="an error"), by="first")
    floor.do(DecideCancellation(trade_id, True), by="second")


def go_round(floor, accounts, quantities):
    for step, quantity in enumerate(quantities):
        floor.trade(accounts[(step + 1) % len(accounts)], accounts[step % len(accounts)], quantity, at="100")
        floor.wait(400)


def test_an_ordinary_day_raises_nothing(floor):
    floor.trade_quietly(66)
    floor.go_to(TUESDAY, "10:00")
    floor.trade("A1", "B1", 200, at="102")

    assert floor.alerts() == []


def test_one_person_on_both_sides_raises_an_alert_and_a_mere_cross_does_not(floor):
    floor.trade("A1", "A2", 100, at="100")
    floor.trade("A1", "B3", 50, at="100.50", order_id="x")

    (alert,) = floor.alerts()
    assert (alert.alert_id, alert.kind, alert.member, alert.uins) == ("OGDC-A1", "same_uin", "A", ("uin-A1",))
    assert (ids(alert), alert.trade_ids) == (["x", "x"], ("OGDC-20260302-2",))
    assert alert.detail == (
        "UIN uin-A1 bought and sold 50 at 100.50 in trade OGDC-20260302-2: order x of A against order x of B"
    )


def test_a_run_of_wash_trades_is_one_alert_with_a_note_of_the_rest(floor):
    for _ in range(3):
        floor.trade("A1", "B3", 50, at="100")
    floor.go_to(TUESDAY, "10:00")
    floor.trade("A1", "B3", 50, at="100")

    assert [alert.alert_id for alert in floor.alerts()] == ["OGDC-A1", "OGDC-A2"]
    assert floor.notes() == [("OGDC-A1", "", "it came 2 more times: OGDC-20260302-2, OGDC-20260302-3", False)]


def test_slight_self_trades_at_one_member_wait_for_the_days_end_unless_they_recur(floor):
    floor.trade("C1", "C2", 10_000, at="100")
    floor.trade("B1", "B1", 10, at="100")
    for _ in range(3):
        floor.trade("A1", "A1", 10, at="100")
    assert [(alert.uins, len(alert.trade_ids)) for alert in floor.alerts()] == [(("uin-A1",), 3)]

    floor.go_to(MONDAY, "16:00")
    assert [(alert.uins, alert.trade_ids) for alert in floor.alerts()[1:]] == [
        (("uin-B1",), ("OGDC-20260302-2",))
    ]


def test_each_limit_raises_one_alert_a_day_when_a_trade_reaches_it(floor):
    for price in ("107.49", "107.50", "107.50", "92.50", "92.50"):
        floor.trade("A1", "B1", 1, at=price)
    floor.go_to(TUESDAY, "10:00")
    floor.trade("A1", "B1", 1, at="107.50")

    assert [(alert.kind, alert.detail) for alert in floor.alerts()] == [
        ("upper_limit", "trade OGDC-20260302-2 reached the upper limit of 107.50"),
        ("lower_limit", "trade OGDC-20260302-4 reached the lower limit of 92.50"),
        ("upper_limit", "trade OGDC-20260303-1 reached the upper limit of 107.50"),
    ]


@pytest.mark.parametrize(
    ("accounts", "quantities", "legs"),
    [
        (["A1", "B1"], [500] * 10, 4),
        (["A1", "B1", "C1"], [500, 480, 510] * 3, 3),
        (["A1", "B1", "C1", "A2"], [500] * 4, 4),
    ],
)
def test_a_quantity_that_goes_round_is_one_alert(floor, accounts, quantities, legs):
    go_round(floor, accounts, quantities)

    (alert,) = floor.alerts("circular_trading")
    assert sorted(alert.uins) == sorted(f"uin-{account}" for account in accounts)
    assert alert.trade_ids == tuple(f"OGDC-20260302-{number + 1}" for number in range(legs))


@pytest.mark.parametrize(
    ("accounts", "quantities"), [(["A1", "B1"], [500, 500]), (["A1", "B1", "C1"], [500, 100, 900])]
)
def test_selling_back_once_or_passing_on_other_quantities_is_no_ring(floor, accounts, quantities):
    go_round(floor, accounts, quantities)

    assert floor.alerts() == []


def test_a_cancelled_trade_is_no_step_in_a_ring(floor):
    go_round(floor, ["A1", "B1", "C1"], [500, 500])
    cancel_trade(floor, 1)
    floor.trade("A1", "C1", 500, at="100")

    assert floor.alerts() == []


def test_a_large_bid_pulled_after_its_owner_sells_is_spoofing(floor):
    bait = floor.buy("A1", 5_000, at="99.90", order_id="bait")
    floor.trade("B1", "A1", 200, at="100", order_id="sale")
    floor.wait(5)
    floor.cancel(bait)

    (alert,) = floor.alerts()
    assert (alert.kind, alert.uins, ids(alert)[:2]) == ("spoofing", ("uin-A1",), ["bait", "sale"])
    assert alert.detail == (
        "UIN uin-A1 sold 200 while showing 1 order to buy 5000 at 99.90,"
        " pulled within 5 seconds of its last trade; the median order is 200"
    )


def test_a_bid_that_is_moved_away_through_another_member_is_spoofing_too(floor):
    bait = floor.buy("B3", 5_000, at="99.90")
    floor.trade("B1", "A1", 200, at="100")
    floor.amend(bait, at="95")

    assert [alert.kind for alert in floor.alerts()] == ["spoofing"]


@pytest.mark.parametrize(
    ("quantity", "price", "seller", "seconds"),
    [(500, "99.90", "A1", 5), (5_000, "95", "A1", 5), (5_000, "99.90", "A2", 5), (5_000, "99.90", "A1", 200)],
    ids=["small", "far away", "someone else sold", "long after"],
)
def test_other_cancels_are_not_spoofing(floor, quantity, price, seller, seconds):
    bid = floor.buy("A1", quantity, at=price)
    floor.trade("B1", seller, 200, at="100")
    floor.wait(seconds)
    floor.cancel(bid)
    floor.go_to(MONDAY, "16:00")

    assert floor.alerts() == []


def test_offers_at_successive_prices_pulled_one_by_one_are_one_layering_alert(floor):
    layers = [floor.sell("A1", 2_000, at=f"100.{n}0", order_id=f"layer-{n}") for n in range(1, 5)]
    floor.trade("A1", "B1", 100, at="100")
    for layer in layers:
        floor.wait(10)
        floor.cancel(layer)

    (alert,) = floor.alerts()
    assert (alert.kind, ids(alert)[:4]) == ("layering", ["layer-1", "layer-2", "layer-3", "layer-4"])


@pytest.mark.parametrize(("clock", "alerts"), [("15:20", 1), ("14:20", 0)])
def test_walking_the_price_up_marks_the_close_only_near_it(floor, clock, alerts):
    floor.trade_quietly()
    floor.go_to(MONDAY, clock)
    for price in ("100.30", "100.60", "100.90"):
        floor.trade("A1", "B1", 100, at=price)
    floor.go_to(MONDAY, "16:00")

    assert [(alert.kind, alert.uins, len(alert.trade_ids)) for alert in floor.alerts()] == [
        ("marking_the_close", ("uin-A1",), 3)
    ] * alerts


def test_a_seller_who_sinks_the_closing_auction_marks_the_close(floor):
    floor.trade_quietly(prices=["100"])
    floor.go_to(MONDAY, "15:31")
    floor.buy("B1", 500, at="99")
    floor.sell("A1", 500, at="99")
    floor.go_to(MONDAY, "16:00")

    assert [alert.detail for alert in floor.alerts()] == [
        "UIN uin-A1 sold 500 in the closing auction, 100.0% of the volume"
        " as the price went down 1.0% from 100.00 to 99.00; the close is 99.00"
    ]


def test_a_sharp_rise_and_its_fall_are_one_alert(floor):
    floor.trade_quietly()
    for price in ("101", "102", "103", "100"):
        floor.trade("A1", "B1", 100, at=price)
        floor.wait(60)

    (alert,) = floor.alerts()
    assert (alert.kind, alert.trade_ids[:2]) == ("unusual_price", ("OGDC-20260302-12", "OGDC-20260302-11"))
    assert alert.detail.startswith("the price went up 2.0% from 100.00 to 102.00 within 15 minutes")


def test_the_same_rise_is_usual_where_the_threshold_is_higher():
    floor = Scene(price_percent=Decimal(4))
    floor.trade_quietly()
    floor.trade("A1", "B1", 100, at="103")

    assert floor.alerts() == []


def test_a_price_is_not_measured_from_a_cancelled_trade(floor):
    floor.trade_quietly()
    floor.trade("A1", "B1", 100, at="101.40")
    cancel_trade(floor, 11)
    floor.trade("A1", "B1", 100, at="99")

    assert floor.alerts() == []


def test_a_burst_in_a_thin_security_is_one_alert_with_its_largest_trade_first(floor):
    floor.trade_quietly(every=1200)
    for quantity in (500, 900, 700, 800):
        floor.trade("A1", "B1", quantity, at="100")

    (alert,) = floor.alerts()
    assert (alert.kind, alert.trade_ids) == ("unusual_volume", ("OGDC-20260302-12", "OGDC-20260302-11"))


@pytest.mark.parametrize(
    ("seconds", "detail"),
    [
        (1, "500 traded in 5 trades within 5 minutes, 50.0% of an average day's 1000"),
        (400, "3000 have traded today, against an average day of 1000"),
    ],
)
def test_volume_is_also_measured_against_an_average_day(floor, seconds, detail):
    floor.do(RecordHistory("OGDC", (HistoricDay(date(2026, 2, 27), Decimal(100), 1_000),)))
    floor.trade_quietly(35, every=seconds)

    assert [alert.detail for alert in floor.alerts()] == [detail]


@pytest.mark.parametrize(("trades_every", "alerts"), [(1_000, 1), (5, 0)])
def test_a_flood_of_orders_is_one_alert_unless_it_trades(floor, trades_every, alerts):
    for number in range(1, 101):
        floor.cancel(floor.buy("A1", 100, at="99"))
        if number % trades_every == 0:
            floor.trade("A1", "B1", 100, at="100")

    assert [(alert.kind, alert.detail) for alert in floor.alerts()] == [
        ("order_to_trade", "UIN uin-A1 has sent 80 orders, amends and cancels, and made 0 trades meanwhile")
    ] * alerts
