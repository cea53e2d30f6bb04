"""Orders that show one slice at a time (PSX 8A 8.7)."""

import pytest

from mandi_common.contracts.events import EndCause
from mandi_common.contracts.orders import TimeInForce
from mandi_common.rulebook.trading import OrderRules
from tests.services.matching.harness import TUESDAY, WEDNESDAY, Market


def test_only_the_slice_is_on_show(market):
    market.sell(1000, at="100.00", disclosed=200)
    assert market.offers == [(200, "100.00")]

    market.buy(50, at="100.00")
    assert market.offers == [(150, "100.00")]


def test_next_slice_joins_the_back_of_its_level(market):
    sliced = market.sell(1000, at="100.00", disclosed=200)
    plain = market.sell(300, at="100.00")

    assert market.buy(600, at="100.00").fills == [
        (sliced, 200, "100.00"),
        (plain, 300, "100.00"),
        (sliced, 100, "100.00"),
    ]


def test_each_slice_is_a_trade_and_all_go_before_a_worse_price(market):
    sliced = market.sell(500, at="100.00", disclosed=200)
    worse = market.sell(500, at="100.01")

    assert market.buy(600, at="100.01").fills == [
        (sliced, 200, "100.00"),
        (sliced, 200, "100.00"),
        (sliced, 100, "100.00"),
        (worse, 100, "100.01"),
    ]


def test_incoming_order_trades_its_whole_quantity_then_shows_a_full_slice(market):
    offer = market.sell(750, at="100.00")

    assert market.buy(1000, at="100.00", disclosed=100).fills == [(offer, 750, "100.00")]
    assert market.bids == [(100, "100.00")]


def test_hidden_volume_covers_a_fok(market):
    market.sell(1000, at="100.00", disclosed=400)

    assert market.buy(1000, at="100.00", tif=TimeInForce.FOK).filled == 1000


def test_reduction_takes_hidden_volume_first(market):
    offer = market.sell(1000, at="100.00", disclosed=200)
    market.buy(50, at="100.00")

    market.cancel(offer, quantity=700)
    assert market.offers == [(150, "100.00")]
    market.amend(offer, quantity=150)
    assert market.offers == [(100, "100.00")]


@pytest.mark.parametrize("before", [300, 0])
def test_disclosing_less_keeps_priority(market, before):
    """PSX 8A 8.7.3."""
    first = market.sell(1000, at="100.00", disclosed=before)
    second = market.sell(500, at="100.00")
    market.amend(first, disclosed=100)

    assert market.offers == [(600, "100.00")]
    assert market.buy(200, at="100.00").fills == [(first, 100, "100.00"), (second, 100, "100.00")]


@pytest.mark.parametrize(("after", "shown"), [(400, 400), (0, 1000)])
def test_disclosing_more_loses_priority(market, after, shown):
    """PSX 8A 8.7.3."""
    first = market.sell(1000, at="100.00", disclosed=300)
    second = market.sell(500, at="100.00")
    market.amend(first, disclosed=after)

    assert market.offers == [(500 + shown, "100.00")]
    assert market.buy(600, at="100.00").fills == [(second, 500, "100.00"), (first, 100, "100.00")]


def test_auction_fills_hidden_volume_on_both_sides_and_leaves_no_cross():
    market = Market(at="09:15")
    bid = market.buy(1000, at="101.00", disclosed=100)
    offer = market.sell(700, at="101.00", disclosed=200)
    market.run_to("09:30")

    assert market.trades == [(bid, offer, 700, "101.00")]
    assert (market.bids, market.offers) == ([(100, "101.00")], [])


def test_order_partly_filled_in_an_auction_shows_a_fresh_slice_in_its_old_place():
    market = Market(at="09:15")
    sliced = market.buy(1000, at="100.00", disclosed=200)
    plain = market.buy(500, at="100.00")
    market.sell(350, at="100.00")
    market.run_to("09:32")

    assert market.sell(300, at="100.00").fills == [(sliced, 200, "100.00"), (plain, 100, "100.00")]


def test_disclosed_gtd_order_from_the_pre_open_keeps_both_terms():
    market = Market(at="09:15")
    bid = market.buy(1000, at="100.00", disclosed=200, tif=TimeInForce.GTD, expires=TUESDAY)
    market.sell(300, at="100.00")

    market.run_to("10:00", on=TUESDAY)
    assert market.bids == [(200, "100.00")]
    market.run_to("10:00", on=WEDNESDAY)
    assert (bid.end, market.bids) == (EndCause.EXPIRED, [])


def test_order_of_too_many_slices_is_refused_on_entry_and_by_amend():
    market = Market(orders=OrderRules(max_slices=5))
    order = market.sell(500, at="100.00", disclosed=100)

    assert market.sell(501, at="100.00", disclosed=100).reason == "invalid_terms"
    assert market.amend(order, quantity=501).reason == "invalid_terms"
    assert market.amend(order, disclosed=99).reason == "invalid_terms"
    assert market.buy(1000, at="100.00").filled == 500
