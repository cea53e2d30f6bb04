"""Stop, stop-limit and market-if-touched orders (PSX 8B.6.3)."""

import pytest

from mandi_common.contracts.orders import Amend, OrderType, Side, TimeInForce
from tests.floor import TUESDAY, units

BUY, SELL, MIT = Side.BUY, Side.SELL, OrderType.MARKET_IF_TOUCHED


@pytest.mark.parametrize(
    ("side", "kind", "trigger", "too_far"),
    [
        (BUY, OrderType.STOP, "101", "100.99"),
        (SELL, OrderType.STOP, "99", "99.01"),
        (BUY, MIT, "99", "99.01"),
        (SELL, MIT, "101", "100.99"),
    ],
)
def test_order_waits_unseen_for_a_trade_at_its_trigger_and_then_takes_the_market(
    pit, side, kind, trigger, too_far
):
    pit.buy("C1", 100, at="98")
    pit.sell("C1", 100, at="102")
    stop = pit.stop("A1", side, 100, trigger, type=kind)
    pit.trade("B1", "B2", 1, at=too_far)
    assert (pit.story(stop), pit.depth()) == (["accepted"], ({"98.00": 100}, {"102.00": 100}))

    pit.trade("B1", "B2", 1, at=trigger)
    assert pit.tape()[-1] == (("A", "C", 100, "102.00") if side is BUY else ("C", "A", 100, "98.00"))
    assert pit.story(stop) == ["accepted", "released", "trade"]


def test_stop_limit_rests_at_its_price(pit):
    pit.stop("A1", SELL, 100, "99", at="98.50")
    pit.trade("B1", "C1", 1, at="98")

    assert pit.depth() == ({}, {"98.50": 100})


def test_stops_enter_in_order_of_arrival_once_the_order_that_set_them_off_is_done(pit):
    for price in ("99", "98", "97", "96", "95"):
        pit.buy("C1", 100, at=price)
    pit.stop("A2", SELL, 100, "97")  # Only another stop's trade reaches it.
    pit.stop("A1", SELL, 100, "98")
    pit.stop("B2", SELL, 100, "99")
    pit.sell("B1", 200, at="98")

    assert [(each.seller.member + each.seller.client, each.price) for each in pit.trades()] == [
        (seller, units(price))
        for seller, price in (("B1", 99), ("B1", 98), ("A1", 97), ("B2", 96), ("A2", 95))
    ]


def test_stop_that_has_not_triggered_can_be_cancelled_and_frees_its_margin(open_pit):
    pit = open_pit(collateral="100000")
    stop = pit.stop("A1", BUY, 100, "101")
    assert pit.margin() == 2150  # 20% of 100 at the upper limit of 107.50.
    pit.cancel(stop)
    pit.trade("B1", "C1", 1, at="101")

    assert (pit.story(stop), pit.margin()) == (["accepted", "requested"], 0)


def test_amend_moves_a_waiting_stops_trigger(pit):
    stop = pit.stop("A1", SELL, 100, "99", at="95")
    assert pit.ask(Amend(pit.now, "A", stop.order_id, "", "", trigger=units("97"))).order.trigger == units(
        "97"
    )
    pit.trade("B1", "C1", 1, at="98")
    assert pit.depth() == ({}, {})

    pit.trade("B1", "C1", 1, at="97")
    assert pit.depth() == ({}, {"95.00": 100})


def test_stop_that_finds_nothing_to_take_is_cancelled(pit):
    stop = pit.stop("A1", SELL, 100, "99")
    pit.trade("B1", "C1", 1, at="99")

    assert pit.story(stop) == ["accepted", "not_filled"]


def test_stop_that_the_opening_auction_sets_off_enters_at_the_open_and_a_day_stop_expires(pit):
    carried, for_the_day = (
        pit.stop("A1", SELL, 100, "99", tif=TimeInForce.GTC),
        pit.stop("A1", SELL, 100, "99"),
    )
    pit.go_to(TUESDAY, "09:20")
    pit.buy("B1", 500, at="98")
    pit.sell("C1", 100, at="98")
    pit.at("09:31")
    assert (pit.story(carried), pit.story(for_the_day)) == (["accepted"], ["accepted", "expired"])

    pit.at("09:32")
    assert pit.tape() == [("B", "C", 100, "98.00"), ("B", "A", 100, "98.00")]
