from decimal import Decimal

import pytest

from mandi_common.contracts.operations.derivatives import SetDerivativeTerms, SetHolding
from mandi_common.contracts.operations.reference import RegisterClient, SetMarginRate
from mandi_common.contracts.operations.risk import ReleaseCash, SetFreeFloat, SetNetCapital
from mandi_common.contracts.operations.supervision import CancelTrade, DecideCancellation, ReduceOnly
from mandi_common.contracts.orders import OrderType, Side
from mandi_common.rulebook.risk import RiskRules
from tests.floor import MONDAY, TUESDAY
from tests.services.derivatives.ring import MARCH, black_scholes, march, refusal


@pytest.fixture
def rich(open_ring):
    return open_ring(collateral=1_000_000)


def test_a_future_is_margined_at_its_shares_rate_and_revalued_each_evening(rich):
    rich.deal("OGDC-MAR", "A1", "B1", 2, "101")
    assert rich.margin() == 2 * 500 * 101 * Decimal("0.2")

    rich.deal("OGDC-MAR", "C1", "B1", 1, "103")
    rich.go_to(TUESDAY, "10:00")
    assert rich.margin() == 2 * 500 * 103 * Decimal("0.2")
    assert rich.report("exposures", "symbol bought exposure exposure_margin mtm_profit")[0] == (
        "OGDC-MAR 2 103000.00 20600.00 0.00"
    )

    rich.do(SetMarginRate("OGDC", Decimal(10)))
    assert rich.margin() == 10_300
    rich.deal("OGDC-MAR", "B1", "A1", 2, "103")
    assert rich.margin() == 0


def test_an_order_past_the_collateral_is_refused_and_one_that_closes_is_not(open_ring):
    ring = open_ring(collateral=10_100)
    ring.deal("OGDC-CAPR", "A1", "B1", 1, "101")
    ring.go_to(TUESDAY, "10:00")

    assert refusal(ring.buy("A1", 1, "101", symbol="OGDC-CAPR")) == (
        "insufficient_margin",
        "margin would be 20200.00, which is 10100.00 more than A's collateral of 10100.00",
    )
    assert ring.sell("A1", 1, "101", symbol="OGDC-CAPR").rejection is None


def test_an_index_future_is_margined_at_the_indexs_rate(rich):
    rich.begin_index()
    rich.deal("KSE30-MAR", "A1", "B1", 2, "40000")
    assert rich.margin() == 2 * 5 * 40_000 * Decimal("0.25")

    rich.do(SetDerivativeTerms("KSE30", margin_percent=Decimal(10)))
    assert rich.margin() == 40_000


def test_a_price_far_from_the_close_must_be_covered_while_an_index_future_has_no_limits(open_ring):
    ring = open_ring(collateral=150_000)
    ring.begin_index()

    assert refusal(ring.buy("A1", 1, "70000", symbol="KSE30-MAR"))[0] == "insufficient_margin"


def test_a_buyer_is_margined_for_the_premium_until_it_is_paid(open_ring):
    ring = open_ring(collateral=1_000_000, stand_ins=False)
    ring.deal("OGDC-MAR-C105", "A1", "B1", 4, "1.50")
    assert (ring.margin(), ring.funds().mtm_loss) == (3000, 0)

    ring.at("17:00")
    assert (ring.margin(), ring.funds().mtm_loss) == (0, 3000 * 10_000)
    ring.pay("EC-20260302-A", 3000)
    assert (ring.margin(), ring.funds().mtm_loss) == (0, 0)


@pytest.mark.parametrize(("option", "for_a_move"), [("C90", 20), ("C105", 15), ("C150", 10), ("P90", 10)])
def test_a_writer_is_margined_for_the_options_price_and_a_move_in_the_share(rich, option, for_a_move):
    """The share's 20, less what the option is out of the money, and at least half."""
    price = black_scholes(option[0], 100, int(option[1:]), 25)
    rich.deal(f"OGDC-MAR-{option}", "B1", "A1", 2, price)

    assert rich.margin() == 2 * 500 * (Decimal(price) + for_a_move)


def test_a_writers_margin_follows_the_share_and_buying_back_is_allowed_at_the_limit(open_ring):
    ring = open_ring(collateral=8_500)
    ring.deal("OGDC-MAR-C105", "B1", "A1", 1, "1.50")
    ring.close_at("105")
    ring.go_to(TUESDAY, "10:00")

    assert ring.margin() == 500 * (Decimal(black_scholes("C", 105, 105, 25)) + 21)
    assert ring.report("demands", "member status") == ["A overdue"]
    assert refusal(ring.sell("A1", 1, "4", symbol="OGDC-MAR-C105"))[0] == "reduce_only"
    ring.deal("OGDC-MAR-C105", "A1", "B1", 1, "4")
    assert ring.margin() == 2000


def test_a_written_option_counts_for_its_underlying_against_net_capital(ring):
    ring.do(SetNetCapital("A", Decimal(4000)))
    ring.sell("A1", 2, "2", symbol="OGDC-MAR-P90")

    assert refusal(ring.sell("A1", 1, "2", symbol="OGDC-MAR-P90"))[1].startswith(
        "exposure would be 150000.00"
    )


def test_under_reduce_only_a_contract_can_be_closed_and_not_opened(ring):
    ring.deal("OGDC-MAR", "A1", "B1", 2, "101")
    growing = ring.buy("A1", 1, "100", symbol="OGDC-APR")
    ring.do(ReduceOnly("A"))

    assert ring.story(growing) == ["accepted", "reduce_only"]
    assert ring.sell("A1", 2, "102", symbol="OGDC-MAR").rejection is None


def test_at_expiry_the_margin_moves_to_the_shares_until_they_settle(rich):
    rich.go_to(MARCH, "10:00")
    rich.deal("OGDC-MAR", "A1", "B1", 1, "100")
    rich.deal("OGDC-CMAR", "A1", "B1", 1, "100")
    rich.deal("OGDC-MAR-C90", "A2", "B1", 1, "10")
    rich.go_to(march(30), "10:00")
    assert rich.margin() == 500 * (100 + 90) * Decimal("0.2")

    rich.go_to(march(31), "17:00")
    assert rich.margin() == 0
    assert list(rich.exchange.risks[0].state.bases) == ["OGDC", "HBL", "LOT"]


def test_position_limits_sum_a_shares_contracts_by_their_direction(ring):
    """Of 100,000 shares, the market may have 40,000, a member 4,000, and a UIN 2,000: four contracts."""
    ring.do(SetFreeFloat("OGDC", 100_000))
    ring.do(RegisterClient("C", "3", "uin-A1"))
    ring.do(RegisterClient("A", "3", "uin-A3"))
    ring.deal("OGDC-CMAR", "A1", "B1", 2, "101")
    ring.buy("A1", 1, "1", symbol="OGDC-MAR-C105")
    ring.sell("C3", 1, "2", symbol="OGDC-APR-P90")

    assert refusal(ring.buy("A1", 1, "100", symbol="OGDC-MAY")) == (
        "position_limit",
        "UIN uin-A1 would be long 2500 OGDC through futures and options,"
        " which is 500 more than its position limit of 2000",
    )
    assert ring.buy("A1", 4, "1", symbol="OGDC-MAR-P90").rejection is None
    assert ring.sell("A1", 2, "102", symbol="OGDC-CMAR").rejection is None

    ring.buy("A2", 4, "100", symbol="OGDC-MAY")
    assert refusal(ring.buy("A3", 2, "100", symbol="OGDC-MAY"))[1].startswith("A would be long 4500")


def test_the_markets_limit_counts_every_members_orders(open_ring):
    ring = open_ring(risk=RiskRules(member_position_percent=Decimal(100), uin_position_percent=Decimal(100)))
    ring.do(SetFreeFloat("OGDC", 5_000))
    first = ring.buy("A1", 3, "100", symbol="OGDC-MAR")

    assert refusal(ring.buy("B1", 2, "100", symbol="OGDC-APR"))[1].startswith("the market would be long 2500")
    assert refusal(ring.amend(first, quantity=5))[0] == "position_limit"
    ring.cancel(first)
    assert ring.buy("B1", 2, "100", symbol="OGDC-APR").rejection is None


@pytest.mark.parametrize(("free_float", "most"), [(None, 1000), (50_000_000, 1000), (200_000_000, 2000)])
@pytest.mark.parametrize(("symbol", "at"), [("OGDC-MAR", "105"), ("OGDC-MAR-C105", "5")])
def test_a_uin_may_sell_blank_the_greater_of_half_a_percent_and_fifty_million(
    ring, free_float, most, symbol, at
):
    ring.do(SetFreeFloat("OGDC", free_float))

    assert ring.short("A1", most, at, symbol=symbol).rejection is None
    for side in (Side.SHORT, Side.SELL):
        reason, detail = refusal(ring.ask(ring.order("A1", side, 1, at, symbol=symbol)))
        assert reason == "blank_sale_limit"
        assert detail.endswith(f"is 500 more than its limit of {most * 500}")


def test_a_member_may_sell_blank_three_percent_of_the_free_float(ring):
    ring.do(SetFreeFloat("OGDC", 1_000_000))
    ring.short("A1", 40, "105", symbol="OGDC-MAR")
    ring.short("A2", 20, "105", symbol="OGDC-APR")

    assert refusal(ring.short("A2", 1, "105", symbol="OGDC-MAY")) == (
        "blank_sale_limit",
        "A would have sold deliverable futures on 30500 OGDC blank,"
        " which is 500 more than its limit of 30000",
    )
    assert ring.short("A2", 10, "5", symbol="OGDC-MAY-C105").rejection is None
    assert ring.short("A2", 10, "105", symbol="OGDC-CMAY").rejection is None


def test_a_sale_is_covered_by_shares_held_or_bought_and_by_a_future_that_delivers_in_time(open_ring):
    ring = open_ring(terms={"sell_needs_cover": True})
    ring.do(SetFreeFloat("OGDC", 10**9))
    ring.do(SetHolding("A", "1", "OGDC", 500))
    ring.trade("A1", "B1", 500, "100")
    ring.short("B1", 1, "102", symbol="OGDC-APR")
    ring.buy("A1", 1, "102", symbol="OGDC-APR")

    assert refusal(ring.sell("A1", 3, "5", symbol="OGDC-MAR-C105")) == (
        "not_covered",
        "UIN uin-A1 lacks 500 OGDC to cover its sales; a blank sale has the side short",
    )
    assert ring.sell("A1", 3, "5", symbol="OGDC-APR-C105").rejection is None
    assert refusal(ring.sell("A1", 1, "105", symbol="OGDC-MAY"))[0] == "not_covered"
    assert ring.short("A1", 1, "105", symbol="OGDC-MAY").rejection is None


def test_a_call_is_blank_once_its_cover_is_sold_and_so_is_one_entered_as_blank(ring):
    ring.do(SetFreeFloat("OGDC", 10**9))
    for client in "12":
        ring.do(SetHolding("A", client, "OGDC", 1000))
    ring.deal("OGDC-MAR-C105", "B1", "A1", 2, "2")
    ring.short("A2", 1, "2", symbol="OGDC-MAR-C105")
    ring.buy("B1", 1, "2", symbol="OGDC-MAR-C105")
    ring.trade("B1", "A1", 300, "100")
    ring.at("17:00")

    assert ring.report("blank_sales", "member client market short blank", MONDAY) == [
        "A 1 options 1000 300",
        "A 2 options 500 500",
    ]


def test_a_trade_in_a_contract_can_be_cancelled_until_its_day_ends(rich):
    rich.deal("OGDC-MAR", "A1", "B1", 1, "101")
    rich.deal("OGDC-MAR", "A1", "B1", 2, "102")
    rich.do(CancelTrade("OGDC-MAR-20260302-2", reason="an error"), by="one")
    rich.do(DecideCancellation("OGDC-MAR-20260302-2", approve=True), by="another")

    assert (rich.margin(), rich.settles_at("OGDC-MAR")) == (10_100, "101.00 recent_trades")
    assert rich.figures("OGDC-MAR", "open_interest") == "1"
    assert rich.report("positions", "member quantity variation") == ["A 1 0.00", "B -1 0.00"]
    assert rich.refused(CancelTrade("OGDC-MAR-20260302-1", reason="late"))[0] == "too_late"
    rich.go_to(march(30), "10:00")
    assert rich.refused(CancelTrade("OGDC-MAR-20260302-1", reason="later"))[0] == "unknown_trade"


def test_collateral_is_not_released_against_the_days_loss_in_futures(rich):
    rich.deal("OGDC-CMAR", "A1", "B1", 10, "108")
    rich.deal("OGDC-CMAR", "B1", "A1", 10, "98")

    assert rich.margin() == 0
    assert rich.refused(ReleaseCash("A", Decimal("950000.01")))[0] == "insufficient_margin"
    rich.do(ReleaseCash("A", Decimal(950_000)))


def test_a_loss_is_held_from_its_chains_close_though_clearings_day_ends_later(open_ring):
    ring = open_ring(collateral=1_000_000, rules={"affirm_minutes": 60})
    ring.deal("OGDC-MAR-C105", "A1", "B1", 4, "1.50")
    ring.at("16:00")
    assert (ring.margin(), ring.funds().mtm_loss) == (0, 3000 * 10_000)

    ring.at("17:00")
    assert ring.funds().mtm_loss == 0


@pytest.mark.parametrize("kind", [OrderType.MARKET, OrderType.MARKET_TO_LIMIT])
def test_a_sale_at_any_price_must_be_covered_down_to_nothing_while_there_are_no_limits(open_ring, kind):
    ring = open_ring(collateral=150_000)
    ring.begin_index()
    ring.buy("B1", 1, "1", symbol="KSE30-MAR")

    assert refusal(ring.sell("A1", 1, symbol="KSE30-MAR", type=kind))[0] == "insufficient_margin"


def test_a_sale_of_futures_may_not_take_the_cover_of_calls_past_their_limit(ring):
    ring.do(SetHolding("A", "1", "OGDC", 500_000))
    ring.deal("OGDC-APR", "A1", "B1", 10, "102")
    assert ring.sell("A1", 2010, "5", symbol="OGDC-APR-C105").rejection is None

    for future in ("OGDC-MAR", "OGDC-APR"):
        assert refusal(ring.sell("A1", 1, "105", symbol=future))[1].startswith(
            "UIN uin-A1 would have sold calls on 500500 OGDC blank"
        )


def test_selling_the_future_that_covers_a_call_is_refused_even_as_short(open_ring):
    ring = open_ring(terms={"sell_needs_cover": True})
    ring.short("B1", 1, "102", symbol="OGDC-APR")
    ring.buy("A1", 1, "102", symbol="OGDC-APR")
    ring.sell("A1", 1, "5", symbol="OGDC-APR-C105")

    assert refusal(ring.short("A1", 1, "103", symbol="OGDC-APR")) == (
        "not_covered",
        "UIN uin-A1 lacks 500 OGDC to cover its sales; first buy back what this covers",
    )


def test_an_index_future_with_no_limits_asks_for_an_offers_price(open_ring):
    ring = open_ring(collateral=200_000)
    ring.begin_index()
    ring.go_to(MARCH, "10:00")

    assert refusal(ring.sell("A1", 2, symbol="KSE30-MAR"))[1].endswith("so give the offer a price")
    assert ring.sell("A1", 2, "40000", symbol="KSE30-MAR").rejection is None
