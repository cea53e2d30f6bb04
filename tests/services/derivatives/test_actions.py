from decimal import Decimal

import pytest

from mandi_common.contracts.instruments import Eligibility, Instrument
from mandi_common.contracts.operations.derivatives import SetDerivatives
from mandi_common.contracts.operations.risk import PledgeSecurities, SetEligibility, SetFreeFloat
from mandi_common.contracts.operations.supervision import Suspend
from mandi_common.contracts.orders import TimeInForce
from tests.floor import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.derivatives.ring import ALL, MARCH, black_scholes, march, refusal

GTC = TimeInForce.GTC


@pytest.mark.parametrize(
    ("close", "future", "action", "share", "adjusted"),
    [
        ("107", "107.26", {"dividend": "10"}, "97.00", "543 97.38"),
        ("107", "107", {"bonus_percent": "10.15"}, "97.14", "545 97.26"),
        ("107", "107.26", {"rights_percent": "20", "rights_price": "60"}, "99.17", "539 99.50"),
        ("143", "143", {"bonus_percent": "15", "taxed": False}, "124.35", "575 124.35"),
    ],
)
def test_the_worked_adjustments_come_out_exactly(ring, close, future, action, share, adjusted):
    ring.list("PSO", close)
    ring.do(SetDerivatives("PSO", ALL))
    ring.deal("PSO-CMAR", "A1", "B1", 1, future)
    ring.declare(TUESDAY, "PSO", **action)
    ring.go_to(TUESDAY, "10:00")

    assert ring.figures("PSO-CMARN1", "size reference") == adjusted
    assert ring.day("PSO", TUESDAY).previous_close == Decimal(share) * 10_000


def test_a_share_goes_ex_with_new_limits_a_larger_free_float_and_no_old_orders(ring):
    ring.do(SetFreeFloat("OGDC", 1_000_000))
    orders = [ring.buy("A1", 100, "94", tif=GTC), ring.buy("A1", 1, "95", symbol="OGDC-APR", tif=GTC)]
    ring.declare(TUESDAY, dividend="1", bonus_percent="10", rights_percent="15", rights_price="40")
    ring.go_to(TUESDAY, "10:00")

    day = ring.day(on=TUESDAY)  # (99 x 100 + 15 x 40) / 125
    assert (day.previous_close, day.lower_limit, day.upper_limit) == (840_000, 777_000, 903_000)
    assert [ring.story(each) for each in orders] == [["accepted", "corporate_action"]] * 2
    assert ring.heard(Instrument)[-1].free_float == 1_250_000


def test_positions_move_to_n1_and_then_n2_beside_a_fresh_standard_contract(ring):
    ring.deal("OGDC-CMAR", "A1", "B1", 2, "100")
    ring.declare(TUESDAY, split_to=2)
    ring.declare(WEDNESDAY, bonus_percent="25", taxed=False)
    ring.go_to(TUESDAY, "10:00")
    assert ring.symbols(having="CMAR") == ["OGDC-CMAR", "OGDC-CMARN1"]
    assert ring.figures("OGDC-CMAR", "size reference open_interest") == "500 50.49 0"
    assert ring.figures("OGDC-CMARN1", "size reference open_interest") == "1000 50.00 2"

    ring.deal("OGDC-CMARN1", "C1", "A1", 1, "51")
    ring.deal("OGDC-CMAR", "D1", "B1", 3, "51")
    ring.go_to(WEDNESDAY, "10:00")
    assert ring.figures("OGDC-CMARN1", "size reference open_interest") == "625 40.80 3"
    assert ring.figures("OGDC-CMARN2", "size reference open_interest") == "1250 40.80 2"

    for symbol in ("OGDC-CMARN1", "OGDC-CMARN2"):
        ring.deal(symbol, "C2", "D1", 1, "40.80")
    ring.at("17:00")
    assert (
        ring.report("positions", "member symbol quantity variation", TUESDAY)[2] == "A OGDC-CMARN1 1 2000.00"
    )
    assert set(ring.report("positions", "variation", WEDNESDAY)) == {"0.00"}


def test_margin_is_the_same_after_an_adjustment(open_ring):
    ring = open_ring(collateral=1_000_000)
    ring.deal("OGDC-MAR", "A1", "B1", 2, "100")
    ring.declare(TUESDAY, bonus_percent="25", taxed=False)
    ring.go_to(TUESDAY, "10:00")
    assert ring.margin() == 20_000

    ring.deal("OGDC-MARN1", "B1", "A1", 2, "80")
    assert ring.margin() == 0


def test_an_order_in_a_replaced_contract_is_refused_with_its_successor(ring):
    ring.deal("OGDC-MAR-C105", "A1", "B1", 1, "2")
    ring.declare(TUESDAY, split_to=2)
    ring.go_to(TUESDAY, "10:00")

    assert refusal(ring.buy("A1", 1, "1", symbol="OGDC-MAR-C105")) == (
        "contract_ended",
        "OGDC-MAR-C105 was adjusted for a corporate action on 2026-03-03; its successor is OGDC-MAR-C105N1",
    )
    assert refusal(ring.buy("A1", 1, "1", symbol="OGDC-APR-P120"))[1] == (
        "OGDC-APR-P120 was replaced for a corporate action on 2026-03-03; its successor is OGDC-APR-P60"
    )
    assert ring.strikes("OGDC-APR-P") == ["20", "30", "40", "50", "60", "70", "80"]


@pytest.mark.parametrize(
    ("action", "symbol", "terms"),
    [
        ({"dividend": "4"}, "OGDC-MAR-C90", "500 90.00"),
        ({"dividend": "20", "special": True, "taxed": False}, "OGDC-MAR-C90N1", "625 72.00"),
        ({"dividend": "4", "bonus_percent": "20"}, "OGDC-MAR-C90N1", "590 75.00"),
        ({"split_from": 3}, "OGDC-MAR-C90N1", "166 271.08"),
    ],
)
def test_options_are_adjusted_for_all_but_an_ordinary_dividend(ring, action, symbol, terms):
    ring.deal("OGDC-MAR-C90", "A1", "B1", 1, "11")
    resting = ring.buy("C1", 1, "9", symbol="OGDC-MAR-C90", tif=GTC)
    ring.declare(TUESDAY, **action)
    ring.go_to(TUESDAY, "10:00")

    assert ring.figures(symbol, "size strike open_interest") == f"{terms} 1"
    assert ring.story(resting) == ["accepted", "corporate_action"]


def test_an_adjusted_option_is_priced_and_exercised_on_its_new_terms(ring):
    ring.deal("OGDC-MAR-C90", "A1", "B1", 2, "11")
    ring.declare(TUESDAY, split_to=2)
    ring.go_to(TUESDAY, "10:00")
    assert ring.settles_at("OGDC-MAR-C90N1") == f"{black_scholes('C', 50, 45, 24)} theoretical"

    ring.go_to(march(31), "17:00")
    assert ring.report("expiries", "member shares amount", MARCH) == ["A 2000 -90000.00", "B -2000 90000.00"]


@pytest.mark.parametrize(
    "action", [{"dividend": "20", "taxed": False}, {"bonus_percent": "25", "taxed": False}]
)
def test_a_position_takes_up_as_much_of_its_limit_after_an_adjustment_as_before(ring, action):
    """A UIN may have 2% of the free float: four contracts, and after the bonus five fresh ones."""
    ring.do(SetFreeFloat("OGDC", 100_000))
    ring.deal("OGDC-CMAR", "A1", "B1", 3, "100")
    ring.declare(TUESDAY, **action)
    ring.go_to(TUESDAY, "10:00")

    assert ring.report("adjustments", "new_symbol new_size free_float")[1] == "OGDC-CMARN1 625 125000"
    assert ring.buy("A1", 1, "80", symbol="OGDC-CMARN1").rejection is None
    assert refusal(ring.buy("A1", 1, "80", symbol="OGDC-CMARN1"))[0] == "position_limit"


def test_the_notice_goes_out_as_the_last_cum_day_ends_and_shows_the_working(ring):
    ring.deal("OGDC-CMAR", "A1", "B1", 1, "101")
    ring.declare(march(7), dividend="10")
    ring.go_to(THURSDAY, "17:00")
    assert ring.lines("notices") == []

    ring.go_to(FRIDAY, "10:00")
    ring.deal("OGDC-CMAR", "A1", "B1", 1, "101")
    ring.at("17:00")
    notice = [
        'OGDC ex-price "((100.00 - 10.00) x 100 + 0.00 x 0.00) / (100 + 0.00 + 0.00)" 90.00',
        "OGDC factor 90.000000 / 100.00 0.9000000000",
        "OGDC-CMAR size by the ratio 500 / 0.9000000000 555.555556",
        "OGDC-CMAR size after tax 555.555556 - 8.333333 (15% of the dividend part) 547.222222",
        "OGDC-CMAR size in whole shares 547",
        "OGDC-CMAR price 101.00 x 0.9000000000 x 547.222222 / 547 90.94",
        "OGDC-CMAR symbol adjustment 1 OGDC-CMARN1",
    ]
    assert ring.report("notices", "subject step working result") == notice
    assert (
        ring.declare(march(7)).detail == "the last cum day before 2026-03-07 has ended, and the notice is out"
    )

    ring.go_to(march(9), "10:00")
    assert ring.report("notices", "subject step working result") == notice
    assert ring.figures("OGDC-CMARN1", "size reference") == "547 90.94"


def test_an_action_that_is_too_large_too_late_or_repeated_is_refused(ring):
    ring.close_at("95")
    ring.go_to(TUESDAY, "10:00")
    ring.declare(WEDNESDAY, dividend="60")
    outcomes = [
        ring.declare(THURSDAY, "HBL", dividend="100"),
        ring.declare(THURSDAY, dividend="35"),
        ring.declare(TUESDAY, dividend="1"),
        ring.declare(WEDNESDAY, dividend="60"),
        ring.declare(THURSDAY, dividend="1", historic=True),
        ring.declare(THURSDAY, split_to=0),
    ]

    assert [f"{each.reason}: {each.detail}" for each in outcomes] == [
        "invalid_terms: a dividend of 100.00 is not below the price of 100.00",
        "invalid_terms: a dividend of 35.00 is not below the price of 35.00",
        "too_late: ex_date is 2026-03-03, which has begun; one that only corrects the history is historic",
        "conflict: OGDC already has an action that goes ex on 2026-03-04; take that back to change it",
        "invalid_terms: ex_date is 2026-03-05; a historic action's is no later than 2026-03-03",
        "invalid_number: split_to is 0; use a whole number from 1 to 1000",
    ]


def test_a_historic_action_moves_no_price(ring):
    assert ring.declare(MONDAY, bonus_percent="100", historic=True).reason is None
    ring.go_to(TUESDAY, "10:00")

    assert (ring.day(on=TUESDAY).previous_close, ring.symbols(having="N1")) == (1_000_000, [])


def test_a_share_that_has_fallen_below_its_dividend_keeps_one_tick(ring):
    ring.deal("OGDC-CMAR", "A1", "B1", 1, "100")
    ring.declare(TUESDAY, dividend="99", taxed=False)
    ring.close_at("95")
    ring.go_to(TUESDAY, "17:00")

    assert ring.close(on=TUESDAY) == ("0.01", "previous")
    assert ring.figures("OGDC-CMARN1", "size reference") == "4750000 0.01"


def test_a_suspension_follows_a_contract_to_its_new_symbol(ring):
    ring.deal("OGDC-MAR", "A1", "B1", 1, "100")
    ring.do(Suspend("OGDC-MAR"))
    ring.declare(TUESDAY, split_to=2)
    ring.go_to(TUESDAY, "10:00")

    assert refusal(ring.buy("A1", 1, "50", symbol="OGDC-MARN1"))[0] == "suspended"
    ring.deal("OGDC-MAR", "A1", "B1", 1, "50")


def test_going_ex_is_no_loss_on_an_unsettled_purchase_nor_a_gain_on_a_pledge(open_ring):
    ring = open_ring(collateral=1_000_000)
    ring.do(SetEligibility("HBL", Eligibility.ELIGIBLE))
    ring.do(PledgeSecurities("A", "HBL", 1000))
    ring.trade("A1", "B1", 1000, "100")
    ring.declare(TUESDAY, split_to=2)
    ring.declare(TUESDAY, "HBL", split_from=10)
    before = ring.funds().collateral
    ring.go_to(TUESDAY, "10:00")
    ring.close_at("49")
    ring.at("17:00")

    assert (ring.funds().mtm_loss, ring.funds().collateral) == (2000 * 10_000, before)


@pytest.mark.parametrize("shares", [300, 1000])
def test_a_consolidation_that_whole_shares_cannot_follow_settles_the_contracts_in_cash(open_ring, shares):
    ring = open_ring(collateral=1_000_000)
    ring.deal("OGDC-CMAR", "A1", "B1", 2, "100")
    ring.at("15:10")
    ring.deal("OGDC-MAR-C90", "B1", "A1", 1, "11")
    ring.declare(TUESDAY, split_from=shares)
    ring.go_to(TUESDAY, "17:00")

    assert ring.report("expiries", "member symbol final_price outcome amount")[::2] == [
        "A OGDC-CMAR 100.00 cash 0.00",
        "A OGDC-MAR-C90 11.00 cash -5500.00",
    ]
    assert (ring.of_contracts(TUESDAY), ring.margin()) == (["A exercise -5500.00"], 0)
    assert (ring.symbols(having="N1"), ring.figures("OGDC-CMAR", "open_interest")) == ([], "0")
