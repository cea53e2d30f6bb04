from datetime import date
from decimal import Decimal

import pytest

from mandi_common.bus.memory import MemoryBus
from mandi_common.contracts.batch import Batch
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.founding import AdoptRulebook, UseShards
from mandi_common.contracts.operations.reference import (
    AdmitMember,
    ListInstrument,
    RegisterClient,
    SetCollateral,
    SetMarginRate,
)
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.schedule import DayEnded, DayOpened, PhaseChanged
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.trading import BandRules
from mandi_common.runner import Runner
from mandi_common.topology import Topology
from mandi_control.service import Control
from tests.floor import MONDAY, TUESDAY, Floor, units


def test_a_phase_includes_its_first_instant():
    floor = Floor()

    floor.go_to(MONDAY, "15:00")
    assert floor.go_to(MONDAY, "15:29:59.999999") == []
    assert [change.phase for change in floor.go_to(MONDAY, "15:30")] == [
        "closed",
        "pre_close",
    ]  # Debt, then shares.


def test_after_an_absence_every_trading_day_is_opened_and_ended_in_turn():
    floor = Floor(holidays=(date(2026, 3, 4),))
    floor.go_to(date(2026, 3, 9), "09:20")

    assert [day.date.day for day in floor.heard(DayOpened)] == [2, 3, 5, 6, 9]
    assert [day.date.day for day in floor.heard(DayEnded)] == [2, 3, 5, 6]
    assert floor.heard(PhaseChanged)[-1].phase == "pre_open"


def test_a_new_rulebook_waits_for_the_next_day():
    floor = Floor()
    floor.operate(AdoptRulebook(Rulebook(band=BandRules(percent=Decimal(10)))))
    assert floor.buy("A1", 100, at="109").rejection.reason == "outside_price_limits"

    floor.go_to(TUESDAY, "10:00")
    assert floor.buy("A1", 100, at="109").kind == "accepted"


def test_an_instrument_listed_during_the_day_trades_at_once():
    floor = Floor()
    floor.operate(ListInstrument("KEL", Decimal("5.60")))
    floor.trade("A1", "B1", 100, at="6.60", symbol="KEL")

    assert floor.heard(Statistics)[-1].last == units("6.60")


@pytest.mark.parametrize(
    ("operation", "reason"),
    [
        (ListInstrument("OGDC", Decimal(1)), "conflict"),
        (ListInstrument("A/B", Decimal(1)), "invalid_text"),
        (ListInstrument("NEW", Decimal("NaN")), "invalid_number"),
        (ListInstrument("NEW", Decimal("0.001")), "invalid_number"),
        (ListInstrument("NEW", Decimal(1), lot_size=0), "invalid_number"),
        (SetMarginRate("NEW", Decimal(1)), "unknown_symbol"),
        (SetMarginRate("OGDC", Decimal(101)), "invalid_number"),
        (AdmitMember("A"), "conflict"),
        (AdmitMember("D\n"), "invalid_text"),
        (AdmitMember("D", collateral=Decimal(-1)), "invalid_number"),
        (SetCollateral("D", Decimal(1)), "unknown_member"),
        (RegisterClient("D", "1", "uin"), "unknown_member"),
        (RegisterClient("A", "1", "somebody else"), "conflict"),  # PSX 8.9.1
    ],
)
def test_a_refused_operation_changes_nothing(operation, reason):
    floor = Floor()
    before = repr(floor.exchange.control.state.registry)

    assert floor.operate(operation).reason == reason
    assert repr(floor.exchange.control.state.registry) == before


def test_an_operation_sent_again_gets_its_first_outcome():
    floor = Floor()

    assert floor.operate(AdmitMember("D"), "once").reason is None
    assert floor.operate(AdmitMember("D"), "once").reason is None
    assert floor.operate(AdmitMember("D"), "twice").reason == "conflict"


def test_new_shards_are_used_only_after_the_days_end_and_nothing_moves():
    floor = Floor()
    floor.operate(UseShards(Topology(2, 2)))
    floor.operate(ListInstrument("TODAY", Decimal(10)))
    floor.go_to(MONDAY, "18:00")
    for symbol in ("NEW", "NEWER"):
        floor.operate(ListInstrument(symbol, Decimal(10)))

    assert [each.matching_shard for each in floor.heard(Instrument)] == [0, 0, 0, 1, 1]
    assert floor.heard(DayEnded)[0].topology == Topology(1, 1)
    assert floor.operate(UseShards(Topology(2, 1))).reason == "conflict"


async def test_gateways_hear_of_a_change_only_after_the_services_behind_them():
    events = []

    class Watched(MemoryBus):
        async def write(self, partition, batch):
            events.append(partition)
            await super().write(partition, batch)

        async def fence(self):
            events.append("|")

    bus = Watched()
    await bus.write(
        "control.0", Batch([Operate("1", ListInstrument("NEW", Decimal(10), freeze_percent=Decimal(5)))])
    )
    await Runner(Control(), bus).step()

    assert " ".join(events) == "control.0 clearing.0 | risk.0 | matching.0 | surveillance.0 | gateway.0 |"
