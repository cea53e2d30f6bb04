"""The markets of one shard, and the way of each message to the one that it concerns."""

from mandi_common.contracts.events import Handled, Rejected
from mandi_common.contracts.orders import Action, Alter, Cancel, Command, Enter
from mandi_common.contracts.reference import Account, Instrument
from mandi_common.contracts.schedule import DayEnded, DayOpened, PhaseChanged
from mandi_common.refusal import Reason, RefusalError
from mandi_matching.market import Market
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.snapshot import load, store


class Shard:
    def __init__(self, routes: Routes) -> None:
        self._routes = routes
        self._session = Session()
        self._markets: dict[str, Market] = {}
        self._accounts: dict[Account, Account] = {}

    def enter(self, enter: Enter) -> None:
        order, account = enter.order, self._shared(enter.account)
        try:
            if self._market_for(order).enter(order, account):
                return
        except RefusalError as refusal:
            self._reject(order, account.risk_shard, Action.NEW, refusal)
        self._routes.tell_owner(account.risk_shard, Handled(order.member, order.order_id, ""))

    def alter(self, alter: Alter) -> None:
        change = alter.change
        try:
            if isinstance(change, Cancel):
                self._market_for(change).cancel(change)
            else:
                self._market_for(change).amend(change)
        except RefusalError as refusal:
            self._reject(change, alter.account.risk_shard, change.action, refusal)
        handled = Handled(change.member, change.order_id, change.request_id)
        self._routes.tell_owner(alter.account.risk_shard, handled)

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
        self._markets = load(parts, self._session, self._routes, self._shared)

    def _market_for(self, command: Command) -> Market:
        self._session.advance(command.time)
        market = self._markets.get(command.symbol)
        if market is None:
            raise RefusalError(Reason.UNKNOWN_SYMBOL, f"no instrument has the symbol {command.symbol}")
        return market

    def _shared(self, account: Account) -> Account:
        """One copy of an account serves all its orders."""
        return self._accounts.setdefault(account, account)

    def _reject(self, command: Command, risk_shard: int, action: Action, refusal: RefusalError) -> None:
        now = self._session.now
        rejected = Rejected(now, command.member, command.order_id, action, refusal.reason, refusal.detail)
        self._routes.tell_owner(risk_shard, rejected)
