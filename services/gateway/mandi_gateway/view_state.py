"""The present, as the gateway knows it. The past is in the archive."""

from datetime import date

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.charts import Index, IndexLevel
from mandi_common.contracts.events import DayTerms, Indicative
from mandi_common.contracts.fix import FixSession
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.reference import ApiKey, Cover, Instrument, Member, Registration
from mandi_common.contracts.risk import Funds
from mandi_common.contracts.schedule import DayOpened, Phase
from mandi_common.contracts.supervision import (
    FreezeParameters,
    Frozen,
    MarketStatus,
    StatusChanged,
    TradingStatus,
)
from mandi_common.rulebook.hours import DatedHours
from mandi_gateway.slices import Span


class Listing(State):
    indicative: Indicative | None = None
    statistics: Statistics | None = None
    terms: DayTerms | None = None
    status: StatusChanged | None = None
    parameters: FreezeParameters | None = None
    frozen: Frozen | None = None


class Membership(State):
    member: Member
    margin: int = 0
    sequence: int = 0
    clients: dict[str, Registration] = field(default_factory=dict)
    covers: dict[str, dict[str, Cover]] = field(default_factory=dict)  # By client, then symbol.


class ViewState(State):
    day: DayOpened | None = None
    phase: Phase = Phase.CLOSED
    debt_phase: Phase = Phase.CLOSED
    market: MarketStatus = MarketStatus()
    postponed: dict[date, date] = field(default_factory=dict)
    hours: list[DatedHours] = field(default_factory=list)
    settled_through: date = date.min
    superseded: dict[date, int] = field(default_factory=dict)
    cancelled: dict[str, int] = field(default_factory=dict)  # When, by trade id.
    instruments: dict[str, Instrument] = field(default_factory=dict)
    listings: dict[str, Listing] = field(default_factory=dict)  # One can come before its instrument does.
    indices: dict[str, Index] = field(default_factory=dict)
    index_levels: dict[str, IndexLevel] = field(default_factory=dict)  # One can come before its index does.
    members: dict[str, Membership] = field(default_factory=dict)
    funds: dict[str, Funds] = field(default_factory=dict)  # These too can come before their subjects.
    margin_rates: dict[str, int] = field(default_factory=dict)
    keys: dict[str, ApiKey] = field(default_factory=dict)
    fix_sessions: dict[str, dict[str, FixSession]] = field(default_factory=dict)  # By member, then name.
    stream_lengths: dict[str, int] = field(default_factory=dict)
    confirmed: dict[date, Span] = field(default_factory=dict)  # Where each day's trades are in their stream.
    lines_heard: int = 0

    def phase_of(self, symbol: str) -> Phase:
        return self.debt_phase if self.instruments[symbol].bond else self.phase

    def status_of(self, symbol: str) -> tuple[TradingStatus, str]:
        """With its reason. A security that has had none of its own has the market's, with no reason."""
        own = self.listings[symbol].status
        return (own.status, own.reason) if own else (self.market.status, "")
