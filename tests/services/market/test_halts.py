"""Halts (PSX 8A 8.16), suspensions (PSX 8.17), reduce-only (PSX 21.2.2) and cancelling in bulk."""

from decimal import Decimal

import pytest

from mandi_common.contracts.events import Indicative
from mandi_common.contracts.keys import Terminal
from mandi_common.contracts.operations.members import CancelAll
from mandi_common.contracts.operations.supervision import (
    CancelOrders,
    CancelTrade,
    DecideCancellation,
    DeclareDisaster,
    EndDisaster,
    Halt,
    ReduceOnly,
    Reinstate,
    Resume,
    SetFreeze,
    Suspend,
)
from mandi_common.contracts.orders import Side, TimeInForce
from tests.floor import THURSDAY, TUESDAY, WEDNESDAY, units


def test_halted_security_takes_resting_orders_and_cancels_and_matches_nothing(pit):
    bid = pit.buy("A1", 100, at="100")
    pit.do(Halt("OGDC"))

    assert pit.sell("B1", 100, at="99").kind == "accepted"
    assert pit.heard(Indicative)[-1] == Indicative("OGDC", units("100"), 100, 0)
    refused = [
        pit.sell("B1", 1),
        pit.sell("B1", 1, at="99", tif=TimeInForce.IOC),
        pit.amend(bid, quantity=50),
    ]
    assert [each.rejection.reason for each in refused] == ["halted"] * 3
    assert (pit.cancel(bid).kind, pit.tape()) == ("cancelled", [])
    pit.trade("A1", "B1", 1, at="100", symbol="HBL")


def test_halt_ends_in_an_auction_among_the_levels_nearest_the_last_trade(pit):
    pit.trade("A1", "B1", 1, at="104")
    pit.do(Halt("OGDC"))
    pit.buy("A1", 100, at="105")
    pit.sell("B1", 100, at="100")
    pit.do(Resume("OGDC"))

    assert (pit.tape()[-1], pit.trades()[-1].venue) == (("A", "B", 100, "105.00"), "reopening_auction")
    assert pit.statuses() == ["halted", "active"]


def test_halt_lasts_through_the_close_and_the_next_opening(pit):
    pit.do(Halt("OGDC"))
    pit.buy("A1", 100, at="101", tif=TimeInForce.GTC)
    pit.sell("B1", 100, at="101", tif=TimeInForce.GTC)
    pit.go_to(TUESDAY, "10:00")
    assert (pit.tape(), pit.close()) == ([], ("100.00", "previous"))

    pit.do(Resume("OGDC"))
    assert pit.tape() == [("A", "B", 100, "101.00")]


def test_market_halt_stops_every_security_and_its_end_leaves_a_securitys_own(pit):
    pit.do(Halt("OGDC"))
    pit.do(Halt())
    pit.list("PPL", "100")
    assert [pit.buy("A1", 1, symbol=symbol).rejection.reason for symbol in ("HBL", "PPL")] == ["halted"] * 2
    assert pit.refused(Resume("HBL")) == ("conflict", "HBL is not halted by itself; resume the whole market")
    pit.do(Resume())

    assert (pit.statuses("OGDC"), pit.statuses("HBL")) == (["halted"], ["halted", "active"])


@pytest.mark.parametrize("symbol", ["OGDC", None])
def test_suspended_security_or_market_takes_only_cancels_until_it_is_reinstated(pit, symbol):
    bid = pit.buy("A1", 200, at="100")
    pit.do(Suspend(symbol))
    assert [each.rejection.reason for each in (pit.sell("B1", 1, at="100"), pit.amend(bid, at="99"))] == [
        "suspended"
    ] * 2
    assert pit.cancel(bid, 50).leaves == 150

    pit.do(Reinstate(symbol))
    assert pit.sell("B1", 200, at="100").filled == 150


def test_suspended_member_may_only_cancel_and_its_orders_cannot_trade_until_it_is_reinstated(pit):
    kept, dropped = pit.buy("A1", 100, at="100"), pit.buy("A1", 100, at="100")
    pit.stop("A2", Side.BUY, 10, "100")
    pit.do(Suspend(member="A"))
    assert [each.rejection.reason for each in (pit.buy("A1", 1, at="100"), pit.amend(kept, quantity=1))] == [
        "member_suspended"
    ] * 2
    assert pit.cancel(dropped).kind == "cancelled"
    pit.sell("B1", 500, at="100")
    pit.buy("C1", 1, at="100")
    assert pit.tape() == [("C", "B", 1, "100.00")]

    pit.do(Reinstate(member="A"))
    assert pit.tape()[1:] == [("A", "B", 100, "100.00"), ("A", "B", 10, "100.00")]


def test_reduce_only_member_may_close_a_clients_position_and_no_more(pit):
    pit.trade("A1", "B1", 300, at="100")
    closing, surplus, growing = (
        pit.sell("A1", 200, at="105"),
        pit.sell("A1", 200, at="105"),
        pit.buy("A1", 1, at="95"),
    )
    pit.do(ReduceOnly("A"))
    assert [pit.story(each)[-1] for each in (closing, surplus, growing)] == [
        "accepted",
        "reduce_only",
        "reduce_only",
    ]

    attempts = [
        pit.sell("A1", 101, at="105"),
        pit.sell("A2", 1, at="105"),
        pit.buy("A1", 1, at="95"),
        pit.amend(closing, quantity=301),
    ]
    assert [each.rejection.reason for each in attempts] == ["reduce_only"] * 4
    assert [pit.amend(closing, at="104").kind, pit.sell("A1", 100, at="105").kind] == ["amended", "accepted"]


@pytest.mark.parametrize(("then_suspend", "reason"), [(True, "member_suspended"), (False, "reduce_only")])
def test_reduce_only_member_is_suspended_when_the_day_ends(pit, then_suspend, reason):
    pit.do(ReduceOnly("A", then_suspend))
    pit.go_to(TUESDAY, "10:00")
    assert pit.buy("A1", 1, at="100").rejection.reason == reason

    pit.do(Reinstate(member="A"))
    assert pit.buy("A1", 1, at="100").kind == "accepted"


def five_orders(pit):
    return [
        pit.buy("A1", 1, at="99"),
        pit.stop("A2", Side.SELL, 1, "95"),
        pit.buy("A1", 1, at="99", symbol="HBL", all_or_none=True),
        pit.buy("B1", 1, at="99"),
        pit.buy("B1", 1, at="99", symbol="HBL"),
    ]


@pytest.mark.parametrize(
    ("operation", "gone"),
    [
        (CancelOrders(), [0, 1, 2, 3, 4]),
        (CancelOrders(symbol="OGDC"), [0, 1, 3]),
        (CancelOrders(member="A"), [0, 1, 2]),
        (CancelOrders(member="A", client="1"), [0, 2]),
    ],
)
def test_global_cancel_works_in_any_phase_and_tells_each_owner(pit, operation, gone):
    orders = five_orders(pit)
    pit.at("15:31")

    assert pit.do(operation).cancelled == len(gone)
    assert [index for index, order in enumerate(orders) if pit.story(order)[-1] == "by_exchange"] == gone


def test_members_own_cancel_all_takes_a_clients_orders_or_all_but_not_before_an_auction(pit):
    orders = five_orders(pit)
    assert pit.do(CancelAll("2", member="A")).cancelled == 1
    assert pit.do(CancelAll(member="A")).cancelled == 2
    pit.at("15:31")

    assert pit.refused(CancelAll(member="B"))[0] == "not_allowed_in_phase"
    assert [pit.story(order)[-1] for order in orders] == ["requested"] * 3 + ["accepted"] * 2


def test_a_members_operations_come_from_its_dr_terminals_only_in_a_disaster(pit):
    def is_taken(terminal):
        return pit.operate(CancelAll(member="A"), terminal=terminal).reason != "view_only"

    assert (is_taken(Terminal.PRIMARY), is_taken(Terminal.DR)) == (True, False)
    pit.do(DeclareDisaster())
    assert (is_taken(Terminal.PRIMARY), is_taken(Terminal.DR)) == (False, True)
    pit.do(EndDisaster("A"))
    assert (is_taken(Terminal.PRIMARY), is_taken(Terminal.DR)) == (True, False)


@pytest.mark.parametrize(
    ("operation", "refusal"),
    [
        (Resume("OGDC"), ("conflict", "OGDC is not halted")),
        (Resume(), ("conflict", "the market is not halted")),
        (Halt("HBL"), ("conflict", "HBL is already halted")),
        (Halt("NONE"), ("unknown_symbol", "no instrument has the symbol NONE")),
        (Reinstate("HBL"), ("conflict", "HBL is not suspended")),
        (Reinstate(member="A"), ("conflict", "A is already active")),
        (Suspend("OGDC", "A"), ("invalid_terms", "name a symbol or a member, not both")),
        (CancelOrders(client="1"), ("invalid_terms", "a client code is a member's own; name the member")),
        (CancelOrders(member="A", client="9"), ("unknown_client", "A has no client with the code 9")),
        (EndDisaster("A"), ("conflict", "no disaster is declared for A")),
        (
            Halt("OGDC", reason="two\nlines"),
            ("invalid_text", r"reason holds '\n'; use one line of plain text"),
        ),
        (
            Halt("OGDC", reason="\x1b[2J"),
            ("invalid_text", r"reason holds '\x1b'; use one line of plain text"),
        ),
        (Halt("OGDC", reason="x" * 1001), ("invalid_text", "reason has 1001 characters; use at most 1000")),
    ],
)
def test_an_operation_that_makes_no_sense_now_is_refused_and_changes_nothing(pit, operation, refusal):
    pit.buy("A1", 1, at="99")
    pit.do(Halt("HBL"))
    heard = len(pit.listener.heard)

    assert pit.refused(operation) == refusal
    assert len(pit.listener.heard) == heard + 1


@pytest.mark.parametrize(
    ("stop", "close"),
    [
        (None, ("105.00", "quotes")),
        (Halt("OGDC"), ("100.00", "previous")),
        (Suspend("OGDC"), ("100.00", "previous")),
        (Halt(), ("100.00", "previous")),
    ],
)
def test_quotes_set_the_close_only_if_they_could_have_traded(pit, stop, close):
    pit.buy("A1", 500, at="105")
    if stop:
        pit.do(stop)
    pit.go_to(TUESDAY, "08:00")

    assert pit.close() == close


def test_quotes_whose_trade_is_prevented_do_not_set_the_close(pit):
    pit.do(SetFreeze("OGDC", Decimal(1)))
    pit.do(Halt("OGDC"))
    pit.buy("A1", 500, at="105")
    pit.sell("B1", 500, at="105")
    pit.do(Resume("OGDC"))
    pit.go_to(TUESDAY, "08:00")

    assert (pit.tape(), pit.close()) == ([], ("100.00", "previous"))


def test_reduce_only_cannot_let_a_suspended_members_orders_back_in(pit):
    pit.buy("A1", 1000, at="100")
    pit.do(Suspend(member="A"))
    pit.sell("B1", 1000, at="100")

    assert (pit.refused(ReduceOnly("A"))[0], pit.tape()) == ("conflict", [])


def test_an_order_kept_under_reduce_only_goes_when_its_position_is_cancelled_or_settles(pit):
    pit.trade("A1", "B1", 100, at="100")
    pit.trade("A2", "B1", 100, at="100")
    first, second = (pit.sell(account, 100, at="105", tif=TimeInForce.GTC) for account in ("A1", "A2"))
    pit.do(ReduceOnly("A", then_suspend=False))
    pit.do(CancelTrade("OGDC-20260302-1", reason="an error"), by="desk")
    pit.do(DecideCancellation("OGDC-20260302-1", True), by="director")
    pit.go_to(WEDNESDAY, "10:00")
    assert (pit.story(first)[-1], pit.story(second)[-1]) == ("reduce_only", "accepted")

    pit.go_to(THURSDAY, "08:00")
    assert pit.story(second)[-1] == "reduce_only"
