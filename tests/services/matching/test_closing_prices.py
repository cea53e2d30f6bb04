"""The five ways to a closing price, and the edges between them (PSX 19.1.1, 19.1.2)."""

from decimal import Decimal

import pytest

from mandi_common.contracts.events import CloseMethod
from mandi_common.contracts.orders import TimeInForce
from mandi_common.rulebook.trading import ClosingRules
from tests.services.matching.harness import (
    BUYER_AT_ANOTHER_BROKER,
    CLIENT_OF_BUYERS_BROKER,
    FRIDAY,
    MONDAY,
    TUESDAY,
    Market,
)

AUCTION, VWAP, RECENT_TRADES = CloseMethod.AUCTION, CloseMethod.VWAP, CloseMethod.RECENT_TRADES
QUOTES, PREVIOUS = CloseMethod.QUOTES, CloseMethod.PREVIOUS

related_sellers = pytest.mark.parametrize(
    "seller", [CLIENT_OF_BUYERS_BROKER, BUYER_AT_ANOTHER_BROKER], ids=["cross", "same UIN"]
)


@pytest.fixture
def market():
    """After a close of 10.00, so that 500 shares come well before Rs 25,000."""
    return Market(previous_close="10.00")


def close_of(market):
    market.end_day()
    return market.close


def test_closing_auction_of_one_share_outranks_any_trades(market):
    """PSX 19.1.1."""
    market.run_to("15:15")
    market.trade(5000, at="10.50")
    market.run_to("15:30")
    market.buy(1, at="10.20")
    market.sell(1, at="10.20")

    assert close_of(market) == ("10.20", AUCTION)


@related_sellers
def test_closing_auction_sets_the_close_whoever_trades_in_it(market, seller):
    market.run_to("15:30")
    market.buy(100, at="10.20")
    market.sell(100, at="10.20", by=seller)

    assert close_of(market) == ("10.20", AUCTION)


@pytest.mark.parametrize(
    ("day", "before", "first", "last"),
    [
        (MONDAY, "14:59:59.999999", "15:00", "15:29:59.999999"),
        (FRIDAY, "15:59:59.999999", "16:00", "16:29:59.999999"),
    ],
)
def test_vwap_takes_exactly_the_last_half_hour_of_continuous_trading(day, before, first, last):
    """PSX 19.1.2(i): (200 x 10.10 + 800 x 10.60) / 1,000."""
    market = Market(at=before, on=day, previous_close="10.00")
    market.trade(900, at="9.00")
    market.run_to(first)
    market.trade(200, at="10.10")
    market.run_to(last)
    market.trade(800, at="10.60")

    assert close_of(market) == ("10.50", VWAP)


def test_long_vwap_window_skips_fridays_interval_and_its_auction():
    """Two hours are the afternoon's 118 minutes and the morning's last two."""
    market = Market(
        at="11:57:59.999999", on=FRIDAY, previous_close="10.00", closing=ClosingRules(vwap_minutes=120)
    )
    market.trade(500, at="9.00")
    market.run_to("11:58")
    market.trade(500, at="10.20")
    market.run_to("14:15")
    market.buy(500, at="9.00")
    market.sell(500, at="9.00")
    market.run_to("15:00")
    market.trade(500, at="10.40")

    assert close_of(market) == ("10.30", VWAP)


@pytest.mark.parametrize(("at_the_lower", "close"), [(250, "10.01"), (251, "10.00")])
def test_vwap_is_rounded_half_up_to_the_tick(market, at_the_lower, close):
    market.run_to("15:00")
    market.trade(at_the_lower, at="10.00")
    market.trade(250, at="10.01")

    assert close_of(market) == (close, VWAP)


@pytest.mark.parametrize(("clock", "method"), [("15:00", VWAP), ("10:00", RECENT_TRADES)])
@pytest.mark.parametrize(
    ("previous", "quantity", "price", "is_enough"),
    [
        ("10.00", 500, "10.50", True),
        ("10.00", 499, "10.50", False),
        ("240.00", 100, "250.00", True),
        ("240.00", 100, "249.99", False),
    ],
)
def test_threshold_is_500_shares_or_25000_rupees(clock, method, previous, quantity, price, is_enough):
    """PSX 19.1.2(i), (ii)."""
    market = Market(at=clock, previous_close=previous)
    market.trade(quantity, at=price)

    assert close_of(market) == ((price, method) if is_enough else (previous, PREVIOUS))


@pytest.mark.parametrize(
    "rules", [ClosingRules(threshold_quantity=10), ClosingRules(threshold_value=Decimal(1010))]
)
def test_rulebook_sets_the_threshold(rules):
    market = Market(closing=rules)
    market.trade(10, at="101.00")

    assert close_of(market) == ("101.00", RECENT_TRADES)


def test_thin_last_half_hour_reaches_back_for_whole_trades(market):
    """PSX 19.1.2(ii): (900 x 10.00 + 100 x 11.00) / 1,000, though 400 of the 900 would have been enough."""
    market.trade(700, at="9.00")
    market.trade(900, at="10.00")
    market.run_to("15:15")
    market.trade(100, at="11.00")

    assert close_of(market) == ("10.10", RECENT_TRADES)


@pytest.mark.parametrize(("quantity", "close"), [(400, "10.60"), (399, "9.80")])
def test_recent_trades_stop_as_soon_as_they_reach_the_threshold(market, quantity, close):
    """PSX 19.1.2(ii): 5,300 / 500; or, one share short, (4,509 + 1,100 + 4,189.50) / 1,000."""
    market.trade(501, at="9.00")
    market.trade(100, at="11.00")
    market.trade(quantity, at="10.50")

    assert close_of(market) == (close, RECENT_TRADES)


def test_opening_auction_counts_among_the_recent_trades():
    market = Market(at="09:15", previous_close="10.00")
    market.buy(500, at="10.30")
    market.sell(500, at="10.30")

    assert close_of(market) == ("10.30", RECENT_TRADES)


@related_sellers
@pytest.mark.parametrize(("clock", "method"), [("15:00", VWAP), ("10:00", RECENT_TRADES)])
def test_related_trade_does_not_move_the_average(market, seller, clock, method):
    """PSX 19.1.2(v)."""
    market.run_to(clock)
    market.trade(500, at="10.20")
    market.trade(5000, at="11.00", seller=seller)

    assert close_of(market) == ("10.20", method)


@related_sellers
def test_related_trade_does_not_help_trades_or_quotes_to_the_threshold(market, seller):
    """PSX 19.1.2(v)."""
    market.buy(399, at="10.10")
    market.run_to("15:00")
    market.trade(100, at="10.20")
    market.trade(5000, at="11.00", seller=seller)

    assert close_of(market) == ("10.00", PREVIOUS)


def test_trades_that_reach_the_threshold_outrank_standing_quotes(market):
    market.trade(500, at="9.50")
    market.buy(5000, at="10.90")

    assert close_of(market) == ("9.50", RECENT_TRADES)


def test_standing_bids_and_the_days_trades_raise_the_close(market):
    """PSX 19.1.2(iii): (100 x 10.80 + 300 x 10.40 + 100 x 9.50) / 500."""
    market.trade(100, at="10.80")
    market.buy(300, at="10.40")
    market.buy(100, at="9.50")
    market.sell(900, at="11.00")

    assert close_of(market) == ("10.30", QUOTES)


def test_standing_offers_and_the_days_trades_lower_the_close(market):
    """PSX 19.1.2(iii): (100 x 9.20 + 400 x 9.70) / 500."""
    market.trade(100, at="9.20")
    market.sell(400, at="9.70")
    market.buy(900, at="9.00")

    assert close_of(market) == ("9.60", QUOTES)


def test_bids_are_tried_before_offers(market):
    """PSX 19.1.2(iii): with the trade, the bid averages 10.08 and the offer 9.98."""
    market.trade(400, at="9.90")
    market.buy(3600, at="10.10")
    market.sell(100, at="10.30")

    assert close_of(market) == ("10.08", QUOTES)


@pytest.mark.parametrize(("bid", "offer"), [("9.90", "10.10"), ("10.00", "10.10"), ("9.90", "10.00")])
def test_quotes_no_better_than_the_previous_close_leave_it(market, bid, offer):
    """PSX 19.1.2(iii), (iv)."""
    market.buy(500, at=bid)
    market.sell(500, at=offer)

    assert close_of(market) == ("10.00", PREVIOUS)


@pytest.mark.parametrize(("quantity", "close"), [(500, ("10.40", QUOTES)), (499, ("10.00", PREVIOUS))])
def test_quotes_must_reach_the_threshold_hidden_volume_included(market, quantity, close):
    market.buy(quantity, at="10.40", disclosed=100)

    assert close_of(market) == close


@pytest.mark.parametrize(
    ("day", "clock", "method"),
    [
        (MONDAY, "13:29:59.999999", QUOTES),
        (MONDAY, "13:30", PREVIOUS),
        (MONDAY, "15:31", PREVIOUS),
        (FRIDAY, "11:57:59.999999", QUOTES),
        (FRIDAY, "11:58", PREVIOUS),
        (FRIDAY, "14:15", PREVIOUS),
    ],
)
def test_quote_must_stand_through_the_last_two_hours_of_continuous_trading(day, clock, method):
    """PSX 19.1.2(iii). Friday afternoon has only 118 minutes of it."""
    market = Market(at=clock, on=day, previous_close="10.00")
    market.buy(500, at="10.40")

    assert close_of(market)[1] is method


@pytest.mark.parametrize(("clock", "method"), [("13:29", QUOTES), ("13:30", PREVIOUS)])
@pytest.mark.parametrize("change", [Market.amend, Market.cancel])
def test_quote_reduced_in_the_last_two_hours_does_not_count(market, change, clock, method):
    """PSX 19.1.2(iii)."""
    bid = market.buy(2000, at="10.40")
    market.run_to(clock)
    change(market, bid, quantity=1000)

    assert close_of(market)[1] is method


def test_refused_amend_does_not_disturb_a_standing_quote(market):
    bid = market.buy(500, at="10.40")
    market.run_to("15:00")
    market.amend(bid, price="12.00")

    assert close_of(market) == ("10.40", QUOTES)


def test_quote_that_partly_fills_still_stands_for_what_is_left(market):
    """(100 x 10.90 traded + 100 x 10.90 + 300 x 10.00) / 500."""
    market.buy(200, at="10.90", disclosed=100)
    market.buy(300, at="10.00")
    market.run_to("15:00")
    market.sell(100, at="10.90")

    assert close_of(market) == ("10.36", QUOTES)


def test_quote_too_late_for_one_close_stands_for_the_next(market):
    market.run_to("15:00")
    market.buy(500, at="10.40", tif=TimeInForce.GTC)
    assert close_of(market) == ("10.00", PREVIOUS)

    market.run_to("10:00", on=TUESDAY)
    assert close_of(market) == ("10.40", QUOTES)


def test_empty_day_keeps_the_previous_close_even_off_the_tick():
    """PSX 19.1.2(iv)."""
    assert close_of(Market(previous_close="10.03", tick="0.05")) == ("10.03", PREVIOUS)


def test_yesterdays_trades_and_auction_do_not_count_today(market):
    market.run_to("15:00")
    market.trade(500, at="10.50")
    market.run_to("15:30")
    market.buy(100, at="10.20")
    market.sell(100, at="10.20")
    market.run_to("15:00", on=TUESDAY)
    market.trade(100, at="10.90")

    assert close_of(market) == ("10.20", PREVIOUS)
