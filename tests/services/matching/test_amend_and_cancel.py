"""Changing and cancelling a working order (PSX 8.6.2, 8.12, 8.13)."""

import pytest

from mandi_common.contracts.events import EndCause
from mandi_common.refusal import Reason
from tests.services.matching.harness import SELLER, Market


@pytest.fixture
def queue(market):
    """Two bids for 500 at 101.00."""
    return market.buy(500, at="101.00"), market.buy(500, at="101.00")


def test_reducing_quantity_keeps_priority(market, queue):
    first, second = queue
    market.amend(first, quantity=300)

    assert market.sell(400, at="101.00").fills == [(first, 300, "101.00"), (second, 100, "101.00")]


def test_restating_the_same_terms_keeps_priority(market, queue):
    first, _ = queue
    market.amend(first, price="101.00", quantity=500, disclosed=0)

    assert market.sell(400, at="101.00").fills == [(first, 400, "101.00")]


def test_raising_quantity_loses_priority(market, queue):
    first, second = queue
    market.amend(first, quantity=501)

    assert market.sell(1001, at="101.00").fills == [(second, 500, "101.00"), (first, 501, "101.00")]


def test_amend_to_a_new_price_loses_priority(market):
    older = market.buy(500, at="100.00")
    newer = market.buy(500, at="101.00")
    market.amend(older, price="101.00", quantity=300)

    assert market.bids == [(800, "101.00")]
    assert market.sell(600, at="101.00").fills == [(newer, 500, "101.00"), (older, 100, "101.00")]


def test_amend_through_the_spread_trades_at_once_at_the_resting_price(market):
    offer = market.sell(200, at="101.00")
    bid = market.buy(500, at="100.00")
    market.amend(bid, price="102.00")

    assert (bid.fills, market.bids) == ([(offer, 200, "101.00")], [(300, "102.00")])


def test_new_price_after_a_partial_fill_works_only_what_is_left(market):
    bid = market.buy(1000, at="100.00")
    market.sell(400, at="100.00")
    market.amend(bid, price="100.50")

    assert (bid.amended_to, market.bids) == ((1000, "100.50"), [(600, "100.50")])


def test_amended_quantity_is_the_total_with_fills(market):
    bid = market.buy(1000, at="100.00")
    market.sell(400, at="100.00")
    market.amend(bid, quantity=700)

    assert market.bids == [(300, "100.00")]


@pytest.mark.parametrize("quantity", [400, 100])
def test_amend_to_no_more_than_is_filled_ends_the_order_whatever_its_price(market, quantity):
    bid = market.buy(1000, at="100.00")
    market.sell(400, at="100.00")
    market.sell(500, at="101.00")
    market.amend(bid, price="101.00", quantity=quantity)

    assert (bid.amended_to[0], bid.filled, market.bids) == (400, 400, [])
    assert market.cancel(bid).reason is Reason.TOO_LATE


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"price": "107.51", "quantity": 100}, Reason.OUTSIDE_PRICE_LIMITS),
        ({"price": "100.005", "quantity": 100}, Reason.OFF_TICK),
        ({"price": "100.00", "quantity": 150}, Reason.OFF_LOT),
        ({"price": "100.00", "disclosed": 150}, Reason.OFF_LOT),
        ({"disclosed": 600}, Reason.INVALID_TERMS),
        ({"quantity": 200, "disclosed": 300}, Reason.INVALID_TERMS),
    ],
)
def test_refused_amend_changes_nothing(terms, reason):
    market = Market(lot=100)
    first = market.buy(500, at="101.00")
    second = market.buy(500, at="101.00")

    assert market.amend(first, **terms).reason is reason
    assert market.sell(600, at="101.00").fills == [(first, 500, "101.00"), (second, 100, "101.00")]


def test_cancel_of_a_part_keeps_priority(market, queue):
    first, second = queue
    market.cancel(first, quantity=200)

    assert first.amended_to == (300, "101.00")
    assert market.sell(400, at="101.00").fills == [(first, 300, "101.00"), (second, 100, "101.00")]


@pytest.mark.parametrize("quantity", [None, 300, 301])
def test_cancel_of_all_that_is_left_or_more_ends_the_order_and_keeps_its_fills(market, quantity):
    bid = market.buy(500, at="101.00")
    market.sell(200, at="101.00")
    market.cancel(bid, quantity)

    assert (bid.end, bid.filled, market.bids) == (EndCause.REQUESTED, 200, [])


@pytest.mark.parametrize("position", [0, 1, 2])
def test_cancel_anywhere_in_a_queue_leaves_the_others_in_order(market, position):
    bids = [market.buy(100, at="101.00") for _ in range(3)]
    market.cancel(bids.pop(position))
    bids.append(market.buy(100, at="101.00"))

    assert market.sell(400, at="101.00").fills == [(bid, 100, "101.00") for bid in bids]


def test_cancel_of_part_of_a_lot_is_refused():
    market = Market(lot=100)
    bid = market.buy(500, at="101.00")

    assert market.cancel(bid, quantity=50).reason is Reason.OFF_LOT
    assert market.bids == [(500, "101.00")]


def test_filled_order_is_too_late_to_change(market):
    bid = market.buy(500, at="101.00")
    market.sell(500, at="101.00")

    for answer in (market.cancel(bid), market.amend(bid, quantity=900)):
        assert (answer.reason, answer.detail) == (Reason.TOO_LATE, "order 1 is no longer working")


def test_member_cannot_cancel_anothers_order_by_its_id(market):
    bid = market.buy(500, at="101.00")

    assert market.cancel(bid, by=SELLER).reason is not None
    assert market.bids == [(500, "101.00")]
