"""How long an order lives (PSX 8.10, 8A 8.8)."""

from datetime import date

import pytest

from mandi_common.contracts.events import EndCause
from mandi_common.contracts.orders import TimeInForce
from tests.services.matching.harness import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    NEXT_TUESDAY,
    SATURDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    Market,
)

DAY, GTC, GTD, GTW, GTM = (TimeInForce(name) for name in ("day", "gtc", "gtd", "gtw", "gtm"))


@pytest.mark.parametrize(
    ("entered", "terms", "holidays", "last_day"),
    [
        pytest.param(MONDAY, {"tif": DAY}, (), MONDAY, id="day"),
        pytest.param(FRIDAY, {"tif": DAY}, (), FRIDAY, id="day, across Friday's interval"),
        pytest.param(MONDAY, {"tif": GTD, "expires": MONDAY}, (), MONDAY, id="gtd today"),
        pytest.param(MONDAY, {"tif": GTD, "expires": WEDNESDAY}, (), WEDNESDAY, id="gtd"),
        pytest.param(MONDAY, {"tif": GTD, "expires": SATURDAY}, (), FRIDAY, id="gtd a Saturday"),
        pytest.param(MONDAY, {"tif": GTD, "expires": WEDNESDAY}, (WEDNESDAY,), TUESDAY, id="gtd a holiday"),
        pytest.param(MONDAY, {"tif": GTW}, (), FRIDAY, id="gtw"),
        pytest.param(FRIDAY, {"tif": GTW}, (), FRIDAY, id="gtw from a Friday"),
        pytest.param(MONDAY, {"tif": GTW}, (FRIDAY,), THURSDAY, id="gtw in a short week"),
        pytest.param(MONDAY, {"tif": GTM}, (), NEXT_TUESDAY, id="gtm"),
        pytest.param(date(2025, 1, 31), {"tif": GTM}, (), date(2025, 1, 31), id="gtm from the 31st"),
        pytest.param(date(2024, 2, 1), {"tif": GTM}, (), date(2024, 2, 29), id="gtm in a leap year"),
        pytest.param(date(2025, 12, 1), {"tif": GTM}, (), date(2025, 12, 31), id="gtm in December"),
        pytest.param(date(2025, 8, 25), {"tif": GTM}, (), date(2025, 8, 29), id="gtm to a weekend"),
    ],
)
def test_order_expires_at_the_close_of_its_last_trading_day(entered, terms, holidays, last_day):
    market = Market(on=entered, holidays=holidays)
    bid = market.buy(100, at="100.00", **terms)

    market.run_to("15:34", on=last_day)
    assert (bid.end, market.bids) == (None, [(100, "100.00")])
    market.end_day()
    assert (bid.end, market.bids) == (EndCause.EXPIRED, [])


@pytest.mark.parametrize("terms", [{"tif": GTC}, {"tif": GTD, "expires": date.max}])
def test_order_with_no_end_in_sight_outlives_the_year(market, terms):
    bid = market.buy(100, at="100.00", **terms)
    market.run_to("10:00", on=date(2026, 1, 5))

    assert market.sell(100, at="100.00").fills == [(bid, 100, "100.00")]


def test_carried_order_is_ahead_of_the_new_days(market):
    carried = market.buy(100, at="100.00", tif=GTC)
    market.run_to("09:15", on=TUESDAY)
    market.buy(100, at="100.00")
    offer = market.sell(100, at="100.00")
    market.run_to("09:30")

    assert offer.fills == [(carried, 100, "100.00")]


def test_amended_order_keeps_its_time_in_force(market):
    bid = market.buy(100, at="99.00", tif=GTW)
    market.amend(bid, price="99.50", quantity=200)

    market.run_to("10:00", on=FRIDAY)
    assert market.bids == [(200, "99.50")]
    market.run_to("10:00", on=NEXT_MONDAY)
    assert bid.end is EndCause.EXPIRED


def test_day_order_trades_in_the_closing_auction_before_it_expires(market):
    bid = market.buy(500, at="100.00")
    market.run_to("15:30")
    market.sell(200, at="100.00")
    market.end_day()

    assert (bid.filled, bid.end) == (200, EndCause.EXPIRED)


def test_order_whose_last_day_is_declared_a_holiday_overnight_does_not_trade_after_it(market):
    """PSX 8.10(a). Holidays that follow the moon are often announced only the evening before."""
    bid = market.buy(100, at="100.00", tif=GTD, expires=TUESDAY)
    market.end_day()
    market.adopt(holidays=(TUESDAY,))
    market.run_to("10:00", on=WEDNESDAY)

    assert market.sell(100, at="100.00").fills == []
    assert bid.end is EndCause.EXPIRED
