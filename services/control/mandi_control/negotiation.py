"""Who may say what to whom in a negotiated deal (PSX 8.16) or a request for quotes (PSX 8.8.3).

Each method passes its step on, and returns how many services will answer: always one.
"""

from decimal import Decimal

from mandi_common.contracts.negotiation import Drop, Negotiate, Proposal, ProposalKind, ProposalStatus
from mandi_common.contracts.operations import Operate, members
from mandi_common.contracts.orders import Order, OrderType, Side
from mandi_common.instants import to_datetime
from mandi_common.money import to_quantity, to_units
from mandi_common.names import check_path_name
from mandi_common.refusal import Reason, RefusalError
from mandi_control.checks import refuse_if
from mandi_control.routes import Routes
from mandi_control.state import ControlState

REMEMBERED_PROPOSALS = 10_000  # Beside those that are open, so that a late answer is told what became of one.

_NOUNS = {ProposalKind.DEAL: "deal", ProposalKind.RFQ: "request for quotes", ProposalKind.QUOTE: "quote"}


class NegotiationDesk:
    def __init__(self, state: ControlState, routes: Routes) -> None:
        self._state = state
        self._registry = state.registry
        self._routes = routes

    def hear(self, proposal: Proposal) -> None:
        proposals = self._state.proposals
        proposals.pop(proposal.proposal_id, None)
        proposals[proposal.proposal_id] = proposal
        if len(proposals) > 2 * REMEMBERED_PROPOSALS:
            ended = [key for key, each in proposals.items() if each.status is not ProposalStatus.OPEN]
            for key in ended[:-REMEMBERED_PROPOSALS]:
                del proposals[key]
        self._routes.publish(proposal)

    def report_deal(self, deal: members.ReportDeal, request: Operate) -> int:
        order = self._order(
            request,
            deal.member,
            deal.order_id,
            deal.client,
            deal.symbol,
            deal.side,
            deal.price,
            deal.quantity,
        )
        self._registry.member(deal.counterparty)
        return self._propose(request, ProposalKind.DEAL, order, (deal.counterparty,))

    def confirm_deal(self, answer: members.ConfirmDeal, request: Operate) -> int:
        deal = self._addressed_to(answer.member, answer.deal, ProposalKind.DEAL)
        return self._take(request, deal, answer.member, answer.order_id, answer.client)

    def request_quotes(self, rfq: members.RequestQuotes, request: Operate) -> int:
        order = self._order(
            request, rfq.member, rfq.order_id, rfq.client, rfq.symbol, rfq.side, None, rfq.quantity
        )
        refuse_if(
            self._registry.instrument(rfq.symbol).bond is None,
            f"quotes are for debt, which {rfq.symbol} is not",
        )
        recipients, most = (
            tuple(dict.fromkeys(rfq.recipients)),
            self._state.rulebook.negotiation.max_recipients,
        )
        detail = (
            f"it names {len(recipients)} members; ask at most {most}, or name none to ask the whole market"
        )
        refuse_if(len(recipients) > most, detail)
        refuse_if(rfq.member in recipients, f"{rfq.member} cannot ask itself for a quote")
        for recipient in recipients:
            self._registry.member(recipient)
        return self._propose(request, ProposalKind.RFQ, order, recipients)

    def quote(self, quote: members.Quote, request: Operate) -> int:
        rfq = self._addressed_to(quote.member, quote.rfq, ProposalKind.RFQ)
        asked = rfq.order
        refuse_if(asked.member == quote.member, f"{quote.member} cannot answer its own request")
        quantity = asked.quantity - rfq.filled if quote.quantity is None else quote.quantity
        order = self._order(
            request,
            quote.member,
            quote.order_id,
            quote.client,
            asked.symbol,
            asked.side.opposite,
            quote.price,
            quantity,
        )
        return self._propose(request, ProposalKind.QUOTE, order, (asked.member,), rfq.proposal_id)

    def accept_quote(self, answer: members.AcceptQuote, request: Operate) -> int:
        quote = self._addressed_to(answer.member, answer.quote, ProposalKind.QUOTE)
        client = self._state.proposals[quote.rfq_id].order.client
        return self._take(request, quote, answer.member, answer.order_id, client)

    def decline(self, answer: members.Decline, request: Operate) -> int:
        proposal = self._addressed_to(answer.member, answer.proposal, ProposalKind.DEAL, ProposalKind.QUOTE)
        return self._drop(request, proposal, ProposalStatus.DECLINED)

    def withdraw(self, withdrawal: members.Withdraw, request: Operate) -> int:
        proposal = self._state.proposals.get(withdrawal.proposal)
        if proposal is None or proposal.order.member != withdrawal.member:
            detail = f"{withdrawal.member} has no deal, request or quote named {withdrawal.proposal[:200]!a}"
            raise RefusalError(Reason.UNKNOWN_PROPOSAL, detail)
        return self._drop(request, self._still_open(proposal), ProposalStatus.WITHDRAWN)

    def _order(
        self,
        request: Operate,
        member: str,
        order_id: str,
        client: str,
        symbol: str,
        side: Side,
        price: Decimal | None,
        quantity: int,
    ) -> Order:
        self._registry.instrument(symbol)
        refuse_if(side is Side.SHORT, "a short sale is made in the book; the side here is buy or sell")
        units = None if price is None else to_units(price, "price")
        names = (member, check_path_name(order_id, "order_id"), client, symbol)
        return Order(
            request.time,
            *names,
            side,
            OrderType.LIMIT,
            units,
            to_quantity(quantity, "quantity"),
            all_or_none=True,
        )

    def _propose(
        self,
        request: Operate,
        kind: ProposalKind,
        order: Order,
        recipients: tuple[str, ...],
        rfq_id: str = "",
    ) -> int:
        proposal_id = f"{order.member}/{order.order_id}"
        known = self._state.proposals.get(proposal_id)
        refuse_if(known, f"{order.member} has used the id {order.order_id} before", Reason.DUPLICATE_ORDER_ID)
        return self._send(request, order, Proposal(proposal_id, kind, order, recipients, rfq_id))

    def _take(self, request: Operate, proposal: Proposal, member: str, order_id: str, client: str) -> int:
        made = proposal.order
        names = (member, check_path_name(order_id, "order_id"), client, made.symbol)
        order = Order(
            request.time, *names, made.side.opposite, made.type, made.price, made.quantity, all_or_none=True
        )
        return self._send(request, order, proposal)

    def _send(self, request: Operate, order: Order, proposal: Proposal) -> int:
        account = self._registry.clients.find(order.member, order.client).account
        self._routes.risk(order.member).append(Negotiate(request.operation_id, order, account, proposal))
        return 1

    def _drop(self, request: Operate, proposal: Proposal, status: ProposalStatus) -> int:
        self._routes.matching(proposal.order.symbol).append(
            Drop(request.operation_id, request.time, proposal, status)
        )
        return 1

    def _addressed_to(self, member: str, proposal_id: str, *kinds: ProposalKind) -> Proposal:
        """One that is for somebody else is refused as if it did not exist (PSX 8.18)."""
        proposal = self._state.proposals.get(proposal_id)
        if proposal is None or proposal.kind not in kinds or member not in (proposal.recipients or (member,)):
            nouns = " or ".join(_NOUNS[kind] for kind in kinds)
            detail = (
                f"{member} has been sent no {nouns} named {proposal_id[:200]!a}; the form is MEMBER/ORDER_ID"
            )
            raise RefusalError(Reason.UNKNOWN_PROPOSAL, detail)
        return self._still_open(proposal)

    def _still_open(self, proposal: Proposal) -> Proposal:
        when = to_datetime(proposal.changed, self._state.rulebook.zone)
        verb = "has" if proposal.status in (ProposalStatus.LAPSED, ProposalStatus.TRADED) else "was"
        detail = f"{_NOUNS[proposal.kind]} {proposal.proposal_id} {verb} {proposal.status}, at {when:%F %T}"
        refuse_if(proposal.status is not ProposalStatus.OPEN, detail, Reason.TOO_LATE)
        return proposal
