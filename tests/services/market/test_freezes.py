"""Frozen trades (PSX 8A 8.15.8)."""

from decimal import Decimal

import pytest

from mandi_common.contracts.operations.supervision import CancelOrders, DecideFreeze, Halt, SetFreeze
from mandi_common.contracts.supervision import Frozen
from mandi_common.instants import MINUTE
from mandi_common.rulebook.trading import FreezeRules
from tests.floor import THURSDAY, TUESDAY, WEDNESDAY

FIVE_PERCENT = SetFreeze("OGDC", percent=Decimal(5))
ALLOW, PREVENT = DecideFreeze("OGDC", True), DecideFreeze("OGDC", False)


def freeze(pit):
    """A buy that would trade at 101, which is sound, and then at 106, which is not."""
    pit.do(FIVE_PERCENT)
    pit.sell("B1", 100, at="101")
    offer = pit.sell("B1", 200, at="106")
    return pit.buy("A1", 200, at="106"), offer


@pytest.mark.parametrize(
    ("parameters", "within", "beyond", "detail"),
    [
        (FIVE_PERCENT, (1, "105"), (1, "99.74"), "a trade of 1 at 99.74 is more than 5.00% from 105.00"),
        (
            SetFreeze("OGDC", quantity=500),
            (500, "100"),
            (501, "100"),
            "a trade of 501 at 100.00 is above the freeze quantity of 500",
        ),
        (
            SetFreeze("OGDC", value=Decimal(1000)),
            (10, "100"),
            (10, "100.01"),
            "a trade of 10 at 100.01 is above the freeze value of 1000.00",
        ),
    ],
)
def test_only_a_trade_beyond_a_parameter_freezes(pit, parameters, within, beyond, detail):
    pit.do(parameters)
    pit.trade("A1", "B1", *within)
    pit.sell("B1", *beyond)

    assert pit.buy("A1", *beyond).kind == "queued"
    assert [each.detail for each in pit.heard(Frozen)] == [detail]


def test_nothing_of_the_order_prints_and_only_that_security_freezes(pit):
    freeze(pit)
    pit.trade("A1", "B1", 100, at="107", symbol="HBL")

    assert (pit.tape(), pit.statuses(), pit.statuses("HBL")) == ([], ["frozen"], [])


def test_allowed_order_runs_as_it_would_have_and_then_what_waited_in_its_order(pit):
    _, offer = freeze(pit)
    late = pit.buy("C1", 50, at="106")
    assert pit.cancel(offer).kind == "queued"
    too_late = pit.buy("C2", 50, at="106")
    pit.do(ALLOW)

    assert pit.tape() == [("A", "B", 100, "101.00"), ("A", "B", 100, "106.00"), ("C", "B", 50, "106.00")]
    assert (pit.story(late), pit.story(too_late)) == (
        ["accepted", "queued", "released", "trade"],
        ["accepted", "queued", "released"],
    )
    assert pit.statuses() == ["frozen", "active"]


def test_prevented_order_is_cancelled_and_a_change_that_waited_is_then_too_late(pit):
    order, _ = freeze(pit)
    pit.amend(order, at="101")
    pit.do(PREVENT)

    assert pit.story(order) == ["accepted", "queued", "queued", "prevented", "too_late"]
    assert (pit.tape(), pit.depth()) == ([], ({}, {"101.00": 100, "106.00": 200}))


def test_after_five_minutes_it_is_prevented(pit):
    order, _ = freeze(pit)
    frozen_at = pit.now
    pit.buy("C1", 100, at="101")
    pit.at("10:04:59.999999")
    assert pit.statuses() == ["frozen"]

    pit.at("10:30")
    assert pit.story(order)[-1] == "prevented"
    assert [each.time for each in pit.trades()] == [frozen_at + 5 * MINUTE]
    assert pit.refused(ALLOW) == ("conflict", "OGDC is not frozen")


def test_it_is_prevented_when_continuous_trading_ends(pit):
    pit.at("15:29")
    order, _ = freeze(pit)
    pit.at("15:30")

    assert (pit.story(order)[-1], pit.statuses()) == ("prevented", ["frozen", "active"])


def test_it_is_prevented_once_too_many_commands_wait(open_pit):
    pit = open_pit(freeze=FreezeRules(max_waiting=2))
    freeze(pit)
    pit.buy("C1", 1, at="99")
    pit.buy("C1", 1, at="99")

    assert (pit.statuses(), pit.depth()[0]) == (["frozen", "active"], {"99.00": 2})


@pytest.mark.parametrize(
    ("operation", "cause", "status"),
    [(Halt("OGDC"), "prevented", "halted"), (CancelOrders(member="A"), "by_exchange", "active")],
)
def test_a_halt_or_a_global_cancel_ends_a_freeze(pit, operation, cause, status):
    order, _ = freeze(pit)
    pit.do(operation)

    assert (pit.story(order)[-1], pit.statuses(), pit.tape()) == (cause, ["frozen", status], [])


def test_with_its_parameters_taken_away_nothing_freezes(pit):
    pit.do(FIVE_PERCENT)
    pit.do(SetFreeze("OGDC"))
    pit.trade("A1", "B1", 100, at="107")

    assert pit.statuses() == []


def freeze_an_auction(pit, day, orders_at, auction_at):
    pit.do(FIVE_PERCENT)
    pit.go_to(day, orders_at)
    pit.sell("B1", 1000, at="107")
    bid = pit.buy("A1", 1000, at="107")
    pit.at(auction_at)
    assert (pit.tape(), pit.statuses()) == ([], ["frozen"])
    return bid


def test_frozen_opening_auction_waits_into_the_open_and_is_held_when_allowed(pit):
    freeze_an_auction(pit, TUESDAY, "09:20", "09:33")
    pit.sell("C1", 100, at="100")  # It would have changed the price.
    pit.do(ALLOW)

    assert [(each.venue, each.quantity) for each in pit.trades()] == [("opening_auction", 1000)]
    assert (pit.prices(on=TUESDAY)[0], pit.depth()) == ("107.00", ({}, {"100.00": 100}))


def test_prevented_auction_returns_to_order_entry_and_is_held_again(pit):
    bid = freeze_an_auction(pit, TUESDAY, "09:20", "09:33")
    pit.do(PREVENT)
    assert pit.buy("C1", 100).rejection.reason == "not_allowed_in_phase"
    pit.cancel(bid)
    pit.buy("C1", 100, at="101")
    pit.sell("B2", 100, at="101")
    pit.at("09:37:59")
    assert pit.tape() == []

    pit.at("09:38")
    assert (pit.tape(), pit.statuses()) == ([("C", "B", 100, "101.00")], ["frozen", "order_entry", "active"])


@pytest.mark.parametrize(
    ("decision", "close", "settled"),
    [
        (ALLOW, ("107.00", "auction"), {THURSDAY: {"A": "-107000.00", "B": "107000.00"}}),
        (None, ("100.00", "previous"), {}),
    ],
)
def test_frozen_closing_auction_holds_up_its_own_close_and_the_days_clearing(pit, decision, close, settled):
    freeze_an_auction(pit, TUESDAY, "15:31", "15:37")
    assert (pit.close(on=TUESDAY), pit.close("HBL", TUESDAY)) == ((None, None), ("100.00", "previous"))
    if decision:
        pit.do(decision)
    pit.go_to(WEDNESDAY, "08:00")
    assert (pit.close(on=TUESDAY), pit.depth()) == (close, ({}, {}))

    pit.go_to(THURSDAY, "18:00")
    assert pit.settled() == settled
