"""What each part of the day allows (PSX 8.15.1, 8.15.7, 19.1.1)."""

import pytest

from mandi_common.contracts.events import CloseSet, EndCause, Trade
from mandi_common.contracts.orders import OrderType, TimeInForce
from mandi_common.contracts.schedule import DayEnded
from mandi_common.instants import MINUTE
from mandi_common.refusal import Reason
from mandi_common.rulebook.trading import AuctionRules
from tests.services.matching.harness import FRIDAY, MONDAY, THURSDAY, TUESDAY, Market

CLOSED, NOT_NOW, LOCKED = Reason.MARKET_CLOSED, Reason.NOT_ALLOWED_IN_PHASE, Reason.ORDER_LOCKED


@pytest.mark.parametrize(
    ("day", "clock", "resting", "immediate", "change"),
    [
        (TUESDAY, "09:14:59.999999", CLOSED, CLOSED, CLOSED),
        (TUESDAY, "09:15", None, NOT_NOW, NOT_NOW),
        (TUESDAY, "09:30", NOT_NOW, NOT_NOW, NOT_NOW),
        (TUESDAY, "09:32", None, None, None),
        (TUESDAY, "15:29:59.999999", None, None, None),
        (TUESDAY, "15:30", None, NOT_NOW, NOT_NOW),
        (TUESDAY, "15:35", CLOSED, CLOSED, CLOSED),
        (FRIDAY, "12:00", CLOSED, CLOSED, CLOSED),
        (FRIDAY, "14:15", None, NOT_NOW, NOT_NOW),
        (FRIDAY, "14:32", None, None, None),
    ],
)
def test_each_phase_takes_only_its_own_commands(market, day, clock, resting, immediate, change):
    offer = market.sell(1000, at="101.00", tif=TimeInForce.GTC)
    market.run_to(clock, on=day)

    assert market.buy(100, at="99.00").reason is resting
    assert market.buy(100).reason is immediate
    assert market.buy(100, type=OrderType.MARKET_TO_LIMIT).reason is immediate
    assert market.buy(100, at="101.00", tif=TimeInForce.IOC).reason is immediate
    assert market.buy(100, at="101.00", tif=TimeInForce.FOK).reason is immediate
    assert market.amend(offer, quantity=900).reason is change
    assert market.cancel(offer).reason is change


def test_refusal_names_the_phase_and_what_it_does_not_take():
    market = Market(at="09:00")
    assert market.buy(100, at="100.00").detail == "the market is closed, and takes no orders"

    market.run_to("09:15")
    bid = market.buy(100, at="100.00")
    assert (
        market.sell(100).detail == "the pre-open takes no market orders; they are taken in continuous trading"
    )
    assert market.cancel(bid).detail == "the pre-open takes no cancels; they are taken in continuous trading"


@pytest.mark.parametrize(("entry", "auction"), [("09:15", "09:30"), ("15:30", "15:35")])
def test_orders_that_meet_before_an_auction_wait_for_its_first_instant(entry, auction):
    market = Market(at=entry)
    bid = market.buy(100, at="100.00")
    offer = market.sell(100, at="100.00")
    assert market.trades == []

    market.run_to(auction)
    assert market.trades == [(bid, offer, 100, "100.00")]
    assert market.published(Trade)[0].time == market.now


@pytest.mark.parametrize("clock", ["09:15", "15:30"])
def test_rulebook_can_allow_cancels_but_not_amends_before_an_auction(clock):
    market = Market(at=clock, auction=AuctionRules(cancels=True))
    bid = market.buy(100, at="100.00")

    assert market.amend(bid, quantity=50).reason is NOT_NOW
    market.cancel(bid)
    assert bid.end is EndCause.REQUESTED


def test_break_takes_no_cancels_whatever_the_rulebook_says():
    market = Market(at="09:15", auction=AuctionRules(cancels=True))
    bid = market.buy(100, at="100.00")
    market.run_to("09:30")

    assert market.cancel(bid).reason is NOT_NOW


def test_orders_keep_their_places_across_fridays_interval():
    """PSX 8.15.6."""
    market = Market(on=FRIDAY)
    morning = market.buy(100, at="100.00")
    market.run_to("14:15")
    afternoon = market.buy(100, at="100.00")
    market.run_to("14:32")

    assert market.published(CloseSet) == []
    assert market.sell(150, at="100.00").fills == [(morning, 100, "100.00"), (afternoon, 50, "100.00")]


def test_order_from_the_pre_open_is_locked_for_the_first_minutes():
    """PSX 8A 8.15.7."""
    market = Market(at="09:15", auction=AuctionRules(lock_minutes=3))
    bid = market.buy(100, at="100.00")

    market.run_to("09:34:59.999999")
    for answer in (market.cancel(bid), market.amend(bid, quantity=50)):
        assert answer.reason is LOCKED
        assert answer.detail == "an order from the pre-open cannot be changed until 3 minutes after the open"
    market.run_to("09:35")
    assert market.cancel(bid).reason is None


def test_lock_spares_orders_from_before_and_after_the_pre_open():
    """PSX 8A 8.15.7."""
    market = Market(on=THURSDAY, auction=AuctionRules(lock_minutes=3))
    carried = market.buy(100, at="100.00", tif=TimeInForce.GTC)
    market.run_to("09:17", on=FRIDAY)
    fresh = market.buy(100, at="100.00")

    assert (market.cancel(carried).reason, market.cancel(fresh).reason) == (None, None)


def test_fridays_second_lock_holds_only_the_second_pre_opens_orders():
    market = Market(at="09:00", on=FRIDAY, auction=AuctionRules(lock_minutes=3))
    morning = market.buy(100, at="100.00")
    market.run_to("14:15")
    afternoon = market.buy(100, at="100.00")
    market.run_to("14:32")

    assert (market.cancel(morning).reason, market.cancel(afternoon).reason) == (None, LOCKED)


def test_clearing_hears_of_the_days_end_after_its_last_trade():
    market = Market(at="15:30")
    market.buy(100, at="100.00")
    market.sell(100, at="100.00")
    market.run_to("15:35")

    trade, _, end = market.sent["clearing.0"]
    assert (type(trade), end) == (Trade, DayEnded(market.now, MONDAY, TUESDAY))


def test_nothing_trades_after_a_phases_end_even_if_control_has_not_announced_it():
    market = Market(at="15:29")
    offer, on_time = market.sell(100, at="100.00"), market.now
    market.restart()

    market.now = on_time + MINUTE
    assert (market.buy(100, at="100.00").reason, market.cancel(offer).reason) == (NOT_NOW, NOT_NOW)

    market.now = on_time  # A gateway whose clock is right.
    assert market.buy(100, at="100.00").filled == 100
    assert market.published(Trade)[0].time == on_time
