"""The contracts' books. One is made with its contract's first order, since most never have any."""

from functools import partial

from msgspec.structs import replace

from mandi_common.contracts.derivatives import Listed
from mandi_common.contracts.events import EndCause, Trade
from mandi_common.contracts.instruments import ContractKind
from mandi_common.instants import MINUTE
from mandi_matching.derivatives.days import ContractDays
from mandi_matching.derivatives.index_futures import Breaker
from mandi_matching.derivatives.limits import ContractPositions, Limits
from mandi_matching.derivatives.underlying import Underlying
from mandi_matching.members import Members
from mandi_matching.routes import Routes
from mandi_matching.security import Security
from mandi_matching.session import Session


class Books:
    def __init__(
        self,
        securities: dict[str, Security],
        underlyings: dict[str, Underlying],
        session: Session,
        routes: Routes,
        members: Members,
    ) -> None:
        self.breaker = Breaker()
        self._securities = securities
        self._underlyings = underlyings
        self._session = session
        self._routes = routes
        self._members = members

    def of(self, underlying: Underlying) -> list[Security]:
        return [self._securities[symbol] for symbol, each in underlying.listed.items() if each.has_book]

    def get(self, underlying: Underlying, symbol: str) -> Security:
        """The book of a contract that is listed."""
        if symbol not in self._securities:
            instrument = underlying.listed[symbol].instrument(underlying.terms.offering.matching_shard)
            security = self._securities[symbol] = Security(
                instrument, self._session, self._routes, self._members
            )
            self.attach(underlying, security)
            if self._session.day is not None:
                security.days.open(self._session.day)
        return self._securities[symbol]

    def attach(self, underlying: Underlying, security: Security) -> None:
        """Give a book its contract as it now stands."""
        listing, share = security.listing, self._securities.get(underlying.symbol)
        listed = underlying.listed[listing.symbol] = replace(underlying.listed[listing.symbol], has_book=True)
        limits = Limits(share, underlying.stakes, underlying.terms.holdings) if share else None
        listing.listed, listing.stakes = listed, ContractPositions(listed.contract, underlying.stakes, limits)
        security.status.underlying = share.status if share else None
        security.status.is_forced = underlying.terms.forced is not None
        security.status.refresh()
        if listed.contract.kind is ContractKind.INDEX_FUTURE:
            listing.on_move, listing.quiet_below = partial(self._see_index_trade, security), 0
            days_of(security).attend = partial(self._attend, underlying, security)

    def remove(self, security: Security, cause: EndCause) -> None:
        security.days.end_orders(cause)
        del self._securities[security.listing.symbol]

    def pass_on(self, underlying: Underlying, old: Security, successor: str | None) -> None:
        """After a corporate action. The public's book of a symbol goes on, so its references must too."""
        symbol = old.listing.symbol
        if symbol in underlying.listed:
            displays = self.get(underlying, symbol).market.displays
            for display, before in zip(displays, old.market.displays, strict=True):
                display.references = before.references
        imposed, heir = old.status.controls, successor or symbol
        if heir in underlying.listed and (imposed.is_halted or imposed.is_suspended or imposed.parameters):
            security = self.get(underlying, heir)
            controls = security.status.controls
            controls.is_halted, controls.is_suspended = imposed.is_halted, imposed.is_suspended
            controls.parameters = imposed.parameters
            security.review("", "")

    def _see_index_trade(self, security: Security, trade: Trade) -> None:
        """The book is in the middle of a trade, so what follows from it waits for a deadline of now."""
        controls, session = security.status.controls, self._session
        self.breaker.count(trade, security.printer.tape.previous_close, session.rulebook.derivatives)
        is_due = self._awaits_limits(security) or self.breaker.is_tripped > self.breaker.has_halted
        if is_due and controls.attend_at is None:
            controls.attend_at = session.now
            self._routes.alarms.set(session.now)

    def _awaits_limits(self, security: Security) -> bool:
        listed, tape = security.listing.listed, security.printer.tape
        return bool(tape.open and listed and listed.upper is None and listed.contract.expiry > tape.date)

    def _attend(self, underlying: Underlying, security: Security) -> None:
        """A new index future's limits are set around its opening price (PSX 19.3(c))."""
        day, symbol = self._session.day, security.listing.symbol
        if day is not None and self._awaits_limits(security):
            lower, upper = underlying.morning_pricer(day).index_limits(security.printer.tape.open)
            underlying.listed[symbol] = replace(underlying.listed[symbol], lower=lower, upper=upper)
            underlying.change(day)
            self.attach(underlying, security)
            security.listing.take_up(day, 0)
            security.days.carry_over(day.date)
            security.settle_down()
        if self.breaker.is_tripped and not self.breaker.has_halted:
            self.breaker.has_halted = True
            self._halt_index_futures()

    def _halt_index_futures(self) -> None:
        until = self._session.now + self._session.rulebook.derivatives.halt_minutes * MINUTE
        self._routes.alarms.set(until)
        for underlying in self._underlyings.values():
            for symbol in [name for name, each in underlying.listed.items() if _is_index_future(each)]:
                security = self.get(underlying, symbol)
                security.status.controls.halted_until = until
                security.review("", "many index futures have traded far from their previous close")


def days_of(security: Security) -> ContractDays:
    assert isinstance(security.days, ContractDays)
    return security.days


def _is_index_future(listed: Listed) -> bool:
    return listed.contract.kind is ContractKind.INDEX_FUTURE
