"""Operations on corporate actions, futures and options."""

import datetime
from decimal import Decimal

from mandi_common.contracts.derivatives import Product
from mandi_common.contracts.operations.base import BaseOperation
from mandi_common.rulebook.derivatives import OptionLimits


class DeclareCorporateAction(BaseOperation, frozen=True, tag="corporate_action"):
    """Declare a dividend, a bonus, rights or a split; with none, take back the action with that ex-date.

    One that is historic went ex before the share traded here, and only corrects its history.
    """

    symbol: str
    ex_date: datetime.date
    dividend: Decimal = Decimal(0)
    bonus_percent: Decimal = Decimal(0)
    rights_percent: Decimal = Decimal(0)
    rights_price: Decimal = Decimal(0)
    taxed: bool = True
    special: bool = False
    split_from: int = 1
    split_to: int = 1
    historic: bool = False


class SetDerivatives(BaseOperation, frozen=True, tag="set_derivatives"):
    """Say which products a share or an index has. What is already listed runs to its expiry."""

    symbol: str
    products: tuple[Product, ...] = ()


class SetDerivativeTerms(BaseOperation, frozen=True, tag="set_derivative_terms"):
    """Replace an underlying's own terms. One that is left out is the rulebook's.

    A size holds for contracts that are listed from now, and a volatility from the day's settlement prices.
    """

    symbol: str
    volatility: Decimal | None = None
    size: int | None = None
    strike_interval: Decimal | None = None
    volatility_multiple: Decimal | None = None
    option_limits: OptionLimits | None = None
    dividend_percent: Decimal | None = None
    margin_percent: Decimal | None = None


class SetKibor(BaseOperation, frozen=True, tag="set_kibor"):
    """Set the one-month KIBOR in theoretical prices, from the next trading day."""

    percent: Decimal


class SetHolding(BaseOperation, frozen=True, tag="set_holding"):
    """Say how many settled shares a client owns, which cover its sales of futures and calls."""

    member: str
    client: str
    symbol: str
    quantity: int


class ReviewEligibility(BaseOperation, frozen=True, tag="review_eligibility"):
    """Report which shares are eligible for CFS and for which derivatives and, if told to, list the latter."""

    apply: bool = False


class ForceSettlement(BaseOperation, frozen=True, tag="force_settlement"):
    """For a merger or a delisting: end all of an underlying's contracts in cash, as soon as a day ends.

    With no price, they settle at the underlying's close.
    """

    symbol: str
    price: Decimal | None = None


ByOperator = (
    DeclareCorporateAction
    | SetDerivatives
    | SetDerivativeTerms
    | SetKibor
    | SetHolding
    | ReviewEligibility
    | ForceSettlement
)
