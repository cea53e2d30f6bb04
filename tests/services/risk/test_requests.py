"""Client codes, repeated ids, and each member's stream of reports."""

import pytest
from msgspec.structs import replace

from mandi_common.contracts.events import Trade
from mandi_common.contracts.orders import Cancel, Side, TimeInForce
from mandi_common.contracts.reports import Answered, Repeated, Report
from mandi_common.rulebook.trading import OrderRules
from tests.floor import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, Floor


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"client": "9"}, "unknown_client"),  # PSX 8.9.1
        ({"member": "Z"}, "unknown_member"),
        ({"symbol": "NONE"}, "unknown_symbol"),
        ({"quantity": 2**63}, "invalid_number"),
        ({"price": -100}, "invalid_number"),
        ({"disclosed": -1}, "invalid_number"),
        ({"side": Side.SHORT}, "short_sale_rule"),
    ],
)
def test_a_bad_order_is_rejected_and_trading_goes_on(change, reason):
    floor = Floor()

    assert floor.ask(replace(floor.order("A1", Side.BUY, 100, "100"), **change)).rejection.reason == reason
    floor.trade("A1", "B1", 100, at="100")


def test_a_repeated_order_points_to_its_first_answer_and_never_trades():
    floor = Floor()
    floor.sell("B1", 500, at="100")
    order = floor.order("A1", Side.BUY, 100, "100", order_id="x")
    in_flight = floor.send(order, order)

    assert [each for each in in_flight if isinstance(each, Answered | Repeated)] == [
        Repeated(floor.now, "A", "x", "", 0),
        Answered("A", "x", "", 2),
    ]
    assert floor.send(order) == [Repeated(floor.now, "A", "x", "", 2)]
    assert len(floor.heard(Trade)) == 1


def test_order_ids_are_each_members_own():
    floor = Floor()
    floor.trade("A1", "B1", 100, at="100", order_id="x")

    assert floor.heard(Repeated) == []


def test_an_id_is_taken_for_the_rulebooks_days_and_while_its_order_works():
    floor = Floor(orders=OrderRules(id_days=3))
    floor.buy("A1", 100, at="99", order_id="expired")
    floor.buy("A1", 100, at="99", order_id="working", tif=TimeInForce.GTC)

    floor.go_to(WEDNESDAY, "10:00")
    assert floor.buy("A1", 100, at="99", order_id="expired") is None
    floor.go_to(THURSDAY, "10:00")
    assert floor.buy("A1", 100, at="99", order_id="expired").kind == "accepted"
    assert floor.buy("A1", 100, at="99", order_id="working") is None


def test_a_part_cancel_sent_again_under_its_request_id_takes_off_once():
    floor = Floor()
    order = floor.buy("A1", 500, at="99")
    floor.cancel(order, 100, request_id="r1")
    floor.cancel(order, 100, request_id="r1")

    assert floor.cancel(order, 100, request_id="r2").leaves == 300


def test_a_change_says_whether_its_order_is_unknown_finished_or_in_another_symbol():
    floor = Floor()
    floor.trade("A1", "B1", 100, at="100", order_id="done")
    floor.buy("A1", 100, at="99", order_id="open")

    def refusal(member, order_id, symbol=""):
        return floor.ask(Cancel(floor.now, member, order_id, "", symbol)).rejection.reason

    assert refusal("A", "done") == "too_late"
    assert refusal("B", "open") == "unknown_order"
    assert refusal("A", "open", "HBL") == "invalid_terms"


@pytest.mark.parametrize("shards", [1, 2])
def test_a_members_reports_tell_each_orders_story_and_are_numbered_without_gaps(shards):
    floor = Floor(shards=shards)
    first = floor.buy("A1", 500, at="100", tif=TimeInForce.GTC)
    floor.sell("B1", 200, at="100")
    floor.amend(first, quantity=400)
    floor.cancel(first, 50)
    floor.buy("A9", 1, at="100")
    floor.buy("A2", 10, at="99", symbol="HBL")
    floor.go_to(MONDAY, "16:00")
    floor.go_to(TUESDAY, "10:00")
    floor.cancel(first)

    assert [
        (each.sequence, each.kind, each.filled, each.leaves)
        for each in floor.heard(Report)
        if each.member == "A"
    ] == [
        (1, "accepted", 0, 500),
        (2, "trade", 200, 300),
        (3, "amended", 200, 200),
        (4, "reduced", 200, 150),
        (5, "rejected", 0, 0),
        (6, "accepted", 0, 10),
        (7, "expired", 0, 0),
        (8, "cancelled", 200, 0),
    ]
