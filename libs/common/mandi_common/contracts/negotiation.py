"""Negotiated deals and requests for quotes.

Control checks who may say what to whom, risk treats each side as an order, and matching keeps what is
open and makes the trade. Whichever refuses, or else matching, answers control.
"""

from enum import StrEnum

from mandi_common.contracts.base import Message
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Order


class ProposalKind(StrEnum):
    DEAL = "deal"
    RFQ = "rfq"
    QUOTE = "quote"


class ProposalStatus(StrEnum):
    OPEN = "open"
    TRADED = "traded"
    DECLINED = "declined"
    WITHDRAWN = "withdrawn"
    LAPSED = "lapsed"


class Proposal(Message, frozen=True):
    """A deal to confirm, a request for quotes or a quote, as it now stands. A request has no price."""

    proposal_id: str
    kind: ProposalKind
    order: Order
    recipients: tuple[str, ...]  # Empty is every member.
    rfq_id: str = ""  # What a quote answers.
    status: ProposalStatus = ProposalStatus.OPEN
    trade_ids: tuple[str, ...] = ()
    filled: int = 0
    changed: int = 0


class Negotiate(Message, frozen=True):
    """The proposal's own order makes it. Any other order confirms or accepts it."""

    operation_id: str
    order: Order
    account: Account
    proposal: Proposal


class Drop(Message, frozen=True):
    operation_id: str  # Empty if nobody waits for an answer.
    time: int
    proposal: Proposal
    status: ProposalStatus
