"""The markets of one shard, and the way of each message to the one that it concerns."""

from mandi_common.contracts.events import Handled, Rejected
from mandi_common.contracts.orders import Action, Alter, Cancel, Enter
from mandi_common.contracts.reference import Instrument
from mandi_common.contracts.schedule import DayEnded, DayOpened, PhaseChanged
from mandi_common.refusal import RefusalError, too_late, unknown_symbol
from mandi_matching.book import Owner
from mandi_matching.market import Market
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.snapshot import load, store


class Shard:
    def __init__(self, routes: Routes) -> None:
        self._routes = routes
        self._session = Session()
        self._markets: dict[str, Market] = {}

    def enter(self, enter: Enter) -> None:
        terms, owner = enter.order, self._routes.owner(enter.account)
        try:
            self._session.admit(terms.time)
            if self._market(terms.symbol).enter(terms, owner):
                return
        except RefusalError as refusal:
            self._reject(owner, terms.order_id, Action.NEW, refusal)
        owner.risk.append(Handled(owner.member, terms.order_id, ""))

    def alter(self, alter: Alter) -> None:
        """Risk has made sure that the change names the order's own symbol."""
        change, owner = alter.change, self._routes.owner(alter.account)
        try:
            self._session.admit(change.time)
            market, order = self._market(change.symbol), owner.orders.get(change.order_id)
            if order is None:
                raise too_late(change.order_id)
            if isinstance(change, Cancel):
                market.cancel(change, order)
            else:
                market.amend(change, order)
        except RefusalError as refusal:
            self._reject(owner, change.order_id, change.action, refusal)
        owner.risk.append(Handled(owner.member, change.order_id, change.request_id))

    def list_instrument(self, instrument: Instrument) -> None:
        if instrument.symbol in self._markets:
            raise AssertionError(f"{instrument.symbol} is listed already, and its book would be lost")
        market = self._markets[instrument.symbol] = Market(instrument, self._session, self._routes)
        if self._session.day is not None:
            market.open_day()

    def open_day(self, day: DayOpened) -> None:
        self._session.advance(day.time)
        self._session.set_day(day)
        for market in self._markets.values():
            market.open_day()

    def change_phase(self, change: PhaseChanged) -> None:
        self._session.advance(change.time)
        for market in self._markets.values():
            market.hold_auction()
        self._session.change_phase(change)

    def end_day(self, end: DayEnded) -> None:
        for market in self._markets.values():
            market.close_day(end.next_date)
        self._session.set_day(None)
        self._routes.clearing.append(end)

    def store(self) -> list[bytes]:
        return list(store(self._session, self._markets))

    def restore(self, parts: list[bytes]) -> None:
        self._markets = load(parts, self._session, self._routes)

    def _market(self, symbol: str) -> Market:
        market = self._markets.get(symbol)
        if market is None:
            raise unknown_symbol(symbol)
        return market

    def _reject(self, owner: Owner, order_id: str, action: Action, refusal: RefusalError) -> None:
        now = self._session.now
        owner.risk.append(Rejected(now, owner.member, order_id, action, refusal.reason, refusal.detail))
