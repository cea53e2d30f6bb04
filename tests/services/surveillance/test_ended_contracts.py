"""What surveillance keeps of a contract that has no book any more."""

from mandi_common.calendar import Calendar
from mandi_common.contracts.alerts import Alert
from mandi_common.contracts.events import LimitsSet, Trade, Venue
from mandi_common.contracts.members import Account
from mandi_common.contracts.operations import Operate, Operated
from mandi_common.contracts.operations.supervision import CloseAlert
from mandi_common.contracts.schedule import DayEnded
from mandi_common.rulebook import Rulebook
from mandi_common.topology import Topic
from mandi_surveillance.service import Surveillance
from tests.floor import MONDAY, TUESDAY, WEDNESDAY, units


def test_an_ended_contract_is_forgotten_but_for_its_alerts():
    service, own = Surveillance(0), Account("A", "1", "uin", 0)
    monday, tuesday = map(Calendar(Rulebook()).opening, (MONDAY, TUESDAY))
    prices, terms = (units(100), units(90), units(110)), (units(100), 5, own, "b", own, "s", Venue.CONTINUOUS)
    for message in (
        monday,
        *(LimitsSet(symbol, MONDAY, *prices) for symbol in ("OGDC", "OGDC-MAR", "OGDC-CMAR", "OGDC-APR")),
        Trade(monday.vwap_from, "OGDC-MAR-20260302-1", "OGDC-MAR", *terms, WEDNESDAY),
        DayEnded(tuesday.time - 1, MONDAY, TUESDAY),
        tuesday,
        LimitsSet("OGDC-APR", TUESDAY, *prices),
        DayEnded(tuesday.vwap_from, TUESDAY, WEDNESDAY),
    ):
        service.handlers[type(message)](message)
    (alert,) = (each for each in service.outbox.to(Topic.GATEWAY) if isinstance(each, Alert))

    assert sorted(service._shard.watches) == ["OGDC", "OGDC-APR", "OGDC-MAR"]
    service.handlers[Operate](Operate("1", CloseAlert(alert.alert_id, reason="a mistake")))
    assert service.outbox.to(Topic.CONTROL)[-1] == Operated("1")
