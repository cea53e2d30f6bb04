"""A security's open deals, requests and quotes (PSX 8.8.3, 8.16). None of them touches a book."""

from msgspec.structs import replace

from mandi_common.contracts.events import Accepted, EndCause, Venue
from mandi_common.contracts.negotiation import Negotiate, Proposal, ProposalKind, ProposalStatus
from mandi_common.contracts.orders import Cancel, Side
from mandi_common.contracts.supervision import TradingStatus
from mandi_common.refusal import Reason, RefusalError, member_suspended
from mandi_matching.admission import Admission
from mandi_matching.book import BookOrder
from mandi_matching.conditions import Conditions
from mandi_matching.listing import Listing
from mandi_matching.market import Market
from mandi_matching.members import Members
from mandi_matching.printer import Printer
from mandi_matching.routes import Routes
from mandi_matching.session import Session
from mandi_matching.status import Status

_CAUSES = {
    ProposalStatus.DECLINED: EndCause.DECLINED,
    ProposalStatus.WITHDRAWN: EndCause.REQUESTED,
    ProposalStatus.LAPSED: EndCause.EXPIRED,
}


class Negotiation:
    def __init__(
        self,
        listing: Listing,
        admission: Admission,
        status: Status,
        printer: Printer,
        market: Market,
        session: Session,
        routes: Routes,
        members: Members,
    ) -> None:
        self.proposals: dict[str, Proposal] = {}
        self.orders: dict[str, BookOrder] = {}  # Behind each deal and quote. A request binds nobody.
        self._listing = listing
        self._admission = admission
        self._status = status
        self._printer = printer
        self._market = market
        self._session = session
        self._routes = routes
        self._members = members

    def negotiate(self, step: Negotiate) -> None:
        """Raises RefusalError before it changes anything."""
        proposal, terms = step.proposal, step.order
        if terms != proposal.order:
            self._check_open(proposal.proposal_id)
        self._check_terms(step)
        rfq = self._check_open(proposal.rfq_id) if proposal.rfq_id else None
        if rfq is not None and terms.quantity > (wanted := rfq.order.quantity - rfq.filled):
            detail = f"the quote is for {terms.quantity}, and {rfq.proposal_id} still wants only {wanted}"
            raise RefusalError(Reason.INVALID_TERMS, detail)
        if terms != proposal.order:
            self._trade(proposal, self._accept(step), rfq)
            return
        if proposal.proposal_id in self.proposals:
            raise RefusalError(Reason.DUPLICATE_ORDER_ID, f"{proposal.proposal_id} is already open")
        if proposal.kind is not ProposalKind.RFQ:
            order = self.orders[proposal.proposal_id] = self._accept(step)
            order.owner.orders[order.order_id] = order
        self._publish(proposal)

    def drop(self, proposal_id: str, status: ProposalStatus) -> None:
        self._end(self._check_open(proposal_id), status, _CAUSES[status])

    def withdraw(self, cancel: Cancel, order: BookOrder) -> None:
        """A deal trades whole or not at all (PSX 8.16.4), and so does a quote."""
        if cancel.quantity is not None and cancel.quantity < order.leaves:
            raise RefusalError(Reason.INVALID_TERMS, "a deal or a quote can only be withdrawn whole")
        self.cancel(order, EndCause.REQUESTED, cancel.request_id)

    def cancel(self, order: BookOrder, cause: EndCause, request_id: str) -> None:
        assert order.conditions is not None
        self._end(self.proposals[order.conditions.proposal_id], ProposalStatus.WITHDRAWN, cause, request_id)

    def lapse(self, *, deals_too: bool) -> None:
        """Requests lapse at the close, and unconfirmed deals at the end of the day (PSX 8.16.6)."""
        for proposal in list(self.proposals.values()):
            if proposal.kind is ProposalKind.RFQ or (deals_too and proposal.kind is ProposalKind.DEAL):
                self._end(proposal, ProposalStatus.LAPSED, EndCause.EXPIRED)

    def _check_terms(self, step: Negotiate) -> None:
        """A deal has no price limits, lot or least size, and is taken all day (PSX 8.16)."""
        terms, is_deal = step.order, step.proposal.kind is ProposalKind.DEAL
        what = "deals" if is_deal else "requests or quotes"
        if self._session.day is None:
            raise RefusalError(Reason.MARKET_CLOSED, f"no trading day is open, so the market takes no {what}")
        if self._status.current is not TradingStatus.ACTIVE or not (is_deal or self._status.is_continuous):
            raise self._status.refusal(what)
        for member in (terms.member, step.proposal.order.member):
            if member in self._members.suspended:
                raise member_suspended(member)
        if terms.price is not None:
            self._admission.check_tick("price", terms.price)
        if not is_deal:
            self._admission.check_lots("quantity", terms.quantity)
        if self._listing.is_debt:
            self._admission.check_bond(0 if is_deal else terms.quantity, 0)

    def _check_open(self, proposal_id: str) -> Proposal:
        if proposal_id not in self.proposals:
            raise RefusalError(Reason.TOO_LATE, f"{proposal_id} is no longer open")
        return self.proposals[proposal_id]

    def _accept(self, step: Negotiate) -> BookOrder:
        terms, owner, session = step.order, self._members.owner(step.account), self._session
        order = BookOrder().with_terms(
            owner,
            terms.order_id,
            terms.symbol,
            terms.side is Side.BUY,
            terms.price or 0,
            terms.quantity,
            0,
            session.last_day(terms),
            session.now,
            Conditions(is_whole=True, proposal_id=step.proposal.proposal_id),
        )
        self._market.check_position(order, order.leaves)
        owner.risk.append(Accepted(session.now, owner.member, terms.order_id, terms.price, True))
        self._market.count(order, order.leaves)
        return order

    def _trade(self, proposal: Proposal, taker: BookOrder, rfq: Proposal | None) -> None:
        maker = self.orders.pop(proposal.proposal_id)
        buy, sell = (taker, maker) if taker.is_buy else (maker, taker)
        venue = Venue.NEGOTIATED if rfq is None else Venue.RFQ
        trade = self._printer.trade(buy, sell, maker.price, maker.quantity, venue, None)
        self._market.reduce(maker, maker.leaves)
        for each in filter(None, (proposal, rfq)):
            filled = replace(
                each, filled=each.filled + trade.quantity, trade_ids=(*each.trade_ids, trade.trade_id)
            )
            if filled.filled < each.order.quantity:
                self._publish(filled)
            else:
                self._end(filled, ProposalStatus.TRADED, EndCause.NOT_FILLED)

    def _end(self, proposal: Proposal, status: ProposalStatus, cause: EndCause, request_id: str = "") -> None:
        """A request takes its quotes with it."""
        if (order := self.orders.pop(proposal.proposal_id, None)) is not None:
            self._market.end(order, cause, request_id)
        self._publish(replace(proposal, status=status))
        for quote in [each for each in self.proposals.values() if each.rfq_id == proposal.proposal_id]:
            self.drop(
                quote.proposal_id, status if status is ProposalStatus.LAPSED else ProposalStatus.DECLINED
            )

    def _publish(self, proposal: Proposal) -> None:
        proposal = self.proposals[proposal.proposal_id] = replace(proposal, changed=self._session.now)
        if proposal.status is not ProposalStatus.OPEN:
            del self.proposals[proposal.proposal_id]
        self._routes.control.append(proposal)
