"""One security: its parts, and the way of a member's command through them."""

from mandi_common.contracts.events import EndCause
from mandi_common.contracts.instruments import Instrument, InstrumentKind
from mandi_common.contracts.orders import Alter, Amend, Cancel, Enter
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.refusal import RefusalError, member_suspended, too_late
from mandi_matching.admission import Admission
from mandi_matching.book import BookOrder, Owner
from mandi_matching.commands import Commands
from mandi_matching.days import Days
from mandi_matching.derivatives.days import ContractDays
from mandi_matching.financing.days import RateDays
from mandi_matching.flow import Flow
from mandi_matching.listing import Listing
from mandi_matching.market import Market
from mandi_matching.members import Members
from mandi_matching.negotiation import Negotiation
from mandi_matching.positions import Positions
from mandi_matching.printer import Printer
from mandi_matching.routes import Routes, reject
from mandi_matching.session import Session
from mandi_matching.status import Status
from mandi_matching.unsettled import Unsettled

_DAYS: dict[InstrumentKind, type[Days]] = {
    InstrumentKind.FUTURE: ContractDays,
    InstrumentKind.OPTION: ContractDays,
    InstrumentKind.CFS: RateDays,
}


class Security:
    def __init__(self, instrument: Instrument, session: Session, routes: Routes, members: Members) -> None:
        self.session = session
        self.listing = listing = Listing(instrument)
        self.status = status = Status(instrument.symbol, session, instrument.kind is not InstrumentKind.CFS)
        self.printer = printer = Printer(listing, session, routes)
        self.market = market = Market(listing, status, printer, session, routes)
        self.flow = flow = Flow(listing, status, printer, market, session, routes, members, self._run_queued)
        days = _DAYS.get(instrument.kind, Days)
        self.days = days(listing, status, printer, market, flow, session, routes)
        self.unsettled = Unsettled(listing, self.days, printer, session, routes, members)
        admission = Admission(listing, status, session)
        self.negotiation = Negotiation(listing, admission, status, printer, market, session, routes, members)
        self._commands = Commands(instrument.symbol, admission, status, market, flow, session, routes)
        self._members = members

    def enter(self, enter: Enter, owner: Owner) -> bool:
        """Returns whether its `Accepted` is its whole answer."""
        self._check_standing(owner)
        if self._commands.enter(enter, owner):
            return True
        self.flow.carry_on()
        return False

    def alter(self, alter: Alter, owner: Owner) -> None:
        """While the security is frozen, a change that the phase allows waits its turn."""
        change = alter.change
        order = owner.orders.get(change.order_id)
        if order is None:
            self._reject(change, owner, too_late(change.order_id))  # It is common, and raising is slow.
        elif self.status.is_frozen and self.status.takes_amends:
            self.flow.enqueue(alter, order)
        else:
            self._change(change, order)
            self.flow.carry_on()

    def take_up(self, instrument: Instrument) -> None:
        """Positions are kept only under a free float, so a new one has them counted from the start."""
        listing = self.listing
        listing.instrument = instrument
        if instrument.free_float is None:
            listing.positions = None
        elif listing.positions is None:
            listing.positions = Positions(instrument.symbol)
            for order in self._members.orders(None, None, instrument.symbol):
                self.market.count(order, order.leaves)
            for trade in self.unsettled.trades():
                listing.positions.note(trade, trade.settlement_date, 1)

    def take_away(self, order: BookOrder, cause: EndCause) -> None:
        """Whatever the phase. Call `settle_down` after the last."""
        if order.conditions is not None and order.conditions.proposal_id:
            self.negotiation.cancel(order, cause, "")
        else:
            self.market.end(order, cause)

    def settle_down(self) -> None:
        """After the exchange has taken orders away, of which the frozen one may be one."""
        held = self.flow.held
        if held is not None and (not held.leaves or held.owner.member in self._members.suspended):
            self.flow.thaw(False, "", "the exchange has taken the order away")
        else:
            self.flow.review("")

    def review(self, by: str, reason: str) -> None:
        """After it is stopped, or no longer. Nothing trades then, so a trade that is frozen is prevented."""
        self.flow.review(reason)
        if self.status.is_frozen and self.status.current is not TradingStatus.FROZEN:
            self.flow.thaw(False, by, f"{self.listing.symbol} was {self.status.current}")
            self.status.controls.order_entry_until = None

    def _change(self, change: Amend | Cancel, order: BookOrder) -> None:
        if not isinstance(change, Cancel):
            self._check_standing(order.owner)
            self._commands.amend(change, order)
        elif order.conditions is not None and order.conditions.proposal_id:
            self.negotiation.withdraw(change, order)
        else:
            self._commands.cancel(change, order)

    def _run_queued(self, alter: Alter) -> None:
        change, owner = alter.change, self._members.owner(alter.account)
        if change.order_id not in owner.orders:
            self._reject(change, owner, too_late(change.order_id))
            return
        try:
            self._change(change, owner.orders[change.order_id])
        except RefusalError as refusal:
            self._reject(change, owner, refusal)

    def _reject(self, change: Amend | Cancel, owner: Owner, refusal: RefusalError) -> None:
        reject(owner, self.session.now, change.order_id, change.action, refusal, change.request_id)

    def _check_standing(self, owner: Owner) -> None:
        """Risk checks too, but may have passed an order before it heard."""
        if self._members.suspended and owner.member in self._members.suspended:
            raise member_suspended(owner.member)
