"""All that control remembers."""

from datetime import date
from decimal import Decimal

from msgspec import field
from msgspec.structs import replace

from mandi_common.calendar import Calendar
from mandi_common.contracts.base import State
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.supervision import MarketStatus
from mandi_common.instants import to_datetime
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.hours import DatedHours
from mandi_common.topology import ONE_OF_EACH, Topology
from mandi_control.docket import Docket
from mandi_control.registry import Registry
from mandi_control.timetable import Timetable


class ControlState(State):
    rulebook: Rulebook = field(default_factory=Rulebook)
    timetable: Timetable = field(default_factory=Timetable)
    registry: Registry = field(default_factory=Registry)
    docket: Docket = field(default_factory=Docket)
    topology: Topology = ONE_OF_EACH
    next_topology: Topology = ONE_OF_EACH
    keeps_real_time: bool = False
    is_winding_down: bool = False
    holidays: list[date] = field(default_factory=list)  # Declared by operators, as are these hours.
    hours: list[DatedHours] = field(default_factory=list)
    market: MarketStatus = MarketStatus()
    to_suspend: list[str] = field(default_factory=list)  # When the day ends.
    proposals: dict[str, Proposal] = field(default_factory=dict)
    pledged: dict[str, int] = field(default_factory=dict)  # By all members together, of each security.
    kibor_percent: Decimal | None = None  # An operator's, until a rulebook has a new figure.

    def date_of(self, time: int) -> date:
        return to_datetime(time, self.rulebook.zone).date()

    def calendar(self) -> Calendar:
        """What operators have declared outlives a change of rulebook."""
        rulebook = self.rulebook.with_declared(self.holidays, self.hours)
        kibor = rulebook.kibor_percent if self.kibor_percent is None else self.kibor_percent
        return Calendar(replace(rulebook, kibor_percent=kibor))
