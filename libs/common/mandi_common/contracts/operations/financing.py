"""Operations on CFS and margin financing. Bids and offers for CFS are orders, in a share's CFS book."""

import datetime
from decimal import Decimal

from mandi_common.contracts.instruments import CfsCategory
from mandi_common.contracts.operations.base import BaseOperation
from mandi_common.contracts.operations.members import MemberOperation


class ReleaseCfs(MemberOperation, frozen=True, tag="release_cfs"):
    """Buy financed shares back from the financier: all that are open on a contract, or so many."""

    contract: str
    quantity: int | None = None


class RollOverCfs(MemberOperation, frozen=True, tag="roll_over_cfs"):
    """Release so many shares and finance them afresh at the best offers up to a rate, or do neither."""

    contract: str
    order_id: str
    client: str
    quantity: int
    rate_percent: Decimal


class ForceRelease(BaseOperation, frozen=True, tag="force_release"):
    """Release the CFS contracts in a share at once, or just one financee's, as before a merger."""

    symbol: str
    member: str | None = None


class SetCfsCategory(BaseOperation, frozen=True, tag="set_cfs_category"):
    """Give notice that a share may be financed in CFS or, with null, no longer."""

    symbol: str
    category: CfsCategory | None
    effective: datetime.date | None = None  # None is as soon as the notice allows.


class SetCommitment(BaseOperation, frozen=True, tag="set_commitment"):
    """Admit a financier, or raise its commitment at once. A lower one, or 0, takes effect after notice."""

    member: str
    amount: Decimal
    effective: datetime.date | None = None


class SetCfsCapital(BaseOperation, frozen=True, tag="set_cfs_capital"):
    """Say how much of a financee's net capital is allocated to CFS; null is all of it."""

    member: str
    amount: Decimal | None


class ReclaimEntitlement(BaseOperation, frozen=True, tag="reclaim_entitlement"):
    """Pass a cash dividend from a financier to its financee, where the depository could not move shares."""

    entitlement: str


class ApproveMarginFinancing(BaseOperation, frozen=True, tag="approve_margin_financing"):
    """Allow margin financing in a share at once or, after notice, no longer."""

    symbol: str
    approved: bool = True


class InitiateMarginFinancing(MemberOperation, frozen=True, tag="initiate_margin_financing"):
    """Ask another member to finance some of today's purchases. It affirms or rejects, as a transfer."""

    symbol: str
    quantity: int
    counterparty: str
    client: str | None = None  # Whose purchase it is, so that its margin is freed.


class ReverseMarginFinancing(MemberOperation, frozen=True, tag="reverse_margin_financing"):
    """Take financed shares back against today's sales. The financier affirms or rejects, as a transfer."""

    transfer: str
    quantity: int
    client: str | None = None


ByMember = ReleaseCfs | RollOverCfs | InitiateMarginFinancing | ReverseMarginFinancing
ByOperator = (
    ForceRelease
    | SetCfsCategory
    | SetCommitment
    | SetCfsCapital
    | ReclaimEntitlement
    | ApproveMarginFinancing
)
ForClearing = ReclaimEntitlement | ApproveMarginFinancing | InitiateMarginFinancing | ReverseMarginFinancing
