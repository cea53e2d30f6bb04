from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest

from mandi_common.contracts.derivatives import Chain, ChainStage
from mandi_common.contracts.instruments import ContractKind
from mandi_common.contracts.operations.derivatives import SetDerivatives, SetDerivativeTerms, SetKibor
from mandi_common.contracts.operations.reference import HistoricDay, RecordHistory
from mandi_common.contracts.operations.supervision import Resume
from mandi_common.rulebook.derivatives import OptionLimits
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.derivatives.ring import ALL, MARCH, Ring, black_scholes, march, refusal
from tests.services.risk.house import weekdays


def test_a_new_stock_future_is_priced_at_kibor_plus_four_and_limited_as_a_share_is(ring):
    """From 4 to 31 March is 27 days, between the settlement dates. From 2 to 27 March is 25."""
    assert ring.figures("OGDC-MAR", "reference lower upper") == "101.11 93.53 108.69"
    assert ring.figures("OGDC-CMAR", "reference lower upper") == "101.03 93.45 108.61"
    assert refusal(ring.buy("A1", 1, "108.70", symbol="OGDC-MAR")) == (
        "outside_price_limits",
        "price 108.70 is above OGDC-MAR's upper limit of 108.69",
    )


def test_a_stock_future_closes_as_a_share_does_and_with_no_trade_at_its_theoretical_price(ring):
    ring.close_at("104")
    ring.deal("OGDC-MAR", "A1", "B1", 1, "103")
    ring.deal("OGDC-MAY", "A1", "A2", 1, "103")
    ring.buy("A1", 5, "105", symbol="OGDC-CAPR")

    assert ring.settles_at("OGDC-MAR") == "103.00 recent_trades"
    assert ring.settles_at("OGDC-MAY") == "107.85 theoretical"  # 104 x (1 + 0.15 x 90 / 365)
    assert ring.settles_at("OGDC-CAPR") == "106.27 theoretical"  # 104 x (1 + 0.15 x 53 / 365)
    assert ring.close("OGDC-CAPR") == ("106.27", "theoretical")
    assert ring.day("OGDC-MAR").turnover == 103 * 500 * 10_000

    ring.go_to(TUESDAY, "10:00")
    assert ring.figures("OGDC-MAR", "reference open_interest") == "103.00 1"


def test_a_new_kibor_applies_from_the_next_day(ring):
    ring.do(SetKibor(Decimal(20)))
    assert ring.settles_at("OGDC-CMAR") == "101.03 theoretical"

    ring.go_to(TUESDAY, "10:00")
    assert ring.settles_at("OGDC-CMAR") == "101.58 theoretical"  # 100 x (1 + 0.24 x 24 / 365)


def test_a_new_options_reference_is_its_black_scholes_value(ring):
    for each in ring.chain().listed:
        if (strike := each.contract.strike) is not None:
            kind, days = each.contract.kind[0].upper(), (each.contract.expiry - MONDAY).days
            expected = black_scholes(kind, 100, strike / 10_000, days)
            assert ring.figures(each.contract.symbol, "reference") == expected


@pytest.mark.parametrize(
    ("option", "up"),
    [("C90", "10"), ("C135", "6.5"), ("C150", "5"), ("P60", "2"), ("P90", "8"), ("P150", "10")],
)
def test_an_options_limits_follow_the_ranges_of_the_circuit_breaker(option, up):
    """With the share at 100, down is always 10. Up is a tenth of 200 - K or 2K - 100, but at most of 100."""
    listed = Ring().listed(f"OGDC-MAY-{option}")

    assert listed.upper - listed.reference == Decimal(up) * 10_000
    assert listed.lower == max(listed.reference - 100_000, 100)


def test_the_constants_of_an_options_limits_can_be_set_for_an_underlying(ring):
    limits = OptionLimits(b=Decimal(1), c_percent=Decimal(2), e=Decimal(1), f_percent=Decimal(3))
    ring.do(SetDerivativeTerms("HBL", option_limits=limits))
    ring.do(SetDerivatives("HBL", ALL))
    call, put = ring.listed("HBL-MAY-C105"), ring.listed("HBL-MAY-P105")

    assert (call.lower - call.reference, call.upper - call.reference) == (-20_000, 5_000)  # 0.5% of 100
    assert (put.lower - put.reference, put.upper - put.reference) == (-30_000, 5_300)  # 0.5% of 105


@pytest.mark.parametrize(
    ("clock", "option", "at", "method"),
    [
        ("15:10", "C90", "11", "vwap"),
        ("14:50", "C90", "11", "theoretical"),
        ("15:10", "C90", "10", "theoretical"),  # No more than its intrinsic value.
        ("15:10", "C105", black_scholes("C", 100, 105, 25, 0.89), "vwap"),
        ("15:10", "C105", black_scholes("C", 100, 105, 25, 0.91), "theoretical"),  # Over three times 30%.
    ],
)
def test_a_stock_option_settles_at_its_last_minutes_if_that_passes_the_checks(
    ring, clock, option, at, method
):
    ring.at(clock)
    ring.deal(f"OGDC-MAR-{option}", "A1", "B1", 2, at)

    price = f"{Decimal(at):.2f}" if method == "vwap" else black_scholes("C", 100, int(option[1:]), 25)
    assert ring.settles_at(f"OGDC-MAR-{option}") == f"{price} {method}"


def test_a_stock_option_below_the_volume_threshold_settles_at_its_theoretical_price():
    ring = Ring(terms={"option_threshold": 3})
    ring.at("15:10")
    ring.deal("OGDC-MAR-C90", "A1", "B1", 2, "11")

    assert ring.settles_at("OGDC-MAR-C90") == f"{black_scholes('C', 100, 90, 25)} theoretical"


def test_volatility_is_that_of_the_history_unless_one_is_given(ring):
    closes = np.round(100 * np.exp(np.random.default_rng(1).normal(0, 0.02, 300).cumsum()), 2)
    days = zip(weekdays(300), closes, strict=True)
    ring.do(RecordHistory("OGDC", tuple(HistoricDay(day, Decimal(str(at))) for day, at in days)))
    ring.go_to(TUESDAY, "17:00")
    assert ring.chain().volatility == pytest.approx(
        np.diff(np.log([*closes, 100, 100]))[-250:].std(ddof=1) * 250**0.5
    )

    ring.do(SetDerivativeTerms("OGDC", volatility=Decimal(0)))
    ring.go_to(WEDNESDAY, "17:00")
    assert ring.figures("OGDC-MAR-C90", "close") == black_scholes("C", 100, 90, 23, 0) == "10.62"
    assert ring.figures("OGDC-MAR-P90", "close") == "0.01"


def test_an_index_future_settles_at_its_last_half_hour_or_else_at_its_fair_value(ring):
    ring.begin_index()
    ring.do(SetDerivativeTerms("KSE30", dividend_percent=Decimal(5)))
    ring.deal("KSE30-MAR", "A1", "B1", 9, "40300")
    ring.deal("KSE30-APR", "A1", "B1", 9, "40300")
    ring.close_at("101", "HBL")
    ring.at("15:00")
    ring.deal("KSE30-MAR", "A1", "B1", 1, "40400")
    ring.deal("KSE30-MAR", "A1", "B1", 3, "40500")

    assert ring.figures("KSE30-MAR", "reference") == "40289.32"  # 40000 x (1 + 0.11 x 24 / 365)
    assert ring.settles_at("KSE30-MAR") == "40475.00 vwap"
    assert ring.settles_at("KSE30-APR") == "40745.34 theoretical"  # 40400 x (1 + (0.11 - 0.05) x 52 / 365)


def test_an_index_futures_limits_are_from_its_opening_price_on_its_first_day_and_none_on_its_last(ring):
    ring.begin_index()
    far = ring.buy("A1", 1, "30000", symbol="KSE30-MAR")
    ring.deal("KSE30-MAR", "A1", "B1", 1, "44000")

    assert refusal(ring.sell("B1", 1, "40699.99", symbol="KSE30-MAR"))[0] == "outside_price_limits"
    assert ring.story(far) == ["accepted", "outside_price_limits"]
    assert ring.figures("KSE30-MAR", "lower upper") == "40700.00 47300.00"
    assert ring.day("KSE30-MAR", TUESDAY).upper_limit == 47_300 * 10_000

    ring.go_to(WEDNESDAY, "10:00")
    assert ring.figures("KSE30-MAR", "reference lower upper") == "40289.32 37267.62 43311.02"
    ring.go_to(MARCH, "10:00")
    ring.deal("KSE30-MAR", "A1", "B1", 1, "50000")
    ring.deal("KSE30-MAR", "A1", "B1", 1, "30000")
    assert ring.settles_at("KSE30-MAR") == "40000.00 final"


@pytest.mark.parametrize(
    ("last", "bid", "offer", "settled"),
    [
        ("1380", "1385", "1395", "1385.00 quotes"),
        ("1390", "1375", "1384", "1384.00 quotes"),
        ("1381", "1375", "1390", "1381.00 last_trade"),
        (None, "1375", "1390.01", "1382.51 quotes"),
        (None, "1375", None, f"{black_scholes('C', 40_000, 40_000, 24)} theoretical"),
    ],
)
def test_an_index_option_settles_by_its_last_trade_and_quotes(ring, last, bid, offer, settled):
    ring.begin_index()
    ring.at("15:20")
    if last:
        ring.deal("KSE30-MAR-C40000", "A1", "B1", 1, last)
    ring.buy("A1", 1, bid, symbol="KSE30-MAR-C40000")
    if offer:
        ring.sell("B1", 1, offer, symbol="KSE30-MAR-C40000")

    assert ring.settles_at("KSE30-MAR-C40000") == settled


def test_an_index_options_auction_goes_first_and_the_others_are_put_in_order_around_it(ring):
    ring.begin_index()
    ring.at("15:31")
    for symbol, at in (("KSE30-MAR-C40100", "2300"), ("KSE30-MAR-P40100", "100")):
        ring.sell("B1", 1, at, symbol=symbol)
        ring.buy("A1", 1, at, symbol=symbol)

    assert ring.settles_at("KSE30-MAR-C40100") == "2300.00 auction"
    assert ring.settles_at("KSE30-MAR-C39850") == ring.settles_at("KSE30-APR-C40100") == "2300.00 adjusted"
    assert ring.settles_at("KSE30-MAR-C40150") == f"{black_scholes('C', 40_000, 40_150, 24)} theoretical"
    assert ring.settles_at("KSE30-MAR-P40100") == f"{black_scholes('P', 40_000, 40_100, 24)} theoretical"


def test_index_options_end_each_day_in_order_and_no_lower_than_their_intrinsic_value():
    ring = Ring()
    ring.begin_index()
    ring.do(SetDerivativeTerms("KSE30", volatility=Decimal("0.02")))
    for day, price in enumerate(("93", "87", "92")):
        ring.go_to(TUESDAY + timedelta(day), "10:00")
        ring.close_at(price, "HBL")
    ring.at("17:00")

    for chain in ring.heard(Chain):
        if (chain.underlying, chain.stage) == ("KSE30", ChainStage.CLOSED):
            puts = {
                (each.contract.expiry, each.contract.strike): each.close
                for each in chain.listed
                if each.contract.kind is ContractKind.PUT
            }
            assert all(close >= strike - chain.spot for (_, strike), close in puts.items())
            for keys, same in ((sorted(puts), 0), (sorted(puts, key=lambda key: key[::-1]), 1)):
                assert all(puts[a] <= puts[b] for a, b in pairwise(keys) if a[same] == b[same])
    assert ring.chain("KSE30").spot == 36_800 * 10_000


@pytest.mark.parametrize("is_on", [True, False])
def test_index_futures_halt_once_a_quarter_of_a_days_volume_trades_five_percent_away(open_ring, is_on):
    ring = open_ring(terms={"index_halt": is_on})
    ring.begin_index()
    ring.deal("KSE30-APR", "A1", "B1", 32, "40300")
    ring.go_to(WEDNESDAY, "10:00")
    ring.deal("KSE30-MAR", "A1", "B1", 50, "42303.78")  # 5% above 40289.32 is 42303.786.
    ring.deal("KSE30-MAR", "A1", "B1", 7, "42303.79")
    assert ring.statuses("KSE30-MAR") == []

    ring.deal("KSE30-MAR", "A1", "B1", 1, "42303.79")
    ring.sell("B1", 1, "40500", symbol="KSE30-MAY")
    ring.buy("A1", 1, "40500", symbol="KSE30-MAY")
    assert len(ring.tape("KSE30-MAY")) == (0 if is_on else 1)
    if is_on:
        ring.do(Resume("KSE30-APR"))
        ring.at("10:29:59")
        assert [ring.statuses(f"KSE30-{month}")[-1] for month in ("MAR", "APR")] == ["halted", "active"]
        ring.at("10:30")
        assert (ring.statuses("KSE30-MAR"), len(ring.tape("KSE30-MAY"))) == (["halted", "active"], 1)


def test_days_that_control_sends_all_at_once_each_wait_for_the_indexs_close(open_ring):
    jumped, stepped = open_ring(), Ring()
    for ring in (jumped, stepped):
        ring.begin_index()
        ring.close_at("103", "HBL")
        ring.deal("KSE30-MAR", "A1", "B1", 1, "40300")
    for day in (TUESDAY, WEDNESDAY, THURSDAY, march(6), march(9)):
        stepped.go_to(day, "10:00")
        stepped.at("17:00")
    jumped.go_to(march(9), "17:00")

    assert jumped.chain("KSE30") == stepped.chain("KSE30")
    assert jumped.chain("KSE30").spot == 41_200 * 10_000
    assert jumped.lines("positions") == stepped.lines("positions")
