"""The securities of one shard, and the way of each command to the one that it concerns."""

from mandi_common.contracts.events import Handled
from mandi_common.contracts.orders import Action, Alter, Enter
from mandi_common.contracts.schedule import DayEnded
from mandi_common.refusal import RefusalError
from mandi_matching.derivatives.board import Board
from mandi_matching.financing.portal import Portal
from mandi_matching.members import Members
from mandi_matching.routes import Routes, reject
from mandi_matching.security import Security
from mandi_matching.session import NEVER, Session


class Shard:
    def __init__(self, routes: Routes) -> None:
        self.routes = routes
        self._alarms = routes.alarms
        self.members = Members(routes.risk)
        self.shares, self.debt = Session(), Session()
        self.securities: dict[str, Security] = {}
        self.board = Board(self.securities, self.shares, routes, self.members)
        self.portal = Portal(self.securities, routes, self.members)
        self.ending: DayEnded | None = None  # Held back for a frozen closing auction, or an index's close.

    def enter(self, enter: Enter) -> None:
        terms, owner = enter.order, self.members.owner(enter.account)
        try:
            if self.admit(terms.symbol, terms.time).enter(enter, owner):
                return
        except RefusalError as refusal:
            reject(owner, self._session_of(terms.symbol).now, terms.order_id, Action.NEW, refusal, "")
        owner.risk.append(Handled(owner.member, terms.order_id, ""))

    def alter(self, alter: Alter) -> None:
        """Risk has made sure that the change names the order's own symbol."""
        change, owner = alter.change, self.members.owner(alter.account)
        try:
            self.admit(change.symbol, change.time).alter(alter, owner)
        except RefusalError as refusal:
            now = self._session_of(change.symbol).now
            reject(owner, now, change.order_id, change.action, refusal, change.request_id)
        owner.risk.append(Handled(owner.member, change.order_id, change.request_id))

    def admit(self, symbol: str, time: int) -> Security:
        """The security that a member's request is for, with its clock brought up to the request's."""
        security = self.securities.get(symbol)
        session = self.shares if security is None else security.session
        instant = time
        session.check_hours(instant)
        if instant >= self._alarms.next:
            self._pass_deadlines(time)
        session.advance(time)
        return self.security(symbol) if security is None else security

    def security(self, symbol: str) -> Security:
        """Raises RefusalError if nothing is listed under it."""
        return self.securities.get(symbol) or self.board.book(symbol)

    def advance(self, time: int) -> None:
        self._pass_deadlines(time)
        self.shares.advance(time)
        self.debt.advance(time)

    def _pass_deadlines(self, time: int) -> None:
        """Each deadline on the way acts at its own instant, whichever message shows that it has passed."""
        while self._alarms.next <= time:
            due = min(self.securities.values(), key=_deadline, default=None)
            self._alarms.next = NEVER if due is None else _deadline(due)
            if due is not None and self._alarms.next <= time:
                due.session.advance(self._alarms.next)
                due.days.pass_deadline()
                self.wind_up()

    def wind_up(self) -> None:
        """Close each security whose market has closed, and then end the day, as far as freezes allow."""
        is_held_up = False
        for security in self.securities.values():
            day = security.session.day
            if (
                day is None
                or not security.session.has_closed
                or security.printer.tape.length_at_close is not None
            ):
                continue
            if security.status.is_frozen:
                is_held_up = True
            else:
                security.days.close(day)
                security.negotiation.lapse(deals_too=False)
        if self.ending is not None and not is_held_up and not self.board.is_waiting():
            self._end_day(self.ending)

    def _end_day(self, end: DayEnded) -> None:
        self.ending = None
        self.shares.ended_on = self.debt.ended_on = end.date
        for security in self.securities.values():
            security.negotiation.lapse(deals_too=True)
            security.unsettled.end_day()
        if self.shares.day is not None:
            self.board.end_day(self.shares.day, end.next_date)
            self.portal.end_day(self.shares.day, end.next_date)
        for session in (self.shares, self.debt):
            session.set_day(None)
        self.routes.surveillance.append(end)
        self.routes.tell_risk_and_clearing(end, end.topology.risk_shards)

    def _session_of(self, symbol: str) -> Session:
        security = self.securities.get(symbol)
        return self.shares if security is None else security.session


def _deadline(security: Security) -> int:
    return security.status.deadline()
