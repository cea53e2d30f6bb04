"""Corners where two rules meet, which random flows reach only now and then."""

from datetime import time

import pytest

from mandi_common.contracts.events import DayTerms, EndCause, Queued, ShortAllowances
from mandi_common.contracts.instruments import Bond, DayCount, History, Instrument, InstrumentKind, PastDay
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.supervision import DecideFreeze
from mandi_common.contracts.orders import Enter, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.schedule import MarketClosed
from mandi_common.contracts.supervision import FreezeParameters
from mandi_common.refusal import Reason
from mandi_common.rulebook.trading import SelfTrade
from tests.services.matching.harness import BUYER, BUYER_AT_ANOTHER_BROKER, MONDAY, TUESDAY, Market, units


@pytest.mark.parametrize("terms", [{"tif": TimeInForce.FOK}, {"all_or_none": True}])
@pytest.mark.parametrize("own_quantity", [50, 100])
def test_whole_order_that_meets_its_own_uin_is_cancelled_however_large_that_order_is(
    market, terms, own_quantity
):
    market.sell(own_quantity, "100.00", by=BUYER_AT_ANOTHER_BROKER)
    market.sell(100, "100.00")
    order = market.buy(200, "100.00", self_trade=SelfTrade.CANCEL_INCOMING, **terms)
    assert (order.filled, order.end) == (0, EndCause.SELF_TRADE)


def test_frozen_security_takes_no_change_in_the_break():
    market = Market(at="09:20")
    market.send(FreezeParameters("OGDC", quantity=100))
    order = market.buy(200, "100.00")
    market.sell(200, "100.00")
    market.run_to("09:31")
    assert market.cancel(order).reason is Reason.NOT_ALLOWED_IN_PHASE
    assert market.amend(order, quantity=100).reason is Reason.NOT_ALLOWED_IN_PHASE
    market.run_to("09:32")
    assert isinstance(market.cancel(order).events[0], Queued)


def test_close_at_the_lower_limit_leaves_that_days_own_allowances(market):
    history = History("OGDC", (PastDay(MONDAY.replace(day=19), units("100.00"), 10_000),))
    market.trade(500, "92.50")
    market.run_to("15:34")
    *_, closed = market.calendar.phases(MONDAY)
    market.send(closed)
    market.send(MarketClosed(closed.time, is_debt=False))
    market.send(history)
    assert market.published(DayTerms)[-1].short_allowances == ShortAllowances(200, 400, 4000)
    market.run_to("10:00", on=TUESDAY)
    assert market.published(DayTerms)[-1].short_allowances == ShortAllowances()


@pytest.mark.parametrize("restarts", [False, True])
def test_order_in_a_share_leaves_the_clock_of_debt_alone_after_a_decided_freeze(market, restarts):
    bond = Bond(1, 0, 0, None, None, DayCount.ACTUAL_365, None)
    market.send(Instrument("TFC", units("99"), 1, 1, None, 0, InstrumentKind.CORPORATE_DEBT, bond))
    market.send(FreezeParameters("OGDC", quantity=100))
    market.sell(200, "100.00")
    market.buy(200, "100.00")
    market.send(Operate("1", DecideFreeze("OGDC", allow=True), market.now, "asma"))
    if restarts:
        market.restart()
    market.run_to("10:06")
    market.buy(100, "99.00")
    slow = market.calendar.at(MONDAY, time(10, 5, 30))
    order = Order(slow, BUYER.member, "T1", BUYER.client, "TFC", Side.BUY, OrderType.LIMIT, 1, 1)
    assert market.send(Enter(order, BUYER))[0].time == slow


@pytest.mark.parametrize(("special_quantity", "price"), [(100, "99.00"), (300, "100.00")])
def test_market_to_limit_order_trades_at_one_price_of_either_book(market, special_quantity, price):
    market.sell(special_quantity, "99.00", all_or_none=True)
    market.sell(100, "100.00")
    order = market.buy(200, type=OrderType.MARKET_TO_LIMIT)
    assert [(quantity, at) for _, quantity, at in order.fills] == [(100, price)]
    assert market.bids == [(100, price)]
