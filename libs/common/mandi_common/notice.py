"""A corporate action's notice: the working for the share, and for each contract."""

from fractions import Fraction
from math import floor
from typing import NamedTuple

from msgspec.structs import replace

from mandi_common.actions import (
    Resizing,
    dividend_of,
    ex_price,
    exact_ex_price,
    for_options,
    free_float_after,
    resize,
    shares_for_one,
)
from mandi_common.contracts.derivative_lines import AdjustmentLine
from mandi_common.contracts.instruments import Contract, CorporateAction
from mandi_common.money import SCALE, format_units, round_half_up
from mandi_common.rulebook.derivatives import DerivativeRules
from mandi_common.symbols import adjusted_symbol


class Step(NamedTuple):
    subject: str
    step: str
    working: str
    result: str


class Notice:
    """The figures that take effect are the very ones that it shows."""

    def __init__(
        self,
        symbol: str,
        action: CorporateAction,
        close: int,
        tick: int,
        free_float: int | None,
        rules: DerivativeRules,
    ) -> None:
        """The free float is that from before the action."""
        self.steps: list[Step] = []
        self.adjustments: list[AdjustmentLine] = []
        self.ex_price = ex_price(action, close, tick)
        self.free_float = None if free_float is None else free_float_after(action, free_float)
        self.action = action
        self.close = close
        self._rules = rules
        self._adjust_share(symbol, free_float)

    def concerns(self, contract: Contract) -> bool:
        return contract.strike is None or for_options(self.action, self.close) is not None

    def adjust(self, contract: Contract, price: int) -> tuple[Contract, int] | None:
        """A contract that it concerns, and its price, as they become. None if it is to be settled instead."""
        action, close, name = self.action, self.close, contract.symbol
        if contract.strike is not None:
            action, close = for_options(action, close) or (action, close)
        sizes, symbol = resize(action, close, contract.size, self._rules), adjusted_symbol(contract)
        factor = _decimal(sizes.factor, 10)
        if close != self.close:
            working = f"{_rupees(close * sizes.factor)} / {format_units(close)}, the close less the dividend"
            self._show(name, "factor", working, factor)
        self._show_sizes(name, sizes)
        if not sizes.is_fair(self._rules):
            why = f"whole shares would cut over {self._rules.most_cut_percent}% off its size"
            self._show(name, "settled in cash", why, format_units(price))
            return None
        new_price = self._reprice(name, "price", price, sizes)
        strike = contract.strike and self._reprice(name, "strike", contract.strike, sizes)
        # A dividend issues no shares, so the free float is taken to have grown as the contract has.
        worth = Fraction(contract.weight, contract.size) * (close - dividend_of(action, close)) / close
        free_float = self.free_float and floor(self.free_float / worth)
        if free_float is not None:
            self._show(
                name, "free float for limits", f"{self.free_float} / {_decimal(worth, 10)}", free_float
            )
        self._show(name, "symbol", f"adjustment {contract.adjustments + 1}", symbol)
        prices, strikes = (price, new_price), (contract.strike, strike)
        day, both = action.ex_date, (contract.size, sizes.new)
        self.adjustments.append(
            AdjustmentLine(day, name, symbol, factor, *prices, *both, *strikes, free_float)
        )
        terms = {"size": sizes.new, "weight": max(round(sizes.new * worth), 1), "strike": strike}
        return replace(contract, symbol=symbol, adjustments=contract.adjustments + 1, **terms), new_price

    def _adjust_share(self, symbol: str, free_float: int | None) -> None:
        action, close = self.action, self.close
        exact, day = exact_ex_price(action, close), action.ex_date
        dividend, bonus, rights, rights_price = map(
            format_units,
            (dividend_of(action, close), action.bonus_percent, action.rights_percent, action.rights_price),
        )
        working = f"(({format_units(close)} - {dividend}) x 100 + {rights} x {rights_price})"
        working += f" / (100 + {bonus} + {rights})"
        if action.is_split:
            working += f" x {action.split_from} / {action.split_to}"
        factor = _decimal(exact / close, 10)
        self._show(symbol, "ex-price", working, format_units(self.ex_price))
        self._show(symbol, "factor", f"{_rupees(exact)} / {format_units(close)}", factor)
        if self.free_float != free_float:
            self._show(
                symbol, "free float", f"{free_float} x {_decimal(shares_for_one(action), 6)}", self.free_float
            )
        figures = (factor, close, self.ex_price, None, None, None, None, self.free_float)
        self.adjustments.append(AdjustmentLine(day, symbol, symbol, *figures))

    def _show_sizes(self, name: str, sizes: Resizing) -> None:
        by_ratio = _decimal(sizes.old / sizes.factor, 6)
        self._show(name, "size by the ratio", f"{sizes.old} / {_decimal(sizes.factor, 10)}", by_ratio)
        taxes = [
            f"{_decimal(tax, 6)} ({percent}% of the {part} part)"
            for tax, percent, part in (
                (sizes.dividend_tax, self._rules.dividend_tax_percent, "dividend"),
                (sizes.bonus_tax, self._rules.bonus_tax_percent, "bonus"),
            )
            if tax
        ]
        if taxes:
            self._show(name, "size after tax", " - ".join([by_ratio, *taxes]), _decimal(sizes.after_tax, 6))
        self._show(name, "size", "in whole shares", sizes.new)

    def _reprice(self, name: str, step: str, before: int, sizes: Resizing) -> int:
        working = f"{format_units(before)} x {_decimal(sizes.factor, 10)} x {_decimal(sizes.after_tax, 6)}"
        self._show(name, step, f"{working} / {sizes.new}", format_units(sizes.price(before)))
        return sizes.price(before)

    def _show(self, subject: str, step: str, working: str, result: object) -> None:
        self.steps.append(Step(subject, step, working, str(result)))


def _decimal(number: Fraction, places: int) -> str:
    whole, part = divmod(round_half_up(number.numerator * 10**places, number.denominator, 1), 10**places)
    return f"{whole}.{part:0{places}d}"


def _rupees(units: Fraction) -> str:
    return _decimal(units / SCALE, 6)
