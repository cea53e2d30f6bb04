"""Operations on margin rates, limits and collateral."""

import datetime
from decimal import Decimal

from mandi_common.contracts.instruments import Eligibility
from mandi_common.contracts.operations.base import BaseOperation
from mandi_common.rulebook.risk import Rating


class SetLiquidityDays(BaseOperation, frozen=True, tag="set_liquidity_days"):
    """Say how many days of price risk a security's margin covers; null is the rulebook's."""

    symbol: str
    liquidity_days: int | None


class SetFreeFloat(BaseOperation, frozen=True, tag="set_free_float"):
    """Set the free float on which position limits and ceilings on pledges rest; null is no limits."""

    symbol: str
    free_float: int | None


class SetNetCapital(BaseOperation, frozen=True, tag="set_net_capital"):
    """Set the net capital balance that bounds a member's exposure; null is no limit."""

    member: str
    net_capital: Decimal | None


class SetEligibility(BaseOperation, frozen=True, tag="set_eligibility"):
    """Say whether a security is taken as collateral, a TFC's rating, and which member issued it, if any."""

    symbol: str
    eligibility: Eligibility = Eligibility.BY_CRITERIA
    rating: Rating | None = None
    issuer: str | None = None


class DepositCash(BaseOperation, frozen=True, tag="deposit_cash"):
    """Add to a member's cash collateral."""

    member: str
    amount: Decimal


class ReleaseCash(BaseOperation, frozen=True, tag="release_cash"):
    """Give back cash collateral that a member does not need."""

    member: str
    amount: Decimal


class PledgeSecurities(BaseOperation, frozen=True, tag="pledge_securities"):
    """Take shares, TFCs, T-bills or PIBs as collateral."""

    member: str
    symbol: str
    quantity: int


class ReleaseSecurities(BaseOperation, frozen=True, tag="release_securities"):
    """Give back pledged securities that a member does not need."""

    member: str
    symbol: str
    quantity: int


class LodgeGuarantee(BaseOperation, frozen=True, tag="lodge_guarantee"):
    """Take a bank's guarantee as collateral, from the next business day. The rating is the bank's."""

    member: str
    reference: str
    amount: Decimal
    guarantor: str
    rating: Rating
    expires: datetime.date


class LodgeUndertaking(BaseOperation, frozen=True, tag="lodge_undertaking"):
    """Take an institution's own irrevocable undertaking as collateral. The rating is the institution's."""

    member: str
    reference: str
    amount: Decimal
    rating: Rating
    expires: datetime.date | None = None


class WithdrawGuarantee(BaseOperation, frozen=True, tag="withdraw_guarantee"):
    """Give notice on a guarantee or an undertaking that a member does not need. It stops counting at once."""

    member: str
    reference: str


ByOperator = (
    SetLiquidityDays
    | SetFreeFloat
    | SetNetCapital
    | SetEligibility
    | DepositCash
    | ReleaseCash
    | PledgeSecurities
    | ReleaseSecurities
    | LodgeGuarantee
    | LodgeUndertaking
    | WithdrawGuarantee
)
