"""What members ask for outside the book. A deal, a request or a quote is named MEMBER/ORDER_ID."""

from decimal import Decimal

from mandi_common.contracts.operations.base import BaseOperation
from mandi_common.contracts.orders import Side


class MemberOperation(BaseOperation, frozen=True, kw_only=True):
    member: str = ""  # Over REST, the key says who it is.


class CancelAll(MemberOperation, frozen=True, tag="cancel_all"):
    """Cancel all of the member's orders, or those of a client or a security."""

    client: str | None = None
    symbol: str | None = None


class ReportDeal(MemberOperation, frozen=True, tag="report_deal"):
    """Report one's own side of a negotiated deal, for the counterparty to confirm."""

    order_id: str
    client: str
    symbol: str
    side: Side
    price: Decimal
    quantity: int
    counterparty: str


class ConfirmDeal(MemberOperation, frozen=True, tag="confirm_deal"):
    """Confirm a negotiated deal, which then trades."""

    deal: str
    order_id: str
    client: str


class RequestQuotes(MemberOperation, frozen=True, tag="request_quotes"):
    """Ask some members, or all, for a price in a bond."""

    order_id: str
    client: str
    symbol: str
    side: Side
    quantity: int
    recipients: tuple[str, ...] = ()


class Quote(MemberOperation, frozen=True, tag="quote"):
    """Answer a request for quotes, for all of its quantity or a part."""

    rfq: str
    order_id: str
    client: str
    price: Decimal
    quantity: int | None = None


class AcceptQuote(MemberOperation, frozen=True, tag="accept_quote"):
    """Accept a quote, which then trades."""

    quote: str
    order_id: str


class Decline(MemberOperation, frozen=True, tag="decline"):
    """Turn down another member's deal or quote."""

    proposal: str


class Withdraw(MemberOperation, frozen=True, tag="withdraw"):
    """Take back one's own deal, request or quote."""

    proposal: str
