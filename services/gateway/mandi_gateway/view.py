"""What the gateway knows of the exchange: a fold over the partition that every gateway reads."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import TypeVar, cast
from zoneinfo import ZoneInfo

from msgspec import field
from sortedcontainers import SortedDict

from mandi_common.codec import Codec, FormatError
from mandi_common.contracts.base import Message, State
from mandi_common.contracts.events import Indicative, Trade
from mandi_common.contracts.operations import Operated
from mandi_common.contracts.published import (
    Alert,
    LevelChanged,
    Netted,
    PublicTrade,
    Settled,
    Statement,
    Statistics,
)
from mandi_common.contracts.reference import Account, ApiKey, Instrument, Member
from mandi_common.contracts.reports import Answered, MarginChanged, Repeated, Report
from mandi_common.contracts.schedule import DayEnded, DayOpened, Phase, PhaseChanged
from mandi_common.rulebook import Rulebook
from mandi_common.service import Service
from mandi_common.topology import Topic
from mandi_gateway.archive import (
    ALERTS,
    CONFIRMATIONS,
    PRICES,
    STATEMENTS,
    TAPE,
    Archive,
    Confirmation,
    Stream,
)

T = TypeVar("T")
M = TypeVar("M", bound=Message)


def _by_price(levels: Iterable[tuple[int, LevelChanged]] = ()) -> dict[int, LevelChanged]:
    """It stays in order of rising price, and is stored as a plain dict."""
    return cast(dict[int, LevelChanged], SortedDict(levels))


class Listing(State):
    indicative: Indicative
    statistics: Statistics | None = None
    sequence: int = 0
    bids: dict[int, LevelChanged] = field(default_factory=_by_price)
    offers: dict[int, LevelChanged] = field(default_factory=_by_price)


class Membership(State):
    member: Member
    margin: int = 0
    sequence: int = 0
    accounts: dict[str, Account] = field(default_factory=dict)


class ViewState(State):
    day: DayOpened | None = None
    phase: Phase = Phase.CLOSED
    settled_through: date = date.min
    instruments: dict[str, Instrument] = field(default_factory=dict)
    listings: dict[str, Listing] = field(default_factory=dict)  # One can come before its instrument does.
    members: dict[str, Membership] = field(default_factory=dict)
    keys: dict[str, ApiKey] = field(default_factory=dict)
    stream_lengths: dict[str, int] = field(default_factory=dict)


_CODEC = Codec(ViewState)


class View(Service):
    """It sends nothing. Whoever `watch`es a kind of message hears of each once the view has taken it in."""

    def __init__(self, archive: Archive) -> None:
        super().__init__(Topic.GATEWAY)
        self.state = ViewState()
        self.archive = archive
        self.handlers = {
            DayOpened: self._open_day,
            PhaseChanged: self._change_phase,
            Instrument: self._update_instrument,
            Member: self._update_member,
            Account: self._add_account,
            ApiKey: self._update_key,
            Report: self._add_report,
            MarginChanged: self._set_margin,
            LevelChanged: self._change_level,
            Indicative: self._set_indicative,
            Statistics: self._set_statistics,
            PublicTrade: lambda trade: self._append(TAPE, trade.symbol, trade),
            Alert: lambda alert: self._append(ALERTS, alert.symbol, alert),
            Trade: self._confirm,
            Statement: lambda statement: self._append(STATEMENTS, statement.member, statement),
            Settled: self._settle,
            **dict.fromkeys((DayEnded, Answered, Repeated, Operated, Netted), _only_watched),
        }

    @property
    def rulebook(self) -> Rulebook:
        return self.state.day.rulebook if self.state.day else Rulebook()

    @property
    def zone(self) -> ZoneInfo:
        return self.rulebook.zone

    def watch(self, kind: type[M], watcher: Callable[[M], None]) -> None:
        earlier = self.handlers[kind]

        def handle(message: M) -> None:
            earlier(message)
            watcher(message)

        self.handlers[kind] = handle

    def snapshot(self) -> list[bytes]:
        self.archive.commit()  # What a snapshot covers is never read again.
        return [_CODEC.encode(self.state)]

    def restore(self, parts: list[bytes]) -> None:
        self.state = _CODEC.decode(parts[0])
        for listing in self.state.listings.values():
            listing.bids, listing.offers = _by_price(listing.bids.items()), _by_price(listing.offers.items())
        for name, membership in self.state.members.items():
            if self.archive.last_sequence(name) < membership.sequence:
                raise FormatError(
                    f"the archive lacks reports of {name}; it is older than the log, or missing"
                )

    def _open_day(self, day: DayOpened) -> None:
        self.state.day = day

    def _change_phase(self, change: PhaseChanged) -> None:
        self.state.phase = change.phase

    def _update_instrument(self, instrument: Instrument) -> None:
        self.state.instruments[instrument.symbol] = instrument
        self._add_listing(instrument.symbol)

    def _add_listing(self, symbol: str) -> Listing:
        if symbol not in self.state.listings:
            self.state.listings[symbol] = Listing(Indicative(symbol))
        return self.state.listings[symbol]

    def _update_member(self, member: Member) -> None:
        self.state.members.setdefault(member.member, Membership(member)).member = member

    def _add_account(self, account: Account) -> None:
        self.state.members[account.member].accounts[account.client] = account

    def _update_key(self, key: ApiKey) -> None:
        self.state.keys[key.key_id] = key

    def _add_report(self, report: Report) -> None:
        if report.sequence:
            membership = self.state.members[report.member]
            membership.margin, membership.sequence = report.margin, report.sequence
            self.archive.add_report(report)

    def _set_margin(self, change: MarginChanged) -> None:
        self.state.members[change.member].margin = change.margin

    def _change_level(self, level: LevelChanged) -> None:
        listing = self.state.listings[level.symbol]
        listing.sequence = level.sequence
        levels = listing.bids if level.is_buy else listing.offers
        if level.orders:
            levels[level.price] = level
        else:
            del levels[level.price]

    def _set_indicative(self, indicative: Indicative) -> None:
        self.state.listings[indicative.symbol].indicative = indicative

    def _set_statistics(self, statistics: Statistics) -> None:
        self._add_listing(statistics.symbol).statistics = statistics
        if statistics.close is not None:
            self._append(PRICES, statistics.symbol, statistics)

    def _confirm(self, trade: Trade) -> None:
        self._append(CONFIRMATIONS, trade.buyer.member, Confirmation(trade, is_buy=True))
        self._append(CONFIRMATIONS, trade.seller.member, Confirmation(trade, is_buy=False))

    def _settle(self, settled: Settled) -> None:
        self.state.settled_through = settled.settlement_date

    def _append(self, stream: Stream[T], subject: str, entry: T) -> None:
        lengths = self.state.stream_lengths
        lengths[stream.name] = lengths.get(stream.name, 0) + 1
        self.archive.add(stream, lengths[stream.name], subject, entry)


def _only_watched(message: Message) -> None:
    """It changes nothing in the view."""
