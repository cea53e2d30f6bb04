"""The day's price limits (PSX 19.3)."""

from decimal import Decimal

import pytest

from mandi_common.contracts.events import EndCause, LimitsSet
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.orders import TimeInForce
from mandi_common.refusal import Reason
from mandi_common.rulebook.trading import BandRules
from tests.services.matching.harness import MONDAY, TUESDAY, Market, units


@pytest.mark.parametrize(
    ("previous_close", "tick", "limits"),
    [
        pytest.param("100.00", "0.01", ("92.50", "107.50"), id="7.5%"),
        pytest.param("10.00", "0.01", ("9.00", "11.00"), id="one rupee is more"),
        pytest.param("13.40", "0.01", ("12.40", "14.41"), id="halves round up"),
        pytest.param("107.26", "0.01", ("99.22", "115.30"), id="to the nearest tick"),
        pytest.param("10.03", "0.05", ("9.05", "11.05"), id="close off the tick"),
        pytest.param("1.00", "0.01", ("0.01", "2.00"), id="never zero"),
        pytest.param("0.40", "0.05", ("0.05", "1.40"), id="never negative"),
    ],
)
def test_limits_are_the_greater_of_a_percentage_and_a_rupee(previous_close, tick, limits):
    assert Market(previous_close=previous_close, tick=tick).limits == limits


def test_rulebook_sets_the_band():
    assert Market(previous_close="149.95", band=BandRules(percent=Decimal(10))).limits == ("134.96", "164.95")
    assert Market(previous_close="10.00", band=BandRules(minimum=Decimal(2))).limits == ("8.00", "12.00")


@pytest.mark.parametrize("clock", ["09:15", "10:00", "15:30"])
@pytest.mark.parametrize("enter", [Market.buy, Market.sell])
def test_order_at_a_limit_is_taken_and_one_tick_beyond_is_refused(clock, enter):
    market = Market(at=clock)

    reasons = [enter(market, 100, at=price).reason for price in ("92.49", "92.50", "107.50", "107.51")]

    assert reasons == [Reason.OUTSIDE_PRICE_LIMITS, None, None, Reason.OUTSIDE_PRICE_LIMITS]


def test_refusal_names_the_limit():
    market = Market(previous_close="107.26")

    assert market.buy(100, at="116.00").detail == "price 116.00 is above OGDC's upper limit of 115.30"
    assert market.sell(100, at="99.00").detail == "price 99.00 is below OGDC's lower limit of 99.22"


def test_limits_move_with_the_close_and_not_before(market):
    market.trade(500, at="104.00")
    assert market.buy(100, at="107.51").reason is Reason.OUTSIDE_PRICE_LIMITS

    market.run_to("09:15", on=TUESDAY)
    assert market.limits == ("96.20", "111.80")


@pytest.mark.parametrize(
    ("close", "enter", "inside", "outside"),
    [("104.00", Market.buy, "96.20", "96.19"), ("96.00", Market.sell, "103.20", "103.21")],
)
def test_carried_order_outside_the_new_limits_is_cancelled_before_the_pre_open(
    market, close, enter, inside, outside
):
    kept = enter(market, 100, at=inside, tif=TimeInForce.GTC)
    dropped = enter(market, 100, at=outside, tif=TimeInForce.GTC)
    market.trade(500, at=close)
    market.run_to("09:15", on=TUESDAY)

    assert (kept.end, dropped.end) == (None, EndCause.OUTSIDE_PRICE_LIMITS)
    assert market.bids + market.offers == [(100, inside)]


def test_security_listed_during_the_day_gets_its_own_limits_at_once(market):
    told = market.send(Instrument("PPL", units("200"), 1, units("0.01"), None, 0))

    assert told == [LimitsSet("PPL", MONDAY, units("200"), units("185"), units("215"))]
    assert market.buy(100, at="215.00", symbol="PPL").reason is None
