"""What a corporate action does to a share and, by the ratio method, to its contracts (PSX 14.2.10).

The fractions are exact. A factor rounded to its ten published places would cost some contracts a share.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import floor, log
from typing import NamedTuple

from msgspec.structs import replace

from mandi_common.contracts.instruments import CorporateAction, PastDay
from mandi_common.money import HUNDRED_PERCENT, PAISA, round_half_up
from mandi_common.rulebook.derivatives import DerivativeRules


class Resizing(NamedTuple):
    """A contract's size, from the old to the new."""

    old: int
    factor: Fraction  # The ex-price over the close.
    dividend_tax: Fraction  # In shares, as is the next.
    bonus_tax: Fraction

    @property
    def after_tax(self) -> Fraction:
        return self.old / self.factor - self.dividend_tax - self.bonus_tax

    @property
    def new(self) -> int:
        return floor(self.after_tax)

    def is_fair(self, rules: DerivativeRules) -> bool:
        """The cut is one side's loss, and a consolidation can make it most of a contract."""
        cut_percent = (self.after_tax - self.new) * 100 / self.after_tax
        return self.new >= self.old or (self.new > 0 and cut_percent <= Fraction(rules.most_cut_percent))

    def price(self, before: int) -> int:
        """Or a strike. The part of a share that was cut off goes into it."""
        return _rounded(before * self.factor * self.after_tax / self.new, PAISA)


def exact_ex_price(action: CorporateAction, close: int) -> Fraction:
    worth = (
        close - dividend_of(action, close)
    ) * HUNDRED_PERCENT + action.rights_percent * action.rights_price
    return Fraction(worth, HUNDRED_PERCENT) / shares_for_one(action)


def ex_price(action: CorporateAction, close: int, tick: int = 1) -> int:
    """A share's worth without its entitlements: to the nearest tick, and at least one."""
    return _rounded(exact_ex_price(action, close), tick)


def dividend_of(action: CorporateAction, close: int) -> int:
    """A price may have fallen below a dividend since that was declared, and a share keeps some worth."""
    return max(min(action.dividend, close - PAISA), 0)


def shares_for_one(action: CorporateAction) -> Fraction:
    issued = Fraction(HUNDRED_PERCENT + action.bonus_percent + action.rights_percent, HUNDRED_PERCENT)
    return issued * action.split_to / action.split_from


def free_float_after(action: CorporateAction, free_float: int) -> int:
    return max(floor(free_float * shares_for_one(action)), 1)


def after_split(action: CorporateAction, quantity: int) -> int:
    return quantity * action.split_to // action.split_from


def resize(action: CorporateAction, close: int, size: int, rules: DerivativeRules) -> Resizing:
    """A contract gains what its dividend would buy, its bonus and its rights. The first two are taxed."""
    ex = exact_ex_price(action, close)
    if not action.is_taxed:
        return Resizing(size, ex / close, Fraction(), Fraction())
    for_dividend = size * dividend_of(action, close) / ex
    for_bonus = Fraction(size * action.bonus_percent * action.split_to, HUNDRED_PERCENT * action.split_from)
    dividend_tax, bonus_tax = Fraction(rules.dividend_tax_percent), Fraction(rules.bonus_tax_percent)
    return Resizing(size, ex / close, for_dividend * dividend_tax / 100, for_bonus * bonus_tax / 100)


def for_options(action: CorporateAction, close: int) -> tuple[CorporateAction, int] | None:
    """The action and the close without an ordinary dividend, unless that was all (PSX 15A.2.13)."""
    if not action.is_special:
        action, close = replace(action, dividend=0), close - dividend_of(action, close)
    is_empty = not action.dividend and shares_for_one(action) == 1 and not action.rights_percent
    return None if is_empty else (action, close)


def returns_of(days: Sequence[PastDay], actions: Sequence[CorporateAction]) -> list[float]:
    """Daily log returns. Going ex is no loss, so that day's is from the ex-price.

    In history from elsewhere, a close that was carried over for want of trades has yet to go ex.
    """
    pending = [each for each in actions if days and each.ex_date > days[0].date]
    returns = []
    for before, after in pairwise(days):
        base = before.close
        while pending and pending[0].ex_date <= after.date and not _is_carried(before, after):
            base = ex_price(pending.pop(0), base)
        returns.append(log(after.close / base))
    return returns


def _is_carried(before: PastDay, after: PastDay) -> bool:
    return after.volume == 0 and after.close == before.close


def _rounded(price: Fraction, tick: int) -> int:
    return max(round_half_up(price.numerator, price.denominator, tick), tick)
