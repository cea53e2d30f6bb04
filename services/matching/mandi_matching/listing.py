"""A security's terms, and what follows from them on one day."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import Protocol

from mandi_common.band import price_limits
from mandi_common.calendar import settlement_date_of
from mandi_common.contracts.derivatives import Listed
from mandi_common.contracts.events import DebtAmounts, Trade
from mandi_common.contracts.instruments import Instrument, InstrumentKind
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Order
from mandi_common.contracts.schedule import DayOpened
from mandi_common.debt import accrued_interest
from mandi_common.money import MAX_PRICE
from mandi_matching.positions import Positions


class ContractLimits(Protocol):
    """Limits on positions that count beyond one book: a contract's, or a CFS book's."""

    def check(self, account: Account, is_buy: bool, is_blank: bool, quantity: int) -> None: ...
    def work(self, account: Account, is_buy: bool, is_blank: bool, quantity: int) -> None: ...
    def fill(self, trade: Trade, is_blank: bool) -> None: ...
    def undo(self, trade: Trade) -> None: ...


class Lender(Protocol):
    """What a CFS book needs of its share."""

    def check_terms(self, order: Order) -> None: ...

    def amounts(self, quantity: int) -> DebtAmounts: ...

    def settlement_date(self) -> date: ...


class Listing:
    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.symbol = instrument.symbol
        self.lot_size = instrument.lot_size
        self.tick_size = instrument.tick_size
        self.is_debt = instrument.bond is not None
        self.is_outstanding = True
        self.settlement_date = date.min
        self.accrued = Fraction()  # On Rs 100 of face value, by the settlement date.
        self.positions: Positions | None = None
        self.listed: Listed | None = None  # Only a contract has this,
        self.lending: Lender | None = None  # and only a CFS book this.
        self.stakes: ContractLimits | None = None  # Both have this.
        self.on_trade: Callable[[Trade, int], None] | None = None  # With -1, for a cancellation.
        self.on_move: Callable[[Trade], None] | None = None  # For each trade outside the next two.
        self.quiet_from, self.quiet_below = 0, MAX_PRICE + 1
        self._lower = self._odd_lower = self.tick_size  # Debt has no limits but these.
        self._upper = self._odd_upper = MAX_PRICE

    def take_up(self, day: DayOpened, previous_close: int) -> None:
        self.settlement_date = settles = settlement_date_of(self.instrument, day)
        bond = self.instrument.bond
        if self.listed is not None:  # A premium is paid on the day.
            contract = self.listed.contract
            self.settlement_date = contract.settlement_date if contract.strike is None else day.date
            self._lower, self._upper = self.listed.lower or self.tick_size, self.listed.upper or MAX_PRICE
        elif self.lending is not None:
            self.settlement_date = self.lending.settlement_date()
        elif bond is None:
            self._lower, self._upper = price_limits(previous_close, self.tick_size, day.rulebook.band)
            self._odd_lower, self._odd_upper = price_limits(
                previous_close, self.tick_size, day.rulebook.odd_lots
            )
        else:
            self.is_outstanding = (bond.issue_date or date.min) <= settles < (bond.maturity_date or date.max)
            self.accrued = accrued_interest(bond, settles)

    def limit(self, is_upper: bool, is_odd_lot: bool) -> int:
        if is_odd_lot:
            return self._odd_upper if is_upper else self._odd_lower
        return self._upper if is_upper else self._lower

    def is_corporate_debt(self) -> bool:
        return self.instrument.kind is InstrumentKind.CORPORATE_DEBT
