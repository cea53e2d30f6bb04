"""A shard's underlyings: what each day's opening and end do to their contracts and their books."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

from msgspec.structs import replace

from mandi_common.calendar import settlement_date_of
from mandi_common.chains import Chains, live
from mandi_common.contracts.base import Value
from mandi_common.contracts.charts import IndexDay
from mandi_common.contracts.derivatives import ForcedSettlement, Held, IndexMoved, Offering
from mandi_common.contracts.events import EndCause, Trade
from mandi_common.contracts.instruments import CorporateAction, History
from mandi_common.contracts.schedule import DayOpened
from mandi_common.contracts.sheets import sheets
from mandi_common.money import format_units
from mandi_common.notice import Notice
from mandi_common.symbols import underlying_of
from mandi_matching.derivatives.books import Books, days_of
from mandi_matching.derivatives.index_closes import IndexCloses
from mandi_matching.derivatives.index_futures import Breaker
from mandi_matching.derivatives.limits import Limits
from mandi_matching.derivatives.pricing import Pricer, volatility_of
from mandi_matching.derivatives.series import Ladder
from mandi_matching.derivatives.settlement import Trading
from mandi_matching.derivatives.stakes import Stake
from mandi_matching.derivatives.underlying import Terms, Underlying
from mandi_matching.going_ex import lines_of, notices_of
from mandi_matching.members import Members
from mandi_matching.routes import Routes
from mandi_matching.security import Security
from mandi_matching.session import Session


class StoredBoard(Value, frozen=True):
    chains: Chains
    underlyings: list[tuple[Terms, list[Stake]]]
    indices: IndexCloses
    breaker: Breaker


class Board:
    def __init__(
        self, securities: dict[str, Security], session: Session, routes: Routes, members: Members
    ) -> None:
        self._underlyings: dict[str, Underlying] = {}
        self._chains = Chains()
        self._indices = IndexCloses()
        self._books = Books(securities, self._underlyings, session, routes, members)
        self._securities = securities
        self._session = session
        self._routes = routes

    def store(self) -> StoredBoard:
        underlyings = [(each.terms, each.stakes.all()) for each in self._underlyings.values()]
        return StoredBoard(self._chains, underlyings, self._indices, self._books.breaker)

    def restore(self, stored: StoredBoard) -> None:
        """Once the securities are there."""
        self._chains, self._indices, self._books.breaker = stored.chains, stored.indices, stored.breaker
        for terms, stakes in stored.underlyings:
            underlying = self._add(terms)
            for each in live(underlying.chain) if underlying.chain else ():
                underlying.listed[each.contract.symbol] = each
                if (security := self._securities.get(each.contract.symbol)) is not None:
                    self._books.attach(underlying, security)
            underlying.count(stakes)

    def book(self, symbol: str) -> Security:
        """Raises RefusalError unless it is a listed contract's symbol."""
        underlying = self._underlyings.get(underlying_of(symbol) or "")
        if underlying is None or symbol not in underlying.listed:
            raise self._chains.refusal(symbol)
        return self._books.get(underlying, symbol)

    def books_on(self, symbol: str) -> list[Security]:
        return self._books.of(self._underlyings[symbol]) if symbol in self._underlyings else []

    # What control and market data say.

    def offer(self, offering: Offering) -> None:
        """A new listing's contracts open at once (PSX 14.2.8)."""
        underlying = self._underlyings.get(offering.symbol) or self._add(Terms(offering))
        underlying.terms.offering, day = offering, self._session.day
        if day is None:
            return
        if not underlying.is_open(day):
            self._open(underlying, day, ())
        share = self._securities.get(offering.symbol)
        self._follow(underlying, share.printer.tape.reference() if share else self._indices.last(offering))

    def force(self, forced: ForcedSettlement) -> None:
        """Any further trade would only pay whoever knew the price first."""
        underlying = self._underlyings[forced.symbol]
        books = [self._books.get(underlying, symbol) for symbol in list(underlying.listed)]
        underlying.terms.forced = forced
        price = format_units(forced.price) if forced.price else f"the close of {forced.symbol}"
        for security in books:
            self._books.attach(underlying, security)
            security.review("", f"to be settled in cash at {price}")

    def hold(self, held: Held) -> None:
        account, holdings = held.account, self._underlyings[held.symbol].terms.holdings
        holdings.setdefault(account.uin, {})[f"{account.member}/{account.client}"] = held

    def record_history(self, history: History) -> None:
        self._indices.record(history)

    def expect(self, day: IndexDay) -> None:
        self._indices.awaited = [each.symbol for each in day.indices]

    def follow_index(self, moved: IndexMoved) -> None:
        symbol, day = moved.symbol, self._session.day
        is_today = day is not None and day.date == moved.date
        if moved.is_close:
            self._indices.close(moved, is_today=is_today)
        elif is_today and symbol in self._underlyings:
            self._follow(self._underlyings[symbol], moved.level)

    def is_waiting(self) -> bool:
        """For the close of an index that has contracts."""
        return any(symbol in self._underlyings for symbol in self._indices.awaited)

    # The day.

    def open_day(self, day: DayOpened) -> None:
        """Shares first, since a contract's limits rest on its underlying's ex-price."""
        notices: dict[str, list[Notice]] = {}
        for symbol, security in self._securities.items():
            security.unsettled.open_day()
            if security.listing.listed is None:
                own = notices_of(security, day.ex_from, day.date, day)
                security.days.open(day, own[-1].ex_price if own else None)
                if own:
                    notices[symbol] = own
        for symbol, underlying in self._underlyings.items() if day.has_contracts else ():
            self._open(underlying, day, notices.get(symbol, ()))
        for symbol, own in notices.items():
            self._routes.marketdata.extend(sheets(lines_of(symbol, own)))

    def redate(self) -> None:
        """After a new holiday or book closure. A chain that has closed takes it up as it next opens."""
        day = self._session.day
        for underlying in self._underlyings.values():
            if day is not None and underlying.redate(self._day_of(underlying, day)):
                for security in self._books.of(underlying):
                    self._books.attach(underlying, security)

    def end_day(self, day: DayOpened, next_date: date) -> None:
        """The notices of what goes ex next go out this evening, and again as they take effect."""
        if not day.has_contracts:
            return
        for underlying in self._underlyings.values():
            self._close(underlying, day, next_date)
        if any(each.terms.offering.index_base for each in self._underlyings.values()):
            self._books.breaker.end_day(day.date, next_date)
        for symbol, security in self._securities.items():
            if notices := notices_of(security, day.date + timedelta(days=1), next_date, day):
                if symbol in self._underlyings:
                    self._underlyings[symbol].adjusted(notices)
                self._routes.marketdata.extend(sheets(lines_of(symbol, notices)))

    def _add(self, terms: Terms) -> Underlying:
        underlying = self._underlyings[terms.offering.symbol] = Underlying(terms, self._chains, self._routes)
        if (share := self._securities.get(underlying.symbol)) is not None:
            share.listing.on_move, share.listing.quiet_below = partial(self._see_trade, underlying), 0
        return underlying

    def _open(self, underlying: Underlying, day: DayOpened, notices: Sequence[Notice]) -> None:
        share = self._securities.get(underlying.symbol)
        spot = share.printer.tape.previous_close if share else self._indices.last(underlying.terms.offering)
        fates = underlying.adjusted(notices) if notices else {}
        for security in self._books.of(underlying) if notices else ():
            security.days.end_orders(EndCause.CORPORATE_ACTION)
        old = [self._securities[symbol] for symbol in fates if symbol in self._securities]
        for security in old:
            self._books.remove(security, EndCause.CORPORATE_ACTION)
        settles = share.listing.settlement_date if share else day.date
        pricer = self._pricer(underlying, day, spot)
        strikes = underlying.open(self._day_of(underlying, day), pricer, settles, notices, fates)
        self._watch(underlying, strikes)
        for security in self._books.of(underlying):
            self._books.attach(underlying, security)
            security.days.open(day)
        for security in old:
            new = fates[security.listing.symbol]
            self._books.pass_on(underlying, security, new.contract.symbol if new else None)

    def _close(self, underlying: Underlying, day: DayOpened, next_date: date) -> None:
        share, forced = self._securities.get(underlying.symbol), underlying.terms.forced
        close = share.days.last_close() if share else self._indices.last(underlying.terms.offering)
        pricer = self._pricer(underlying, day, close)
        books = {each.listing.symbol: _trading(each) for each in self._books.of(underlying)}
        settles = _delivery_date(share, day.date, next_date)
        priced = underlying.price(day, next_date, pricer, books, settles is not None)
        for each in priced if books else ():
            if each.has_book and each.method is not None:
                security = self._securities[each.contract.symbol]
                days_of(security).announce_close(each.close, each.method)
                if forced or each.contract.friday < next_date:
                    self._books.remove(security, EndCause.EXPIRED)
        underlying.close(day, next_date, pricer, settles, priced)
        if share is not None:
            limits = Limits(share, underlying.stakes, underlying.terms.holdings)
            self._routes.marketdata.extend(sheets(limits.report(day.date)))

    def _see_trade(self, underlying: Underlying, trade: Trade) -> None:
        self._follow(underlying, trade.price)

    def _follow(self, underlying: Underlying, price: int) -> None:
        day = self._session.day
        if day is not None and day.has_contracts:
            self._watch(underlying, underlying.top_up(self._day_of(underlying, day), price))

    def _watch(self, underlying: Underlying, strikes: Ladder) -> None:
        """A share's trades come here only once they are nearer other strikes."""
        if (share := self._securities.get(underlying.symbol)) is not None:
            share.listing.quiet_from, share.listing.quiet_below = strikes.low, strikes.below

    def _day_of(self, underlying: Underlying, day: DayOpened) -> DayOpened:
        """What expires today is delivered with the share's trades, and so sooner if it is spot."""
        share = self._securities.get(underlying.symbol)
        settles = settlement_date_of(share.listing.instrument, day) if share else day.settlement_date
        if settles == day.settlement_date:
            return day
        expiries = (
            replace(each, settlement_date=settles) if each.date <= day.date else each for each in day.expiries
        )
        return replace(day, settlement_date=settles, expiries=tuple(expiries))

    def _pricer(self, underlying: Underlying, day: DayOpened, spot: int) -> Pricer:
        share, offering = self._securities.get(underlying.symbol), underlying.terms.offering
        past = share.days.past if share else self._indices.past.get(underlying.symbol, [])
        actions: Sequence[CorporateAction] = share.listing.instrument.actions if share else ()
        known = [each for each in past if each.date <= day.date]
        return Pricer(offering, day, spot, volatility_of(offering, known, actions, day.rulebook.derivatives))


def _delivery_date(share: Security | None, today: date, next_date: date) -> date | None:
    """None if the day's own trades miss a book closure, and so settle outside (NCSS 3.2.1.8)."""
    if share is None:
        return None
    settles, closure = share.listing.settlement_date, share.listing.instrument.book_closure
    return None if closure and closure.is_missed(today, next_date, settles) else settles


def _trading(security: Security) -> Trading:
    closing = security.days.closing
    assert closing is not None
    return Trading(security.printer.tape, (closing.bids, closing.offers), security.days.last_quotes)
