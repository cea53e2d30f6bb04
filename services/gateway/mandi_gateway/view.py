"""What the gateway knows of the exchange: a fold over the partition that every gateway reads."""

from collections.abc import Callable
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from mandi_common.book_pages import Books, load_books, store_books
from mandi_common.calendar import revised
from mandi_common.codec import Codec, FormatError
from mandi_common.contracts.alerts import Alert, AlertNoted
from mandi_common.contracts.base import Message
from mandi_common.contracts.books import BookChanged, LevelsPage, OrdersPage
from mandi_common.contracts.charts import Candle, Index, IndexBasis, IndexLevel
from mandi_common.contracts.derivatives import Chain, ChainStage, Fate, Offering, Retired
from mandi_common.contracts.events import DayTerms, Indicative, SideBook, Trade
from mandi_common.contracts.fix import FixSaved, GatewayAlive
from mandi_common.contracts.instruments import Instrument
from mandi_common.contracts.keys import ApiKey
from mandi_common.contracts.members import Cover, Member, Registration
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.operations import Audited, Operated
from mandi_common.contracts.published import (
    Netted,
    PublicCancellation,
    PublicTrade,
    Settled,
    Statement,
    Statistics,
    Superseded,
)
from mandi_common.contracts.reports import Answered, MarginChanged, Repeated, Report, ReportKind
from mandi_common.contracts.risk import Funds, MarginRateSet
from mandi_common.contracts.schedule import (
    DayEnded,
    DayOpened,
    DebtPhaseChanged,
    HoursChanged,
    PhaseChanged,
    Postponed,
)
from mandi_common.contracts.sheets import Sheet, Void
from mandi_common.contracts.supervision import (
    Cancellation,
    FreezeParameters,
    Frozen,
    MarketStatus,
    StatusChanged,
    Thawed,
    TradeCancelled,
)
from mandi_common.public_book import PublicBook
from mandi_common.rulebook import Rulebook
from mandi_common.service import Service
from mandi_common.symbols import underlying_of
from mandi_common.topology import Topic
from mandi_gateway import streams
from mandi_gateway.archive import Archive
from mandi_gateway.filing import Filing
from mandi_gateway.register import Entry
from mandi_gateway.slices import Cursor
from mandi_gateway.streams import Stream
from mandi_gateway.view_state import Listing, Membership, ViewState

M = TypeVar("M", bound=Message)

_CODEC = Codec(ViewState)
_LAST = Cursor(None, 1, newest_first=True)


class View(Service):
    """It sends nothing. Whoever `watch`es a kind of message hears of each once the view has taken it in."""

    def __init__(self, archive: Archive) -> None:
        super().__init__(Topic.GATEWAY)
        self.state = ViewState()
        self.books: Books = {}
        self.archive = archive
        self._filing = Filing(self.state, archive)
        self._watchers: dict[type[Message], list[Callable[[Any], None]]] = {}
        self.handlers = {
            DayOpened: lambda day: setattr(self.state, "day", day),
            PhaseChanged: lambda change: setattr(self.state, "phase", change.phase),
            DebtPhaseChanged: lambda change: setattr(self.state, "debt_phase", change.phase),
            MarketStatus: lambda market: setattr(self.state, "market", market),
            HoursChanged: lambda change: self.state.hours.append(change.hours),
            Postponed: self._postpone,
            Instrument: self._update_instrument,
            Offering: lambda offering: self.state.register.offerings.update({offering.symbol: offering}),
            Chain: self._follow_chain,
            Member: self._update_member,
            Registration: self._update_client,
            Cover: self._update_cover,
            ApiKey: self._update_key,
            FixSaved: self._save_session,
            GatewayAlive: _only_watched,
            Report: self._add_report,
            MarginChanged: self._set_margin,
            Funds: lambda funds: self.state.funds.update({funds.member: funds}),
            MarginRateSet: lambda rate: self.state.margin_rates.update({rate.symbol: rate.margin_percent}),
            BookChanged: self._change_book,
            Candle: lambda candle: archive.charts.add(candle, self.zone),
            Index: lambda index: self.state.indices.update({index.symbol: index}),
            IndexBasis: lambda basis: self._filing.day(streams.INDEX_BASES, basis),
            IndexLevel: self._set_index_level,
            Indicative: self._keep_as("indicative"),
            DayTerms: self._keep_as("terms"),
            StatusChanged: self._keep_as("status"),
            FreezeParameters: self._keep_as("parameters"),
            Frozen: self._keep_as("frozen"),
            Thawed: lambda thawed: setattr(self.state.listing_of(thawed.symbol), "frozen", None),
            Statistics: self._set_statistics,
            PublicTrade: lambda trade: self._filing.add(streams.TAPE, trade.symbol, trade),
            PublicCancellation: self._mark_cancelled,
            TradeCancelled: self._mark_cancelled,
            Cancellation: self._filing.cancellation,
            Proposal: self._filing.proposal,
            Alert: self._filing.alert,
            AlertNoted: self._filing.note,
            Audited: self._filing.audit,
            Trade: self._filing.confirmations,
            Statement: lambda statement: self._filing.add(streams.STATEMENTS, statement.member, statement),
            Superseded: self._supersede,
            Settled: lambda settled: setattr(self.state, "settled_through", settled.settlement_date),
            Sheet: self._filing.sheet,
            Void: archive.shelf.withdraw,
            **dict.fromkeys((DayEnded, Answered, Repeated, Operated, Netted), _only_watched),
            **dict.fromkeys((LevelsPage, OrdersPage), _only_watched),
        }

    @property
    def rulebook(self) -> Rulebook:
        return self.state.rulebook

    @property
    def zone(self) -> ZoneInfo:
        return self.rulebook.zone

    def book(self, symbol: str, name: SideBook | None = None) -> PublicBook:
        """The regular book or a side book, as of its `sequence`. Ask again each time: do not keep it."""
        return self.books.get((symbol, name)) or PublicBook()

    def day_of(self, symbol: str) -> Statistics | None:
        """The latest of a security, or of a contract, even one that has ended."""
        if symbol in self.state.instruments:
            return self.state.listings[symbol].statistics
        if (entry := self.state.register.find(symbol)) is not None:
            return self.contract_day(entry)
        return next(iter(self.archive.entries(streams.CONTRACT_PRICES, symbol, _LAST).items), None)

    def contract_day(self, entry: Entry) -> Statistics:
        """One that had no book as the day ended may get one later, whose day has no close."""
        listed, chain = entry
        own = self.state.listing_of(listed.contract.symbol).statistics
        if own is None or own.date < chain.date or (listed.method and not listed.has_book):
            return listed.quiet_day(chain.date)
        return own

    def prices_of(self, symbol: str) -> Stream[Statistics]:
        is_contract = underlying_of(symbol) in self.state.register.chains.latest
        return streams.CONTRACT_PRICES if is_contract else streams.PRICES

    def has_history(self, symbol: str) -> bool:
        """Whether it is listed, or ever was."""
        return self.state.is_listed(symbol) or self.day_of(symbol) is not None

    def watch(self, kind: type[M], watcher: Callable[[M], None]) -> None:
        own = self.handlers[kind]
        watchers = self._watchers.setdefault(kind, [] if own is _only_watched else [own])
        watchers.append(watcher)

        def handle(message: M) -> None:
            for each in watchers:
                each(message)

        self.handlers[kind] = handle if len(watchers) > 1 else watcher

    def snapshot(self) -> list[bytes]:
        self.archive.commit()  # What a snapshot covers is never read again.
        return self.parts()

    def parts(self) -> list[bytes]:
        """Of a snapshot that is to be saved in the archive, which then commits both at once."""
        return [_CODEC.encode(self.state), *store_books(self.books)]

    def restore(self, parts: list[bytes]) -> None:
        self.state = self._filing.state = _CODEC.decode(parts[0])
        self.books = load_books(parts[1:])
        for name, membership in self.state.members.items():
            if self.archive.last_sequence(name) < membership.sequence:
                raise FormatError(
                    f"the archive lacks reports of {name}; it is older than the log, or missing"
                )

    def _postpone(self, postponed: Postponed) -> None:
        self.state.postponed[postponed.date] = postponed.settlement_date
        self.state.day = self.state.day and revised(self.state.day, postponed)

    def _update_instrument(self, instrument: Instrument) -> None:
        self.state.instruments[instrument.symbol] = instrument
        self._listing(instrument.symbol)

    def _follow_chain(self, chain: Chain) -> None:
        self.state.register.hear(chain)
        ended = [(each, self.state.listings.pop(each.contract.symbol, None)) for each in chain.retired]
        for retired, listing in ended:  # Only now, since one may have taken another's symbol.
            self._pass_on(retired, listing or Listing())
        for each in chain.listed if chain.stage is ChainStage.CLOSED else ():
            if not each.has_book:
                self._filing.add(streams.CONTRACT_PRICES, each.contract.symbol, each.quiet_day(chain.date))

    def _pass_on(self, retired: Retired, listing: Listing) -> None:
        """A fresh contract under the symbol goes on with its books' sequences, as in market data."""
        symbol = retired.contract.symbol
        if not self.state.is_listed(symbol):
            for name in (None, *SideBook):
                self.books.pop((symbol, name), None)
        heir = retired.successor if retired.fate is Fate.ADJUSTED else symbol
        if listing.parameters is not None and heir is not None and self.state.is_listed(heir):
            self._listing(heir).parameters = replace(listing.parameters, symbol=heir)

    def _listing(self, symbol: str) -> Listing:
        if symbol not in self.state.listings:
            self.state.listings[symbol] = Listing()
        return self.state.listings[symbol]

    def _keep_as(self, name: str) -> Callable[[Any], None]:
        return lambda message: setattr(self._listing(message.symbol), name, message)

    def _update_member(self, member: Member) -> None:
        self.state.members.setdefault(member.member, Membership(member)).member = member

    def _update_client(self, registration: Registration) -> None:
        self.state.members[registration.account.member].clients[registration.account.client] = registration

    def _update_cover(self, cover: Cover) -> None:
        self.state.members[cover.member].covers.setdefault(cover.client, {})[cover.symbol] = cover

    def _update_key(self, key: ApiKey) -> None:
        self.state.keys[key.key_id] = key

    def _save_session(self, saved: FixSaved) -> None:
        session = saved.session
        sessions = self.state.fix_sessions.setdefault(session.member, {})
        if session.revision == 1 + (sessions[session.name].revision if session.name in sessions else 0):
            sessions[session.name] = session
            self.archive.fix.keep(saved)

    def _add_report(self, report: Report) -> None:
        if report.sequence:
            membership = self.state.members[report.member]
            membership.margin, membership.sequence = report.margin, report.sequence
            self.archive.add_report(report)
            if report.fill is not None and report.kind is ReportKind.TRADE_CANCELLED:
                self.state.cancelled[report.fill.trade_id] = report.time

    def _set_margin(self, change: MarginChanged) -> None:
        self.state.members[change.member].margin = change.margin

    def _change_book(self, change: BookChanged) -> None:
        book = self.books.get((change.symbol, change.book))
        if book is None:
            book = self.books[change.symbol, change.book] = PublicBook()
        book.show(change.is_buy, change.price, change.reference, change.quantity)

    def _set_index_level(self, level: IndexLevel) -> None:
        self.state.index_levels[level.symbol] = level
        if level.close is not None:
            self._filing.day(streams.INDEX_DAYS, level)

    def _set_statistics(self, day: Statistics) -> None:
        listing = self._listing(day.symbol)
        if listing.statistics is None or listing.statistics.date <= day.date:
            listing.statistics = day
        if day.close_method is not None:
            self._filing.day(self.prices_of(day.symbol), day)

    def _mark_cancelled(self, cancelled: PublicCancellation | TradeCancelled) -> None:
        self.state.cancelled[cancelled.trade.trade_id] = cancelled.time

    def _supersede(self, superseded: Superseded) -> None:
        self.state.superseded[superseded.settlement_date] = superseded.issue


def _only_watched(message: Message) -> None:
    """It changes nothing in the view."""
