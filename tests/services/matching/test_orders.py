"""New orders in continuous trading: priority, the order types, and what is refused."""

import pytest

from mandi_common.contracts.events import Accepted, EndCause, Ended, Handled, Trade, Venue
from mandi_common.contracts.orders import OrderType, TimeInForce
from mandi_common.refusal import Reason
from tests.services.matching.harness import (
    BUYER,
    BUYER_AT_ANOTHER_BROKER,
    CLIENT_OF_BUYERS_BROKER,
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    Market,
    units,
)

IOC, FOK, GTD, MARKET_TO_LIMIT = TimeInForce.IOC, TimeInForce.FOK, TimeInForce.GTD, OrderType.MARKET_TO_LIMIT


def test_orders_that_do_not_meet_rest(market):
    market.buy(100, at="99.99")
    market.sell(200, at="100.00")

    assert (market.bids, market.offers, market.trades) == ([(100, "99.99")], [(200, "100.00")], [])


def test_bids_fill_by_price_then_time_at_their_own_prices(market):
    """PSX 8.5.1."""
    lower = market.buy(100, at="100.00")
    earlier = market.buy(100, at="101.00")
    later = market.buy(100, at="101.00")

    assert market.sell(250, at="99.00").fills == [
        (earlier, 100, "101.00"),
        (later, 100, "101.00"),
        (lower, 50, "100.00"),
    ]


def test_offers_fill_by_price_then_time_at_their_own_prices(market):
    """PSX 8.5.1."""
    higher = market.sell(100, at="101.00")
    earlier = market.sell(100, at="100.00")
    later = market.sell(100, at="100.00")

    assert market.buy(250, at="102.00").fills == [
        (earlier, 100, "100.00"),
        (later, 100, "100.00"),
        (higher, 50, "101.00"),
    ]


def test_partly_filled_order_keeps_its_place(market):
    """PSX 8.5.4."""
    first = market.buy(500, at="100.00")
    second = market.buy(500, at="100.00")
    market.sell(200, at="100.00")

    assert market.sell(400, at="100.00").fills == [(first, 300, "100.00"), (second, 100, "100.00")]


def test_order_that_clears_a_level_rests_with_what_is_left(market):
    market.buy(100, at="100.00")
    market.buy(100, at="100.00")
    market.sell(309, at="100.00")

    assert (market.bids, market.offers) == ([], [(109, "100.00")])


@pytest.mark.parametrize("seller", [CLIENT_OF_BUYERS_BROKER, BUYER_AT_ANOTHER_BROKER, BUYER])
def test_cross_and_same_uin_orders_match_in_their_turn(market, seller):
    """PSX 8.11."""
    ahead = market.sell(100, at="100.00")
    own = market.sell(100, at="100.00", by=seller)

    assert market.buy(200, at="100.00").fills == [(ahead, 100, "100.00"), (own, 100, "100.00")]


def test_trade_goes_to_every_service_with_its_settlement_date(market):
    sell = market.sell(100, at="100.00")
    buy = market.buy(100, at="100.00")

    buyer, seller = (buy.account, buy.order_id), (sell.account, sell.order_id)
    trade = Trade(
        market.now,
        "OGDC-20250922-1",
        "OGDC",
        units("100"),
        100,
        *buyer,
        *seller,
        Venue.CONTINUOUS,
        WEDNESDAY,
        True,
    )
    for destination in ("risk.0", "marketdata.0", "surveillance.0", "clearing.0"):
        assert [event for event in market.sent[destination] if isinstance(event, Trade)] == [trade]


def test_owner_hears_of_acceptance_trades_and_end_in_that_order(market):
    market.sell(100, at="100.00")

    events = market.buy(300, at="100.00", tif=IOC).events

    assert [type(event) for event in events] == [Accepted, Trade, Ended, Handled]


def test_order_stamped_by_a_slow_clock_does_not_turn_time_back(market):
    first = market.buy(100, at="100.00")
    second = market.buy(100, at="100.00", time=market.now - 1_000)

    assert second.events[0].time == market.now
    assert market.sell(100, at="100.00").fills == [(first, 100, "100.00")]


def test_market_order_takes_all_it_can_and_the_rest_is_cancelled(market):
    near = market.sell(100, at="100.00")
    at_the_limit = market.sell(100, at="107.50")

    order = market.buy(500)

    assert order.fills == [(near, 100, "100.00"), (at_the_limit, 100, "107.50")]
    assert (order.end, market.bids) == (EndCause.NOT_FILLED, [])


def test_market_sell_reaches_the_lower_limit(market):
    bid = market.buy(100, at="92.50")

    order = market.sell(100)

    assert (order.fills, order.end) == ([(bid, 100, "92.50")], None)


def test_market_to_limit_order_takes_only_the_best_price_and_rests_there(market):
    """PSX 8.1.2(d)."""
    best = market.sell(100, at="100.00")
    market.sell(100, at="100.01")

    order = market.buy(500, type=MARKET_TO_LIMIT)

    assert (order.price, order.fills) == ("100.00", [(best, 100, "100.00")])
    assert (market.bids, market.offers) == ([(400, "100.00")], [(100, "100.01")])


@pytest.mark.parametrize("kind", [OrderType.MARKET, MARKET_TO_LIMIT])
def test_order_with_no_price_is_refused_when_the_other_side_is_empty(market, kind):
    market.buy(100, at="100.00")

    order = market.buy(100, type=kind)

    assert order.reason is Reason.NO_OPPOSITE_ORDERS
    assert order.detail == f"OGDC has no offers for a {kind} order to take"


def test_ioc_trades_only_within_its_price():
    """PSX 8.10(b)(iii)."""
    market = Market(previous_close="33.00")
    higher = market.buy(100, at="32.96")
    market.buy(100, at="32.74")

    order = market.sell(200, at="32.86", tif=IOC)

    assert (order.fills, order.end) == ([(higher, 100, "32.96")], EndCause.NOT_FILLED)
    assert (market.bids, market.offers) == ([(100, "32.74")], [])


def test_fok_that_is_just_covered_fills_across_prices(market):
    """PSX 8.10(b)(ii)."""
    first = market.sell(100, at="100.00")
    second = market.sell(200, at="100.01")

    order = market.buy(300, at="100.01", tif=FOK)

    assert (order.fills, order.end) == ([(first, 100, "100.00"), (second, 200, "100.01")], None)


def test_fok_that_is_one_share_short_within_its_price_trades_nothing(market):
    """PSX 8.10(b)(ii)."""
    market.sell(299, at="100.00")
    market.sell(900, at="100.01")

    order = market.buy(300, at="100.00", tif=FOK)

    assert (order.fills, order.end) == ([], EndCause.NOT_FILLED)
    assert (market.bids, market.offers) == ([], [(299, "100.00"), (900, "100.01")])


@pytest.mark.parametrize(
    ("terms", "reason", "detail"),
    [
        ({"at": "100.02"}, Reason.OFF_TICK, "price 100.02 is not a multiple of OGDC's tick of 0.05"),
        ({"quantity": 150}, Reason.OFF_LOT, "quantity 150 is not a multiple of OGDC's lot of 100"),
        ({"disclosed": 50}, Reason.OFF_LOT, "disclosed volume 50 is not a multiple of OGDC's lot of 100"),
        ({"disclosed": 600}, Reason.INVALID_TERMS, "disclosed volume 600 is more than the quantity of 500"),
        ({"price": None}, Reason.INVALID_TERMS, "a limit order needs a price"),
        ({"type": OrderType.MARKET}, Reason.INVALID_TERMS, "a market order takes no price"),
        ({"tif": GTD}, Reason.INVALID_TERMS, "a gtd order needs the date on which it expires"),
        (
            {"tif": GTD, "expires": MONDAY},
            Reason.INVALID_TERMS,
            "expires is 2025-09-22, and today is 2025-09-23",
        ),
        ({"expires": WEDNESDAY}, Reason.INVALID_TERMS, "expires is for gtd orders, and this one is day"),
        ({"symbol": "ODGC"}, Reason.UNKNOWN_SYMBOL, "no instrument has the symbol ODGC"),
        ({"type": OrderType.STOP}, Reason.INVALID_TERMS, "a stop order takes no price"),
        ({"type": OrderType.STOP_LIMIT}, Reason.INVALID_TERMS, "a stop_limit order needs a trigger"),
        ({"trigger": units("101")}, Reason.INVALID_TERMS, "a limit order takes no trigger"),
        (
            {"all_or_none": True, "disclosed": 100},
            Reason.INVALID_TERMS,
            "an all-or-none order shows all of its quantity",
        ),
    ],
)
def test_bad_order_is_told_what_to_change_and_leaves_the_book_alone(terms, reason, detail):
    market = Market(on=TUESDAY, tick="0.05", lot=100)
    market.sell(100, at="100.00")

    order = market.buy(**{"quantity": 500, "at": "100.00", **terms})

    assert (order.reason, order.detail) == (reason, detail)
    assert (market.bids, market.offers) == ([], [(100, "100.00")])
