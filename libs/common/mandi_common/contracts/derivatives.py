"""Futures and options. Control says what an underlying has, and its matching shard lists and prices them."""

import datetime
from decimal import Decimal
from enum import StrEnum

from msgspec import field

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.events import CloseMethod
from mandi_common.contracts.instruments import Contract, ContractKind, Instrument, InstrumentKind
from mandi_common.contracts.members import Account
from mandi_common.contracts.published import Statistics
from mandi_common.money import PAISA
from mandi_common.rulebook.derivatives import OptionLimits

TICK = PAISA


class Product(StrEnum):
    DELIVERABLE_FUTURES = "deliverable_futures"
    CASH_FUTURES = "cash_futures"
    WEEKLY_FUTURES = "weekly_futures"  # Settled in cash.
    OPTIONS = "options"


class Offering(Message, frozen=True):
    """What is listed on a share or an index. A term that is None is the rulebook's."""

    symbol: str
    matching_shard: int
    index_base: int | None  # None for a share.
    products: dict[Product, datetime.date] = field(default_factory=dict)  # Since when.
    volatility: Decimal | None = None
    size: int | None = None
    strike_interval: int | None = None
    volatility_multiple: Decimal | None = None
    option_limits: OptionLimits | None = None
    dividend_percent: int = 0  # An index's yield,
    margin_percent: int | None = None  # and its rate, in place of that from value at risk.
    dropped_on: datetime.date | None = None  # When it last lost its deliverable futures.
    is_forced: bool = False  # Settled so, and given no products since.


class ForcedSettlement(Message, frozen=True):
    symbol: str
    price: int | None  # None is the underlying's close.


class Held(Message, frozen=True):
    """How many of a share a client owns, to cover what it sells."""

    account: Account
    symbol: str
    quantity: int


class IndexMoved(Message, frozen=True):
    """From market data to matching, when an index is nearest another strike, and when it closes."""

    symbol: str
    date: datetime.date
    level: int
    is_close: bool


class Listed(Value, frozen=True):
    """A contract on one day."""

    contract: Contract
    reference: int  # Its last settlement price or, on its first day, its theoretical price.
    lower: int | None
    upper: int | None
    open_interest: int  # As the day opened or, once it has a close, as it ended.
    has_book: bool = False  # It gets one with its first order. Market data then publishes its statistics.
    close: int | None = None
    method: CloseMethod | None = None
    theoretical: int | None = None  # At the close.

    def instrument(self, shard: int) -> Instrument:
        contract = self.contract
        kind = InstrumentKind.FUTURE if contract.strike is None else InstrumentKind.OPTION
        return Instrument(contract.symbol, self.reference, 1, TICK, None, shard, kind, contract=contract)

    def quiet_day(self, day: datetime.date) -> Statistics:
        """Its statistics, if it has no book."""
        terms = (self.contract.symbol, day, self.reference, self.lower, self.upper)
        return Statistics(*terms, close=self.close, close_method=self.method)


class Fate(StrEnum):
    EXPIRED = "expired"
    FORCED = "forced"  # Settled early, in cash.
    ADJUSTED = "adjusted"  # Its positions have moved to its successor.
    REPLACED = "replaced"  # At a corporate action, with no positions.


class Retired(Value, frozen=True):
    contract: Contract
    date: datetime.date
    fate: Fate
    successor: str | None
    price: int  # Its last settlement price.
    is_delivered: bool = False


class ChainStage(StrEnum):
    OPENED = "opened"
    CHANGED = "changed"  # It has more contracts, or a new index future has its limits.
    CLOSED = "closed"


class Chain(Message, frozen=True):
    """All of an underlying's contracts. One message serves them all, since most never have an order.

    What is retired as it closes is listed too, with its final price. What is retired as it opens is not,
    though a fresh contract may have taken the symbol.
    """

    underlying: str
    matching_shard: int
    date: datetime.date
    stage: ChainStage
    spot: int  # The underlying's previous close or, once closed, its close.
    volatility: float
    rate: float
    settlement_date: datetime.date  # Of today's trades in the underlying.
    listed: tuple[Listed, ...]  # By expiry, kind and strike.
    retired: tuple[Retired, ...] = ()


def delivery(contract: Contract, close: int, spot: int) -> tuple[int, int]:
    """The shares that the holder of an expired contract takes, or if negative gives, and their price."""
    if contract.strike is None:
        return contract.size, close
    if not contract.intrinsic_value(spot):
        return 0, contract.strike
    return (contract.size if contract.kind is ContractKind.CALL else -contract.size), contract.strike


class Review(Message, frozen=True):
    """Control asks the first risk shard, which has the history, which shares are eligible."""

    operation_id: str
    date: datetime.date
    is_applied: bool


class Reviewed(Message, frozen=True):
    review: Review
    products: dict[str, tuple[Product, ...]]
