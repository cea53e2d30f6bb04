from collections import Counter
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from mandi_clearing.balance_orders import balance_orders
from mandi_clearing.service import Clearing
from mandi_common.contracts.events import Trade
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.operations.reference import ListInstrument
from mandi_common.contracts.published import BalanceOrder, Obligation, Settled, Statement
from mandi_common.contracts.schedule import DayEnded, Stage, StageDue
from mandi_common.topology import Topology
from tests.floor import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, Floor, units


def test_each_member_gets_one_quantity_a_security_and_one_sum_on_the_evening_before():
    """NCSS 3.4.7."""
    floor = Floor()
    floor.trade("A1", "B1", 500, at="100")
    floor.trade("C1", "A2", 200, at="102")
    floor.trade("B2", "A1", 100, at="99", symbol="HBL")
    floor.go_to(TUESDAY, "15:34")
    assert floor.heard(Statement) == []

    floor.go_to(TUESDAY, "15:35")
    assert floor.heard(Statement)[0] == Statement(
        WEDNESDAY,
        "A",
        units(-19_700),
        (Obligation("HBL", -100, units(9_900)), Obligation("OGDC", 300, units(-29_600))),
        (BalanceOrder("HBL", "A", "B", 100), BalanceOrder("OGDC", "B", "A", 300)),
    )
    assert [each.amount for each in floor.heard(Statement)[1:]] == [units(40_100), units(-20_400)]
    assert floor.heard(Settled) == []

    floor.go_to(FRIDAY, "10:00")
    assert (len(floor.heard(Statement)), floor.heard(Settled)) == (3, [Settled(WEDNESDAY)])


def test_days_that_settle_together_are_netted_together():
    """NCSS 3.1.1.2. With Tuesday a bank holiday, Monday's and Tuesday's trades both settle on Thursday."""
    floor = Floor(bank_holidays=(TUESDAY,))
    floor.trade("A1", "B1", 100, at="100")
    floor.go_to(TUESDAY, "10:00")
    floor.trade("B1", "A1", 100, at="101")
    floor.go_to(FRIDAY, "10:00")

    assert floor.heard(Statement)[0] == Statement(
        THURSDAY, "A", units(100), (Obligation("OGDC", 0, units(100)),), ()
    )


def test_values_finer_than_a_paisa_are_rounded_and_still_sum_to_zero():
    floor = Floor()
    floor.operate(ListInstrument("FINE", Decimal(10), tick_size=Decimal("0.0001")))
    floor.trade("A1", "C1", 1, at="10.0050", symbol="FINE")
    floor.trade("B1", "C1", 1, at="10.0050", symbol="FINE")
    floor.go_to(THURSDAY, "10:00")

    assert [each.amount for each in floor.heard(Statement)] == [
        units("-10.01"),
        units("-10.01"),
        units("20.02"),
    ]


def test_the_day_ends_only_when_every_matching_shard_has_ended_it():
    floor = Floor(settlement_days=1)
    floor.trade("A1", "B1", 100, at="100")
    clearing, end = Clearing(), DayEnded(0, MONDAY, TUESDAY, Topology(matching_shards=2))
    (trade,) = floor.heard(Trade)
    due = StageDue(0, MONDAY, Stage.DAY_END, floor.rulebook, TUESDAY, TUESDAY, MONDAY)
    for message in (*floor.heard(Instrument), due, trade, end, trade, end):
        clearing.handlers[type(message)](message)

    statements = [each for each in clearing.outbox.queues["gateway.0"] if isinstance(each, Statement)]
    assert [each.obligations[0].quantity for each in statements] == [200, -200]


def test_deliveries_stay_within_a_location_where_they_can():
    """NCSS 3.4.9.1."""
    locations = {"A": "Karachi", "B": "Lahore", "C": "lahore", "D": "Karachi"}

    assert balance_orders("S", {"A": -500, "B": -100, "C": 400, "D": 200}, locations) == [
        BalanceOrder("S", "A", "D", 200),
        BalanceOrder("S", "B", "C", 100),
        BalanceOrder("S", "A", "C", 300),
    ]


@given(st.lists(st.tuples(st.integers(-1000, 1000), st.sampled_from("KLI")), max_size=12))
def test_balance_orders_discharge_every_obligation_and_cross_locations_no_more_than_they_must(members):
    members = [*members, (-sum(quantity for quantity, _ in members), "K")]
    quantities = {f"M{index}": quantity for index, (quantity, _) in enumerate(members)}
    locations = {f"M{index}": location for index, (_, location) in enumerate(members)}
    received, across = Counter(), 0
    for order in balance_orders("S", quantities, locations):
        assert quantities[order.deliverer] < 0 < min(order.quantity, quantities[order.receiver])
        received.update({order.receiver: order.quantity, order.deliverer: -order.quantity})
        across += order.quantity * (locations[order.deliverer] != locations[order.receiver])

    assert received == Counter(quantities)
    assert across == sum(max(0, sum(net for net, place in members if place == each)) for each in "KLI")
