"""The price of an auction by each method, who fills at it, and the indicative price."""

import pytest

from mandi_common.contracts.events import Indicative, Trade, Venue
from mandi_common.rulebook.trading import AuctionMethod, AuctionRules
from tests.services.matching.harness import CLIENT_OF_BUYERS_BROKER, FRIDAY, TUESDAY, Market


def auction(market, bids, offers, at):
    """The one price and the volume of the auction at a time, which must be those last indicated."""
    before = len(market.trades)
    for price, quantity in bids.items():
        market.buy(quantity, at=price)
    for price, quantity in offers.items():
        market.sell(quantity, at=price)
    indicated = market.indicative
    market.run_to(at)

    trades = market.trades[before:]
    [price] = {price for *_, price in trades}
    result = price, sum(quantity for *_, quantity, _ in trades)
    assert result == indicated[:2]
    return result


def opening(bids, offers, **settings):
    return auction(Market(at="09:15", **settings), bids, offers, at="09:30")


def closing(bids, offers, **settings):
    return auction(Market(at="15:30", **settings), bids, offers, at="15:35")


def test_opening_takes_the_greatest_volume_whatever_its_imbalance():
    """PSX 8.15.5(i): 400 would trade at 100.00 and leave 100; 500 trade at 102.00 and leave 900."""
    assert opening({"102.00": 500}, {"100.00": 400, "102.00": 1000}) == ("102.00", 500)


def test_opening_with_equal_volumes_takes_the_least_imbalance():
    """PSX 8.15.5(ii): 300 trade at either price, leaving 200 at the previous close and 100 away from it."""
    assert opening({"102.00": 300, "100.00": 200}, {"100.00": 300, "102.00": 100}) == ("102.00", 300)
    assert opening({"100.00": 300, "98.00": 100}, {"98.00": 300, "100.00": 200}) == ("98.00", 300)


def test_opening_with_equal_imbalances_takes_the_level_nearest_the_previous_close():
    """PSX 8.15.5(iii)."""
    assert opening({"102.00": 100}, {"99.00": 100}) == ("99.00", 100)
    assert opening({"101.00": 100}, {"98.00": 100}) == ("101.00", 100)


def test_opening_counts_excess_demand_and_excess_supply_alike():
    """PSX 8.15.5(ii), (iii): 100 are left to buy at the lower price, and 100 to sell at the higher."""
    assert opening({"102.00": 300, "99.00": 100}, {"99.00": 300, "102.00": 100}) == ("99.00", 300)
    assert opening({"101.00": 300, "98.00": 100}, {"98.00": 300, "101.00": 100}) == ("101.00", 300)


def test_opening_with_two_levels_equally_near_takes_the_higher():
    """PSX 8.15.5(iv)."""
    assert opening({"101.00": 100}, {"99.00": 100}) == ("101.00", 100)


def test_fridays_second_opening_refers_to_the_mornings_last_trade():
    """PSX 8.15.5(iii)."""
    market = Market(on=FRIDAY)
    market.trade(100, at="99.00")
    market.trade(100, at="103.00")
    market.run_to("14:15")

    assert auction(market, {"104.00": 100}, {"100.00": 100}, at="14:30") == ("104.00", 100)


def test_next_opening_refers_to_the_close_and_not_the_last_trade(market):
    """PSX 8.15.5(iii): one share at 104.00 is too few to move the close from 100.00."""
    market.trade(1, at="104.00")
    market.run_to("09:15", on=TUESDAY)

    assert auction(market, {"104.00": 100}, {"100.00": 100}, at="09:30") == ("100.00", 100)


def test_closing_takes_the_greatest_volume_whatever_its_imbalance():
    """PSX 19.1.1(a)."""
    assert closing({"102.00": 500}, {"100.00": 400, "102.00": 1000}) == ("102.00", 500)


def test_closing_passes_over_a_price_that_leaves_a_better_order_unfilled():
    """PSX 19.1.1(b). The opening has no such rule, and takes the level nearer to 100.00."""
    assert closing({"102.00": 500}, {"99.00": 300}) == ("102.00", 300)
    assert closing({"101.00": 300}, {"98.00": 500}) == ("98.00", 300)
    assert opening({"102.00": 500}, {"99.00": 300}) == ("99.00", 300)
    assert opening({"101.00": 300}, {"98.00": 500}) == ("101.00", 300)


def test_closing_with_equal_volumes_takes_the_least_imbalance():
    """PSX 19.1.1: 200 are left at 100.00, and 100 at 100.01."""
    assert closing({"100.01": 300, "100.00": 200}, {"100.00": 300, "100.01": 100}) == ("100.01", 300)


def test_closing_takes_a_tick_between_levels_if_nothing_is_left_there():
    """PSX 19.1.1: of the ticks with no imbalance, the nearest to 100.00."""
    assert closing({"102.00": 300, "100.00": 200}, {"100.00": 300, "102.00": 100}) == ("100.01", 300)
    assert closing({"100.00": 300, "98.00": 100}, {"98.00": 300, "100.00": 200}) == ("99.99", 300)
    assert closing({"100.02": 300, "100.00": 200}, {"100.00": 300, "100.02": 100}) == ("100.01", 300)


@pytest.mark.parametrize(("last", "price"), [("101.37", "101.37"), ("105.00", "103.00"), ("95.00", "99.00")])
def test_closing_with_equal_imbalances_takes_the_tick_nearest_the_last_trade(market, last, price):
    """PSX 19.1.1."""
    market.trade(100, at=last)
    market.run_to("15:30")

    assert auction(market, {"103.00": 100}, {"99.00": 100}, at="15:35") == (price, 100)


def test_cross_trade_is_a_last_trade_for_the_closing_to_refer_to(market):
    market.trade(100, at="101.37", seller=CLIENT_OF_BUYERS_BROKER)
    market.run_to("15:30")

    assert auction(market, {"103.00": 100}, {"99.00": 100}, at="15:35") == ("101.37", 100)


@pytest.mark.parametrize(
    ("previous", "price"), [("10.05", "10.05"), ("10.054", "10.05"), ("10.055", "10.06")]
)
def test_closing_before_any_trade_takes_the_tick_nearest_the_previous_close_or_the_higher(previous, price):
    assert closing({"10.10": 100}, {"10.00": 100}, previous_close=previous) == (price, 100)


def test_rulebook_chooses_the_method_of_each_auction():
    swapped = AuctionRules(opening=AuctionMethod.TICKS, closing=AuctionMethod.LEVELS)
    book = {"10.10": 100}, {"10.00": 100}

    assert opening(*book, previous_close="10.05", auction=swapped) == ("10.05", 100)
    assert closing(*book, previous_close="10.05", auction=swapped) == ("10.10", 100)


@pytest.mark.parametrize(
    ("entry", "at", "venue"),
    [("09:15", "09:30", Venue.OPENING_AUCTION), ("15:30", "15:35", Venue.CLOSING_AUCTION)],
)
def test_auction_fills_each_side_by_price_then_time_at_one_price(entry, at, venue):
    """PSX 8.15.3, 19.1.1."""
    market = Market(at=entry)
    earlier_bid = market.buy(200, at="100.00")
    later_bid = market.buy(200, at="100.00")
    best_bid = market.buy(100, at="102.00")
    offer = market.sell(250, at="100.00")
    best_offer = market.sell(150, at="98.00")
    market.run_to(at)

    assert market.trades == [
        (best_bid, best_offer, 100, "100.00"),
        (earlier_bid, best_offer, 50, "100.00"),
        (earlier_bid, offer, 150, "100.00"),
        (later_bid, offer, 100, "100.00"),
    ]
    assert {trade.venue for trade in market.published(Trade)} == {venue}


def test_what_the_opening_leaves_keeps_its_priority():
    """PSX 8.15.6."""
    market = Market(at="09:15")
    first = market.buy(300, at="100.00")
    second = market.buy(300, at="100.00")
    market.sell(100, at="100.00")
    market.run_to("09:32")
    market.buy(300, at="100.00")

    assert market.sell(300, at="100.00").fills == [(first, 200, "100.00"), (second, 100, "100.00")]


def test_book_that_does_not_cross_has_no_auction_and_no_indicative_price():
    market = Market(at="09:15")
    market.buy(100, at="99.99")
    market.sell(100, at="100.00")
    market.run_to("09:32")

    assert (market.trades, market.published(Indicative)) == ([], [])


def test_indicative_price_follows_each_order_and_cancel():
    market = Market(at="09:15", auction=AuctionRules(cancels=True))
    market.buy(300, at="101.00")
    first = market.sell(100, at="101.00")
    assert market.indicative == ("101.00", 100, 200)

    second = market.sell(500, at="100.00")
    assert market.indicative == ("100.00", 300, -200)
    market.cancel(second, quantity=400)
    assert market.indicative == ("101.00", 200, 100)
    market.cancel(first)
    market.cancel(second)
    assert market.indicative is None


def test_indicative_price_is_published_only_when_it_changes_and_withdrawn_by_the_auction():
    market = Market(at="09:15")
    market.buy(100, at="100.00")
    market.sell(100, at="100.00")
    market.buy(100, at="95.00")
    assert len(market.published(Indicative)) == 1

    market.run_to("09:30")
    assert market.indicative is None


def test_the_indication_counts_hidden_volume_that_would_trade_and_none_that_would_be_left():
    market = Market(at="09:15")
    market.buy(300, at="101.00")
    market.sell(5000, at="100.00", disclosed=100)
    assert market.indicative == ("100.00", 300, 300 - 100)

    market.run_to("09:32")
    assert [trade.quantity for trade in market.published(Trade)] == [300]
