"""The day's open (PSX 8.15.4)."""

from tests.services.matching.harness import (
    BUYER_AT_ANOTHER_BROKER,
    CLIENT_OF_BUYERS_BROKER,
    FRIDAY,
    TUESDAY,
    Market,
)


def test_opening_auction_sets_the_open_even_with_a_cross():
    market = Market(at="09:15")
    market.buy(100, at="101.00")
    market.sell(100, at="101.00", by=CLIENT_OF_BUYERS_BROKER)
    market.run_to("10:00")
    market.trade(100, at="102.00")

    assert market.opens == ["101.00"]


def test_without_an_auction_the_first_trade_sets_the_open(market):
    market.trade(100, at="101.00")
    market.trade(100, at="102.00")

    assert market.opens == ["101.00"]


def test_cross_in_continuous_trading_leaves_the_open_to_the_next_trade(market):
    market.trade(100, at="101.00", seller=CLIENT_OF_BUYERS_BROKER)
    market.trade(100, at="102.00")

    assert market.opens == ["102.00"]


def test_same_uin_trade_between_two_brokers_is_no_cross_and_sets_the_open(market):
    market.trade(100, at="101.00", seller=BUYER_AT_ANOTHER_BROKER)

    assert market.opens == ["101.00"]


def test_day_of_nothing_but_crosses_after_the_opening_has_no_open(market):
    market.trade(100, at="101.00", seller=CLIENT_OF_BUYERS_BROKER)
    market.run_to("15:30")
    market.buy(100, at="101.00")
    market.sell(100, at="101.00", by=CLIENT_OF_BUYERS_BROKER)
    market.end_day()

    assert (len(market.trades), market.opens) == (2, [])


def test_fridays_second_auction_does_not_set_a_second_open():
    """PSX 8.15.5."""
    market = Market(on=FRIDAY)
    market.trade(100, at="101.00")
    market.run_to("14:15")
    market.buy(100, at="102.00")
    market.sell(100, at="102.00")
    market.end_day()

    assert (len(market.trades), market.opens) == (2, ["101.00"])


def test_each_day_has_its_own_open(market):
    market.trade(100, at="101.00")
    market.run_to("10:00", on=TUESDAY)
    market.trade(100, at="102.00")

    assert market.opens == ["101.00", "102.00"]
