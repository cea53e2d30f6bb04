"""A shard restored from its snapshot carries on as if it had never stopped."""

from decimal import Decimal

from mandi_common.contracts.events import CloseMethod, EndCause, Indicative, Trade
from mandi_common.contracts.orders import TimeInForce
from mandi_common.refusal import Reason
from mandi_common.rulebook.trading import AuctionRules, BandRules
from tests.services.matching.harness import TUESDAY, Market


def test_restart_tells_nobody_anything(market):
    market.buy(100, at="100.00")
    market.restart()

    assert not any(market.service.outbox.queues.values())


def test_restart_keeps_the_queue_and_a_half_used_slice(market):
    sliced = market.sell(1000, at="100.00", disclosed=200)
    plain = market.sell(100, at="100.00")
    market.buy(50, at="100.00")
    market.restart()

    assert market.buy(300, at="100.00").fills == [
        (sliced, 150, "100.00"),
        (plain, 100, "100.00"),
        (sliced, 50, "100.00"),
    ]


def test_restart_keeps_the_order_of_thousands_of_bids(market):
    bids = [market.buy(1, at="100.00") for _ in range(2_001)]
    market.restart()

    assert market.sell(3_000, at="100.00").fills == [(bid, 1, "100.00") for bid in bids]


def test_two_restarts_with_trading_between_lose_no_fill_and_repeat_no_trade_id(market):
    bid = market.buy(1000, at="100.00")
    market.sell(100, at="100.00")
    market.restart()
    market.sell(200, at="100.00")
    market.restart()
    market.amend(bid, quantity=700)

    assert market.sell(900, at="100.00").filled == 400
    assert len({trade.trade_id for trade in market.published(Trade)}) == 3
    assert market.opens == ["100.00"]


def test_restart_remembers_the_last_trade_for_the_closing_auction(market):
    market.trade(100, at="101.37")
    market.restart()
    market.run_to("15:30")
    market.buy(100, at="103.00")
    market.sell(100, at="99.00")

    assert market.indicative == ("101.37", 100, 0)


def test_restart_in_the_pre_open_still_holds_the_auction():
    market = Market(at="09:15")
    bid = market.buy(100, at="101.00")
    offer = market.sell(100, at="101.00")
    market.restart()
    market.buy(100, at="95.00")
    assert len(market.published(Indicative)) == 1

    market.restart()
    market.run_to("09:30")
    assert market.trades == [(bid, offer, 100, "101.00")]


def test_restart_keeps_the_days_rulebook_and_its_lock():
    market = Market(at="09:15", auction=AuctionRules(lock_minutes=3), band=BandRules(percent=Decimal(10)))
    bid = market.buy(100, at="100.00")
    market.run_to("09:33")
    market.restart()

    assert market.cancel(bid).reason is Reason.ORDER_LOCKED
    assert market.sell(100, at="110.00").reason is None


def test_restart_keeps_the_trades_that_make_the_close():
    market = Market(at="15:00")
    market.trade(500, at="101.00")
    market.restart()
    market.trade(500, at="103.00")
    market.end_day()

    assert market.close == ("102.00", CloseMethod.VWAP)


def test_restart_remembers_when_a_quote_was_last_changed(market):
    market.buy(500, at="101.00")
    changed = market.buy(900, at="103.00")
    market.run_to("15:00")
    market.amend(changed, quantity=500)
    market.restart()
    market.end_day()

    assert market.close == ("101.00", CloseMethod.QUOTES)


def test_restart_overnight_keeps_the_close_and_each_orders_last_day(market):
    bid = market.buy(100, at="100.00", tif=TimeInForce.GTD, expires=TUESDAY)
    market.trade(500, at="104.00")
    market.end_day()
    market.restart()

    market.run_to("10:00", on=TUESDAY)
    assert (market.limits, bid.end) == (("96.20", "111.80"), None)
    market.end_day()
    assert bid.end is EndCause.EXPIRED


def test_packing_its_trades_changes_neither_a_shards_snapshot_nor_its_close():
    packed, plain = Market(at="15:00"), Market(at="15:00")
    for number in range(200):
        for market in (packed, plain):
            market.trade(100, at="101.00" if number < 50 else "103.00")
        packed.service.pack()

    assert packed.service.snapshot() == plain.service.snapshot()
    packed.end_day()
    assert packed.close == ("102.50", CloseMethod.VWAP)
