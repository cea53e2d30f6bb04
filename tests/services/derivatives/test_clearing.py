from datetime import date
from decimal import Decimal

import pytest

from mandi_common.contracts.operations.clearing import AllocateLoss, InitiateTransfer, TagUin, WithholdPayment
from mandi_common.contracts.operations.derivatives import ForceSettlement, ReviewEligibility, SetDerivatives
from mandi_common.contracts.operations.reference import CloseClient, DeclareBookClosure
from mandi_common.contracts.supervision import StatusChanged
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.derivatives.ring import ALL, MARCH, march, refusal

DELIVERY = march(31)


def lose_1500(ring):
    """A buys three at 102 from B, and they close at 101."""
    ring.deal("OGDC-CMAR", "A1", "B1", 3, "102")
    ring.deal("OGDC-CMAR", "C1", "D1", 1, "101")


def hold_price(ring, day):
    ring.go_to(day, "10:00")
    ring.deal("OGDC-CMAR", "D1", "C1", 1, "101")


def test_a_loss_is_collected_on_the_day_and_the_profit_paid_on_the_next(ring):
    lose_1500(ring)
    ring.at("17:00")
    assert ring.of_contracts(MONDAY) == ["A variation -1500.00"]
    assert ring.report("evening_collect", "member amount confirmed") == ["A 1500.00 1500.00"]
    assert ring.balances() == {"house/derivatives": "1500.00", "bank/X": "-1500.00"}

    hold_price(ring, TUESDAY)
    ring.at("17:00")
    assert ring.of_contracts(TUESDAY) == ["B variation 1500.00"]
    assert ring.report("first_payment", "member amount", TUESDAY) == ["B 1500.00"]
    assert ring.balances() == {}


def test_a_closed_codes_contracts_are_still_marked_and_cannot_be_traded_out(ring):
    lose_1500(ring)
    ring.do(CloseClient("A", "1"))
    assert refusal(ring.sell("A1", 3, "101", symbol="OGDC-CMAR"))[0] == "client_inactive"

    ring.at("17:00")
    assert ring.of_contracts(MONDAY) == ["A variation -1500.00"]


def test_positions_are_kept_by_client_and_their_money_nets_by_member(ring):
    ring.deal("OGDC-CMAR", "A1", "B1", 3, "102")
    ring.deal("OGDC-CMAR", "B1", "A2", 2, "103")
    ring.deal("OGDC-CMAR", "C1", "D1", 1, "101")
    ring.at("17:00")

    assert ring.report("positions", "member client bought sold quantity close variation")[:3] == [
        "A 1 3 0 3 101.00 -1500.00",
        "A 2 0 2 -2 101.00 2000.00",
        "B 1 2 3 -1 101.00 -500.00",
    ]
    assert (ring.of_contracts(MONDAY), ring.figures("OGDC-CMAR", "open_interest")) == (
        ["B variation -500.00"],
        "4",
    )


def test_a_premium_is_collected_and_paid_on_the_day_once_the_bank_confirms(open_ring):
    ring = open_ring(stand_ins=False)
    ring.deal("OGDC-MAR-P105", "A1", "C1", 2, "6")
    ring.at("17:00")
    assert ring.of_contracts(MONDAY) == ["A premium -6000.00", "C premium 6000.00"]

    ring.pay("EC-20260302-A", 5000)
    assert ring.lines("evening_payment") == []
    ring.pay("EC-20260302-A", 1000)
    assert ring.report("evening_payment", "instruction amount") == ["EP-20260302-C 6000.00"]
    assert ring.report("bank_transfers", "from_bank to_bank amount") == ["X Y 6000.00"]
    ring.pay("EP-20260302-C", 6000)
    assert ring.balances() == {}


def test_a_loss_that_is_not_paid_by_the_next_prep_run_is_a_default_until_it_is(open_ring):
    ring = open_ring(stand_ins=False, collateral=1_000_000)
    lose_1500(ring)
    ring.at("17:00")
    ring.pay("EC-20260302-A", 500)
    assert (ring.funds().mtm_loss, ring.funds().is_reduce_only) == (1000 * 10_000, False)

    hold_price(ring, TUESDAY)
    assert (ring.funds().mtm_loss, ring.funds().owing) == (0, 1000 * 10_000)
    assert refusal(ring.buy("A1", 1, "101", symbol="OGDC-CMAR"))[0] == "reduce_only"
    assert ring.pay("EC-20260302-A", 1000).reason == "too_late"

    ring.pay("PC-20260303-A", 1000)
    assert ring.buy("A1", 1, "100", symbol="OGDC-CMAR").rejection is None


def test_profits_are_paid_as_far_as_losses_come_in_and_collateral_meets_the_rest(open_ring):
    ring = open_ring(collateral=1_000_000)
    lose_1500(ring)
    ring.at("15:20")
    ring.do(WithholdPayment("A", Decimal(1000)))
    hold_price(ring, TUESDAY)
    ring.do(WithholdPayment("A"))
    ring.at("17:00")
    assert ring.balances() == {"A": "-1000.00", "B": "1000.00"}
    assert ring.report("money_defaults", "date member arrears") == ["2026-03-02 A 1000.00"]

    ring.do(AllocateLoss("A"))
    hold_price(ring, WEDNESDAY)
    ring.at("17:00")
    assert (ring.balances(), ring.funds().cash) == ({}, 999_000 * 10_000)


def test_on_a_bank_holiday_the_days_money_waits_and_is_held_against_collateral(open_ring):
    ring = open_ring(bank_holidays=(TUESDAY,), collateral=1_000_000)
    ring.go_to(TUESDAY, "10:00")
    lose_1500(ring)
    ring.at("17:00")
    assert (ring.balances(), ring.funds().mtm_loss) == ({}, 1500 * 10_000)

    hold_price(ring, WEDNESDAY)
    assert ring.funds().mtm_loss == 1500 * 10_000

    ring.at("17:00")
    assert ring.of_contracts(WEDNESDAY) == ["A variation -1500.00", "B variation 1500.00"]
    assert (ring.balances(), ring.funds().mtm_loss) == ({}, 0)


def test_a_cash_settled_future_ends_at_its_shares_close_whatever_it_traded_at(ring):
    ring.go_to(MARCH, "10:00")
    ring.deal("OGDC-CMAR", "A1", "B1", 2, "101")
    ring.close_at("104")

    assert ring.settles_at("OGDC-CMAR") == "104.00 final"
    ring.go_to(DELIVERY, "17:00")
    assert ring.of_contracts(MARCH) + ring.of_contracts(march(30)) == [
        "B variation -3000.00",
        "A variation 3000.00",
    ]
    assert ring.report("settlement", "member", DELIVERY) == ["C", "D"]


def test_a_deliverable_future_joins_the_ready_markets_netting_at_its_final_close(ring):
    ring.go_to(MARCH, "10:00")
    ring.deal("OGDC-MAR", "A1", "B1", 2, "101")
    ring.deal("OGDC-MAR", "C1", "A2", 1, "102")
    ring.trade("B1", "A1", 200, "100")
    ring.go_to(DELIVERY, "17:00")

    assert ring.report("settlement", "member symbol quantity amount", DELIVERY) == [
        "A OGDC 300 -31000.00",
        "B OGDC -800 82000.00",
        "C OGDC 500 -51000.00",
    ]
    assert (ring.holdings(), ring.balances()) == ({"A": 300, "B": -800, "C": 500}, {})


def test_options_in_the_money_are_exercised_and_delivered_and_those_at_it_lapse(ring):
    ring.go_to(MARCH, "10:00")
    for option, at in (("C90", "10"), ("C105", "1"), ("P105", "5"), ("P120", "20")):
        ring.deal(f"OGDC-MAR-{option}", "A1", "B1", 2 if option == "C90" else 1, at)
    ring.close_at("105")
    ring.go_to(DELIVERY, "17:00")

    assert ring.report("expiries", "member symbol outcome shares amount settlement_date") == [
        "A OGDC-MAR-C90 exercised 1000 -90000.00 2026-03-31",
        "B OGDC-MAR-C90 assigned -1000 90000.00 2026-03-31",
        *(f"{member} OGDC-MAR-{option} lapsed 0 0.00 " for option in ("C105", "P105") for member in "AB"),
        "A OGDC-MAR-P120 exercised -500 60000.00 2026-03-31",
        "B OGDC-MAR-P120 assigned 500 -60000.00 2026-03-31",
    ]
    assert ring.report("settlement", "member quantity amount", DELIVERY)[:2] == [
        "A 500 -30000.00",
        "B -500 30000.00",
    ]


def test_index_futures_and_options_end_in_cash_at_the_indexs_close(ring):
    ring.begin_index()
    ring.go_to(MARCH, "10:00")
    ring.deal("KSE30-MAR", "A1", "B1", 2, "40100")
    ring.deal("KSE30-MAR-C40000", "C1", "D1", 3, "100")
    ring.deal("KSE30-MAR-P40000", "C1", "D1", 1, "100")
    ring.trade("A1", "B1", 1000, "101", symbol="HBL")
    ring.go_to(march(30), "17:00")

    assert ring.of_contracts(MARCH) == [
        "B variation -3000.00",
        "C premium -2000.00",
        "D premium 2000.00",
        "D exercise -6000.00",
    ]
    assert ring.of_contracts(march(30)) == ["A variation 3000.00", "C exercise 6000.00"]


@pytest.mark.parametrize(("price", "final"), [(None, 100), (Decimal(120), 120)])
def test_a_forced_settlement_ends_every_contract_in_cash(ring, price, final):
    ring.deal("OGDC-MAY", "A1", "B1", 1, "99")
    ring.deal("OGDC-APR-C90", "A1", "B1", 1, "10")
    ring.do(ForceSettlement("OGDC", price))
    ring.go_to(THURSDAY, "17:00")

    assert ring.of_contracts(TUESDAY) == [
        f"A variation {(final - 99) * 500}.00",
        f"A exercise {(final - 90) * 500}.00",
    ]
    assert (ring.symbols(), ring.holdings(), ring.balances()) == ([], {}, {})
    ring.go_to(date(2026, 3, 6), "10:00")
    assert refusal(ring.buy("A1", 1, "100", symbol="OGDC-MAY")) == (
        "contract_ended",
        "OGDC-MAY was settled by force on 2026-03-02; it has no successor",
    )


def test_a_trade_in_a_contract_is_not_handed_on(ring):
    ring.do(TagUin("uin-A1", "F"))
    ring.deal("OGDC-MAR", "A1", "B1", 1, "101")

    assert ring.refused(InitiateTransfer("OGDC-MAR-20260302-1", "F", member="B"))[0] == "not_eligible"
    assert ring.lines("transfers") == []


def test_a_loss_in_futures_nets_with_what_options_pay_in_cash(ring):
    ring.begin_index()
    ring.go_to(MARCH, "10:00")
    ring.deal("KSE30-MAR", "B1", "A1", 1, "40000")
    ring.deal("KSE30-MAR-C40000", "A1", "B1", 1, "100")
    ring.close_at("101", "HBL")
    ring.at("17:00")

    assert ring.report("evening_collect", "member amount") == ["A 500.00"]


@pytest.mark.parametrize("declared_on", [MONDAY, MARCH])
def test_contracts_that_expire_while_their_share_is_spot_are_published_as_delivering_a_day_sooner(
    ring, declared_on
):
    ring.go_to(declared_on, "10:00")
    ring.do(DeclareBookClosure("OGDC", DELIVERY))
    ring.go_to(MARCH, "10:01")
    ring.deal("OGDC-MAR", "A1", "B1", 1, "100")

    assert ring.trades("OGDC-MAR")[0].settlement_date == march(30)
    assert [ring.figures(each, "settlement_date") for each in ("OGDC-MAR", "OGDC-MAR-C90", "OGDC-APR")] == [
        *("2026-03-30", "2026-03-30", "2026-04-28")
    ]
    ring.at("17:00")
    assert ring.report("expiries", "settlement_date") == ["2026-03-30"] * 2


def test_contracts_that_would_deliver_too_late_for_a_book_closure_end_in_cash(ring):
    ring.do(DeclareBookClosure("OGDC", march(30)))
    ring.go_to(MARCH, "10:00")
    ring.deal("OGDC-MAR", "A1", "B1", 1, "100")
    ring.deal("OGDC-MAR-C90", "A1", "B1", 1, "10")
    ring.go_to(DELIVERY, "17:00")

    assert ring.report("expiries", "member outcome shares amount")[::2] == [
        "A cash 0 0.00",
        "A exercised 0 5000.00",
    ]
    assert (ring.holdings(), ring.balances()) == ({}, {})


def test_a_future_that_cannot_be_delivered_ends_at_its_shares_close_whatever_it_last_traded_at(ring):
    ring.do(DeclareBookClosure("OGDC", march(30)))
    ring.go_to(MARCH, "15:10")
    ring.deal("OGDC-MAR", "A1", "B1", 1, "106")
    ring.go_to(DELIVERY, "17:00")

    assert ring.report("expiries", "final_price outcome") == ["100.00 cash"] * 2
    assert ring.of_contracts(march(30)) == ["B variation 3000.00"]


def test_contracts_are_suspended_from_the_moment_that_their_settlement_is_forced(ring):
    ring.sell("B1", 1, "102", symbol="OGDC-APR")
    ring.do(ForceSettlement("OGDC", Decimal(130)))

    for symbol in ("OGDC-APR", "OGDC-MAY-C105"):
        assert refusal(ring.buy("A1", 1, "102", symbol=symbol))[0] == "suspended"
    told = {each.symbol: (each.status, each.reason) for each in ring.heard(StatusChanged)}
    assert told == dict.fromkeys(ring.symbols(), ("suspended", "to be settled in cash at 130.00"))
    assert ring.buy("A1", 1, "100").rejection is None

    ring.go_to(TUESDAY, "10:00")
    ring.do(SetDerivatives("OGDC", ALL))
    assert ring.buy("A1", 1, "102", symbol="OGDC-APR").rejection is None


def test_a_forced_price_goes_ex_with_the_share_and_no_review_lists_it_again(ring):
    ring.deal("OGDC-CMAR", "A1", "B1", 1, "100")
    ring.declare(TUESDAY, bonus_percent="100", taxed=False)
    ring.at("17:00")
    ring.do(ForceSettlement("OGDC", Decimal(100)))
    ring.go_to(WEDNESDAY, "10:00")
    ring.do(ReviewEligibility(apply=True))

    assert ring.report("positions", "symbol close variation", TUESDAY)[0] == "OGDC-CMARN1 50.00 0.00"
    assert ring.symbols() == []


def test_a_forced_price_is_no_close_of_the_index(ring):
    ring.begin_index()
    ring.do(ForceSettlement("KSE30", Decimal(20_000)))
    ring.at("17:00")

    assert ring.figures("KSE30-MAR", "close") == "20000.00"
    assert ring.exchange.risks[0].state.series["KSE30"].close_on(TUESDAY) == 40_000 * 10_000


def test_an_unpaid_loss_is_shared_by_the_days_money_in_contracts(open_ring):
    ring = open_ring()
    ring.deal("OGDC-CMAR", "A1", "B1", 3, "102")
    ring.deal("OGDC-CMAR", "A1", "C1", 1, "102")
    ring.deal("OGDC-CMAR", "C1", "D1", 1, "101")
    ring.do(WithholdPayment("A"))
    hold_price(ring, TUESDAY)
    ring.do(WithholdPayment("A"))
    ring.at("17:00")
    ring.do(AllocateLoss("A"))
    hold_price(ring, WEDNESDAY)
    ring.at("17:00")

    assert ring.of_contracts(WEDNESDAY)[1:] == ["B loss_allocation -1500.00", "C loss_allocation -500.00"]
