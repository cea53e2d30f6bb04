"""What is listed. Control sends a record whole whenever it is added or changed."""

import datetime
from enum import StrEnum
from typing import TypeVar

from mandi_common.contracts.base import Message, Value
from mandi_common.rulebook.risk import Rating

T = TypeVar("T")


class InstrumentKind(StrEnum):
    EQUITY = "equity"
    ETF = "etf"
    CORPORATE_DEBT = "corporate_debt"
    GOVERNMENT_DEBT = "government_debt"
    FUTURE = "future"  # Nobody lists these two: they follow from an underlying's products.
    OPTION = "option"
    CFS = "cfs"  # A share's financing book, whose prices are yearly rates. It follows from its category.


class ContractKind(StrEnum):
    DELIVERABLE_FUTURE = "deliverable_future"
    CASH_FUTURE = "cash_future"
    INDEX_FUTURE = "index_future"
    CALL = "call"
    PUT = "put"


class Contract(Value, frozen=True):
    """A future's or an option's terms. Its price is for one share or point, and orders count contracts."""

    symbol: str
    underlying: str
    kind: ContractKind
    friday: datetime.date  # It expires on the last trading day that is no later.
    expiry: datetime.date
    settlement_date: datetime.date  # Of its delivery or, if it has none, its expiry.
    size: int  # Shares, or rupees a point.
    strike: int | None
    is_delivered: bool
    weight: int  # The shares of free float that it counts for in limits.
    first_day: datetime.date
    adjustments: int = 0

    def intrinsic_value(self, spot: int) -> int:
        """An option's. At the money it has none, and lapses (PSX 15A.2.9)."""
        assert self.strike is not None
        return max(spot - self.strike if self.kind is ContractKind.CALL else self.strike - spot, 0)


class DayCount(StrEnum):
    ACTUAL_365 = "actual/365"
    ACTUAL_360 = "actual/360"
    ACTUAL_ACTUAL = "actual/actual"
    THIRTY_360 = "30/360"
    THIRTY_E_360 = "30e/360"


class Bond(Value, frozen=True):
    """A debt security's terms. Its price is clean, and for Rs 100 of face value."""

    hundreds: int  # A unit's face value, in hundreds of rupees.
    coupon_percent: int
    coupons_a_year: int
    issue_date: datetime.date | None
    maturity_date: datetime.date | None
    day_count: DayCount
    issue_size: int | None
    resets: tuple[tuple[datetime.date, int], ...] = ()  # Later coupon rates, by the date they accrue from.


class BookClosure(Value, frozen=True):
    date: datetime.date
    spot_from: datetime.date | None
    has_entitlement: bool = True

    def is_missed(self, traded: datetime.date, next_date: datetime.date, settles: datetime.date) -> bool:
        """Whether a trade is the last day's before it, or cannot settle in time for its entitlement."""
        return self.has_entitlement and traded < self.date <= max(next_date, settles)

    def is_for(self, action: "CorporateAction") -> bool:
        """An action belongs to a closure if it goes ex in the fortnight up to its start."""
        return 0 <= (self.date - action.ex_date).days <= 14


class CorporateAction(Value, frozen=True):
    """What a holder gets, for each share held before the ex-date."""

    ex_date: datetime.date
    dividend: int
    bonus_percent: int
    rights_percent: int
    rights_price: int
    is_taxed: bool
    is_special: bool = False  # Whether the dividend is. Options are not adjusted for an ordinary one.
    split_from: int = 1  # So many shares, after any bonus and rights,
    split_to: int = 1  # become so many.

    @property
    def is_split(self) -> bool:
        """Or a consolidation."""
        return self.split_from != self.split_to


class Eligibility(StrEnum):
    """Whether a security is taken as collateral. The board's word on a share overrides its trading record."""

    BY_CRITERIA = "by_criteria"
    ELIGIBLE = "eligible"
    INELIGIBLE = "ineligible"


class CfsCategory(StrEnum):
    """NCSS 6.4.1."""

    A = "A"
    B = "B"


def in_force(steps: tuple[tuple[datetime.date, T], ...], day: datetime.date) -> T | None:
    """Of a term that changes on notice. Its steps are by the date from which each holds."""
    return next((value for since, value in reversed(steps) if since <= day), None)


class Instrument(Message, frozen=True):
    symbol: str
    listing_price: int  # The previous close for its first day; after that, matching knows the close.
    lot_size: int
    tick_size: int
    margin_percent: int | None  # None is the rate from value at risk.
    matching_shard: int
    kind: InstrumentKind = InstrumentKind.EQUITY
    bond: Bond | None = None
    book_closure: BookClosure | None = None
    actions: tuple[CorporateAction, ...] = ()  # By ex-date.
    free_float: int | None = None
    liquidity_days: int | None = None  # None is the rulebook's.
    eligibility: Eligibility = Eligibility.BY_CRITERIA
    rating: Rating | None = None
    issuer: str | None = None  # The member that issued it, and so may not pledge it.
    contract: Contract | None = None
    cfs_categories: tuple[tuple[datetime.date, CfsCategory | None], ...] = ()  # With any, it has a CFS book.

    @property
    def multiple(self) -> int:
        """Quantity times price times this is money."""
        return self.bond.hundreds if self.bond else self.contract.size if self.contract else 1

    def actions_between(self, first: datetime.date, last: datetime.date) -> list[CorporateAction]:
        return [each for each in self.actions if first <= each.ex_date <= last]


class PastDay(Value, frozen=True):
    date: datetime.date
    close: int
    volume: int | None


class History(Message, frozen=True):
    """Days from before the security traded here."""

    symbol: str
    days: tuple[PastDay, ...]
