"""The present, as the gateway knows it. The past is in the archive."""

from datetime import date

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.charts import Index, IndexLevel
from mandi_common.contracts.events import DayTerms, Indicative
from mandi_common.contracts.fix import FixSession
from mandi_common.contracts.instruments import Instrument, InstrumentKind
from mandi_common.contracts.keys import ApiKey
from mandi_common.contracts.members import Cover, Member, Registration
from mandi_common.contracts.published import Statistics
from mandi_common.contracts.risk import Funds
from mandi_common.contracts.schedule import DayOpened, Phase
from mandi_common.contracts.supervision import (
    FreezeParameters,
    Frozen,
    MarketStatus,
    StatusChanged,
    TradingStatus,
)
from mandi_common.refusal import RefusalError
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.hours import DatedHours
from mandi_common.symbols import underlying_of
from mandi_gateway.register import Register
from mandi_gateway.slices import Span

_PASSED_TO_CONTRACTS = (TradingStatus.HALTED, TradingStatus.SUSPENDED)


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
    register: Register = field(default_factory=Register)

    @property
    def rulebook(self) -> Rulebook:
        return self.day.rulebook if self.day else Rulebook()

    @property
    def today(self) -> date:
        """The last trading day to have opened."""
        return self.day.date if self.day else date.min

    def is_listed(self, symbol: str) -> bool:
        """As a security, or as a contract that has not ended."""
        return symbol in self.instruments or symbol in self.register.numbers

    def refusal(self, symbol: str) -> RefusalError:
        """For a symbol that is not listed."""
        return self.register.chains.refusal(symbol)

    def instrument_of(self, symbol: str) -> Instrument | None:
        entry = self.register.find(symbol)
        return entry.listed.instrument(entry.chain.matching_shard) if entry else self.instruments.get(symbol)

    def shard_of(self, symbol: str) -> int | None:
        if (instrument := self.instruments.get(symbol)) is not None:
            return instrument.matching_shard
        chain = self.register.chains.latest.get(underlying_of(symbol) or symbol)
        return None if chain is None else chain.matching_shard

    def listing_of(self, symbol: str) -> Listing:
        """To read. A contract has none of its own until it has a book."""
        return self.listings.get(symbol) or Listing()

    def phase_of(self, symbol: str) -> Phase:
        if (instrument := self.instruments.get(symbol)) is not None:
            if instrument.kind is InstrumentKind.CFS and self.phase is not Phase.CLOSED:
                return Phase.OPEN
            return self.debt_phase if instrument.bond else self.phase
        return self.phase if self.is_listed(symbol) else Phase.CLOSED

    def status_of(self, symbol: str) -> tuple[TradingStatus, str]:
        """With its reason. With none of its own it has that of a share that stops it, or the market's."""
        if not self.is_listed(symbol):
            return TradingStatus.SUSPENDED, self.refusal(symbol).detail
        if (own := self.listing_of(symbol).status) is not None:
            return own.status, own.reason
        share = None if symbol in self.instruments else self.listing_of(underlying_of(symbol) or "").status
        if share is not None and share.status in _PASSED_TO_CONTRACTS:
            return share.status, share.reason
        return self.market.status, ""
