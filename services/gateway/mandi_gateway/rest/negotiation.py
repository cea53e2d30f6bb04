"""Negotiated deals, requests for quotes, and quotes. They are made and answered by operations."""

from datetime import datetime

from litestar import get
from litestar.params import FromQuery
from msgspec import Struct

from mandi_common.contracts.negotiation import Proposal, ProposalKind, ProposalStatus
from mandi_common.contracts.orders import Side
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional
from mandi_gateway.rest.access import Caller
from mandi_gateway.rest.paging import Page, page
from mandi_gateway.rest.requests import Given
from mandi_gateway.slices import Cursor
from mandi_gateway.streams import EVERYONE, PROPOSALS, SEEN_PROPOSALS
from mandi_gateway.view import View


class ProposalBody(Struct):
    proposal_id: str
    kind: ProposalKind
    status: ProposalStatus
    member: str
    symbol: str
    side: Side
    price: str | None
    quantity: int
    rfq: str | None
    made_at: datetime
    updated_at: datetime
    client: str | None
    recipients: list[str] | None
    filled: int
    trade_ids: list[str] | None


@get("/proposals")
async def list_proposals(
    caller: Given[Caller],
    view: Given[View],
    cursor: Given[Cursor],
    member: FromQuery[str | None] = None,
    kind: FromQuery[ProposalKind | None] = None,
    status: FromQuery[ProposalStatus | None] = None,
) -> Page[ProposalBody]:
    """Those that a member has made or been sent. The side is that of the member that made it.

    A recipient is not shown the maker's client, nor who else was asked for a quote, nor their trades.
    """

    def show(proposal: Proposal) -> ProposalBody:
        order = proposal.order
        sees_all = caller.key.member in (None, order.member)
        sees_trades = sees_all or proposal.kind is not ProposalKind.RFQ
        return ProposalBody(
            proposal_id=proposal.proposal_id,
            kind=proposal.kind,
            status=proposal.status,
            member=order.member,
            symbol=order.symbol,
            side=order.side,
            price=format_optional(order.price),
            quantity=order.quantity,
            rfq=proposal.rfq_id or None,
            made_at=to_datetime(order.time, view.zone),
            updated_at=to_datetime(proposal.changed, view.zone),
            client=order.client if sees_all else None,
            recipients=list(proposal.recipients) if sees_all else None,
            filled=proposal.filled,
            trade_ids=list(proposal.trade_ids) if sees_trades else None,
        )

    viewer = caller.scope(member)
    stream, subject = (PROPOSALS, None) if viewer is None else (SEEN_PROPOSALS, (viewer, EVERYONE))
    return page(view.archive.entries(stream, subject, cursor, kind=kind, status=status), show)


ROUTES = [list_proposals]
