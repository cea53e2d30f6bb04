"""All-or-none orders (PSX 8A 8.14), odd lots (PSX 10.4.1, 19.3(d)) and self-trade prevention."""

from mandi_common.contracts.instruments import InstrumentKind
from mandi_common.contracts.operations.reference import RegisterClient
from mandi_common.contracts.orders import Board, TimeInForce
from mandi_common.rulebook.trading import OrderRules, SelfTrade
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY

ODD = {"market": Board.ODD_LOT, "symbol": "PPL"}


def test_all_or_none_order_rests_in_a_book_of_its_own(pit):
    pit.sell("B1", 1000, at="101", all_or_none=True)
    pit.buy("A1", 400, at="101")

    assert pit.tape() == []
    assert pit.depth() == ({"101.00": 400}, {})
    assert pit.depth(book="special_terms") == ({}, {"101.00": 1000})


def test_at_one_price_regular_orders_go_first_and_a_better_special_price_goes_before_both(pit):
    pit.sell("B1", 100, at="101", all_or_none=True)
    pit.sell("C1", 100, at="101")
    pit.sell("B2", 200, at="100.50", all_or_none=True)
    pit.buy("A1", 400, at="101")

    assert pit.tape() == [("A", "B", 200, "100.50"), ("A", "C", 100, "101.00"), ("A", "B", 100, "101.00")]


def test_all_or_none_order_that_is_too_large_is_passed_over(pit):
    pit.sell("B1", 1000, at="100", all_or_none=True)
    pit.sell("C1", 300, at="101")
    pit.buy("A1", 300, at="101")

    assert pit.tape() == [("A", "C", 300, "101.00")]


def test_resting_all_or_none_order_fills_once_enough_has_gathered(pit):
    pit.buy("A1", 1000, at="100", all_or_none=True)
    pit.sell("B1", 600, at="100")
    pit.sell("C1", 500, at="99.50")

    assert pit.tape() == [("A", "C", 500, "99.50"), ("A", "B", 500, "100.00")]
    assert pit.depth() == ({}, {"100.00": 100})


def test_all_or_none_order_takes_no_part_in_an_auction(pit):
    pit.sell("B1", 500, at="100", all_or_none=True, tif=TimeInForce.GTC)
    pit.go_to(TUESDAY, "09:20")
    assert pit.sell("C1", 1, at="100", all_or_none=True).rejection.reason == "not_allowed_in_phase"
    pit.buy("A1", 500, at="100")

    pit.at("09:31")
    assert pit.tape() == []
    pit.at("09:32")
    assert [each.venue for each in pit.trades()] == ["continuous"]


def test_odd_lots_trade_apart_within_their_own_limits_and_settle_with_the_rest(pit):
    pit.list("PPL", "100", lot_size=500)
    pit.buy("C1", 500, at="107", symbol="PPL")
    pit.sell("B1", 70, at="90", **ODD)
    pit.buy("A1", 50, at="110", **ODD)

    assert pit.tape("PPL") == [("A", "B", 50, "90.00")]
    assert pit.depth("PPL", "odd_lot") == ({}, {"90.00": 20})
    assert pit.prices("PPL") == (None, None, None, None, 0)
    assert (
        pit.buy("A1", 50, at="110.01", **ODD).rejection.detail
        == "price 110.01 is above PPL's upper odd-lot limit of 110.00"
    )
    assert pit.buy("A1", 500, at="100", **ODD).rejection.reason == "off_lot"
    assert pit.buy("A1", 50, at="100", symbol="PPL").rejection.reason == "off_lot"
    pit.go_to(THURSDAY, "08:00")
    assert pit.settled() == {WEDNESDAY: {"A": "-4500.00", "B": "4500.00"}}


def test_odd_lot_limits_are_at_least_two_rupees_wide(pit):
    pit.list("PPL", "10", lot_size=500)

    assert [pit.buy("A1", 1, at=price, **ODD).kind for price in ("7.99", "8", "12", "12.01")] == [
        "rejected",
        "accepted",
        "accepted",
        "rejected",
    ]


def test_an_etf_trades_and_closes_as_a_share_does(pit):
    pit.list("FUND", "20", kind=InstrumentKind.ETF, lot_size=500)
    pit.trade("A1", "B1", 500, at="21.50", symbol="FUND")

    assert pit.buy("A1", 500, at="21.51", symbol="FUND").rejection.reason == "outside_price_limits"
    pit.go_to(MONDAY, "16:00")
    assert pit.close("FUND") == ("21.50", "recent_trades")


def own_offer_between_two_others(pit):
    pit.do(RegisterClient("B", "3", "uin-A1"))
    pit.sell("C1", 100, at="100")
    own = pit.sell("B3", 100, at="100")
    pit.sell("C1", 100, at="100")
    return own


def test_cancel_incoming_stops_at_an_order_of_the_same_uin_at_any_member(pit):
    own = own_offer_between_two_others(pit)
    buy = pit.buy("A1", 300, at="100", self_trade=SelfTrade.CANCEL_INCOMING)

    assert (pit.story(buy), pit.story(own)) == (["accepted", "trade", "self_trade"], ["accepted"])


def test_rulebook_can_cancel_the_resting_order_and_an_order_can_opt_out(open_pit):
    pit = open_pit(orders=OrderRules(self_trade=SelfTrade.CANCEL_RESTING))
    own = own_offer_between_two_others(pit)
    pit.buy("A1", 300, at="100")
    assert pit.story(own) == ["accepted", "self_trade"]
    assert pit.depth() == ({"100.00": 100}, {})

    assert pit.sell("B3", 100, at="100", self_trade=SelfTrade.ALLOW).filled == 100


def test_fok_whose_cover_needs_its_senders_own_order_trades_and_cancels_nothing(pit):
    own_offer_between_two_others(pit)
    for choice in (SelfTrade.CANCEL_RESTING, SelfTrade.CANCEL_INCOMING):
        assert pit.buy("A1", 300, at="100", tif=TimeInForce.FOK, self_trade=choice).kind == "cancelled"

    assert (pit.tape(), pit.depth()) == ([], ({}, {"100.00": 300}))
