"""The largest prices and quantities, whose products and sums outgrow a machine's integers."""

from decimal import Decimal

import pytest

from mandi_common.contracts.events import CloseMethod
from mandi_common.contracts.orders import TimeInForce
from mandi_common.money import MAX_MONEY, MAX_PRICE, MAX_QUANTITY, SCALE, format_units
from mandi_common.rulebook.trading import BandRules, ClosingRules
from tests.services.matching.harness import Market

TOP, JUST_BELOW, MIDWAY = (format_units(MAX_PRICE - rupees * SCALE) for rupees in (0, 2, 1))


def test_widest_band_around_the_highest_price_is_exact():
    market = Market(previous_close=TOP, band=BandRules(percent=Decimal(100)))

    assert market.limits == ("0.01", format_units(2 * MAX_PRICE))


@pytest.mark.parametrize("restarts", [False, True])
def test_vwap_of_the_largest_trades_is_exact(restarts):
    market = Market(at="15:00", previous_close=TOP)
    for price in [TOP, JUST_BELOW] * 5:
        market.trade(MAX_QUANTITY, at=price)
        if restarts:
            market.restart()
    market.end_day()

    assert market.close == (MIDWAY, CloseMethod.VWAP)


def test_largest_threshold_is_reached_by_value():
    rules = ClosingRules(threshold_quantity=MAX_QUANTITY, threshold_value=Decimal(MAX_MONEY // SCALE))
    market = Market(previous_close=JUST_BELOW, closing=rules)
    market.trade(MAX_QUANTITY - 1, at=JUST_BELOW)
    market.trade(MAX_QUANTITY - 1, at=TOP)
    market.end_day()

    assert market.close == (TOP, CloseMethod.RECENT_TRADES)


def test_average_of_the_largest_quotes_is_exact():
    market = Market(previous_close=JUST_BELOW)
    for price in [TOP, JUST_BELOW] * 5:
        market.buy(MAX_QUANTITY, at=price)
    market.end_day()

    assert market.close == (MIDWAY, CloseMethod.QUOTES)


@pytest.mark.parametrize(("clock", "price"), [("09:15", TOP), ("15:30", MIDWAY)])
def test_auction_of_billions_of_shares_trades_them_all(clock, price):
    market = Market(at=clock, previous_close=MIDWAY)
    for _ in range(10):
        market.buy(MAX_QUANTITY, at=TOP)
        market.sell(MAX_QUANTITY, at=JUST_BELOW)
    assert market.indicative == (price, 10 * MAX_QUANTITY, 0)

    market.end_day()
    assert [trade[2:] for trade in market.trades] == [(MAX_QUANTITY, price)] * 10


def test_closing_auction_does_not_try_each_of_a_hundred_billion_ticks():
    market = Market(
        at="15:30", previous_close="5000000.0001", tick="0.0001", band=BandRules(percent=Decimal(100))
    )
    market.buy(100, at=TOP)
    market.sell(100, at="0.0001")

    assert market.indicative == ("5000000.0001", 100, 0)


def test_largest_fok_finds_its_cover_in_a_level_of_billions():
    market = Market(previous_close=TOP)
    for _ in range(3):
        market.sell(MAX_QUANTITY, at=TOP)

    assert market.buy(MAX_QUANTITY, tif=TimeInForce.FOK).filled == MAX_QUANTITY
    assert market.offers == [(2 * MAX_QUANTITY, TOP)]
