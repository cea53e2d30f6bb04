"""CFS tickets in clearing: the blocked account, the position report and a financee's default."""

import asyncio

from msgspec.structs import replace

from mandi_clearing.service import Clearing
from mandi_common.contracts.financing import Ticket
from mandi_common.contracts.financing_lines import CfsPositionLine, CommitmentLine
from mandi_common.contracts.operations.clearing import AllocateLoss, WithholdPayment
from mandi_common.contracts.operations.financing import ReleaseCfs
from mandi_common.contracts.schedule import DayEnded
from mandi_common.contracts.sheets import Sheet
from mandi_common.topology import Topic, Topology
from tests.floor import FRIDAY, THURSDAY, TUESDAY, WEDNESDAY
from tests.services.clearing.house import House


def released_on_tuesday():
    house = House(cfs=House.CFS)
    house.trade("A1", "B1", 500, at="100")
    contract = house.finance_in_cfs(500)
    house.go_to(TUESDAY, "10:00")
    house.do(ReleaseCfs(contract, member="A"))
    house.go_to(THURSDAY, "17:00")
    return house


def test_shares_released_before_they_were_paid_for_are_reported_while_they_are_blocked():
    """NCSS 6.6, 7.5."""
    assert released_on_tuesday().report("cfs_positions", "date member to_receive borrowed lent blocked") == [
        "2026-03-02 A 0 500 0 0",
        "2026-03-02 C 500 0 500 0",
        "2026-03-04 C -500 0 0 500",
    ]


def test_a_days_figures_leave_out_the_tickets_of_a_shard_that_has_run_ahead():
    """NCSS 6.7.6, 7.5. A second shard ends Monday only after the first has made Tuesday's release."""
    house, clearing = released_on_tuesday(), Clearing()
    batches, _ = asyncio.run(house.bus.read(Topic.CLEARING.partition(), 0, 10_000))
    messages = [each for batch in batches for each in batch.messages]
    monday = next(each for each in messages if isinstance(each, DayEnded))
    of_two = replace(monday, topology=Topology(matching_shards=2))
    messages[messages.index(monday)] = of_two
    messages.insert(messages.index([each for each in messages if isinstance(each, Ticket)][-1]) + 1, of_two)
    for message in messages:
        clearing.handlers[type(message)](message)

    sheets = (each for each in clearing.outbox.queues["gateway.0"] if isinstance(each, Sheet))
    lines = [line for each in sheets for line in each.lines]
    for kind, report in ((CommitmentLine, "cfs_commitments"), (CfsPositionLine, "cfs_positions")):
        assert [each for each in lines if isinstance(each, kind)] == house.lines(report)


def test_a_financee_whose_loss_others_bear_is_still_in_default_and_has_its_contracts_released():
    """NCSS 3.1.2.3, 6.8.11. It fails on Wednesday to pay for the 100 that it did not finance."""
    house = House(cfs=House.CFS)
    house.trade("A1", "B1", 600, at="100")
    house.finance_in_cfs(500)
    house.go_to(WEDNESDAY, "10:00")
    house.do(WithholdPayment("A"))
    house.at("17:00")
    house.do(AllocateLoss("A"))
    house.go_to(FRIDAY, "10:00")

    assert house.report("cfs_releases", "date member cause quantity")[0] == "2026-03-06 A default 500"
