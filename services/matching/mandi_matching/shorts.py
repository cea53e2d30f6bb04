"""Short sales: the uptick rule, and the allowances for selling without it (PSX 10.14)."""

from typing import NamedTuple

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.events import ShortAllowances
from mandi_common.contracts.members import Account
from mandi_common.money import HUNDRED_PERCENT, format_units, scaled
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.trading import ShortSaleRules
from mandi_matching.book import BookOrder
from mandi_matching.sweep import Sweep
from mandi_matching.tape import Tape


class Need(NamedTuple):
    """How much of a short sale is at neither an uptick nor a zero-plus tick."""

    traded: int
    resting: int


def need_of(order: BookOrder, sweep: Sweep, tape: Tape) -> Need:
    """Each trade is judged against the one before it, and what rests by its own price."""
    last, rose, traded = tape.reference(), tape.rose, 0
    for resting, quantity in sweep.steps:
        if quantity:
            rose, last = is_uptick(resting.price, last, rose), resting.price
            traded += 0 if rose else quantity
    assert order.conditions is not None
    rests = not (order.conditions.is_immediate or sweep.is_blocked)
    return Need(traded, sweep.left if rests and not is_uptick(order.price, last, rose) else 0)


def is_uptick(price: int, last: int, rose: bool) -> bool:
    """A zero-plus tick is one too."""
    return price > last or (price == last and rose)


class ShortSales(State):
    allowances: ShortAllowances = ShortAllowances()
    by_uin: dict[str, int] = field(default_factory=dict)  # Sold or on offer today under the allowances.
    by_member: dict[str, int] = field(default_factory=dict)
    by_market: int = 0
    streak: int = 0  # How many days in a row have closed at the lower limit.
    withdrawn_days: int = 0  # Counted from the last close.
    is_withdrawn: bool = False  # Today, which its own close does not change.

    def open_day(self) -> None:
        self.by_uin, self.by_member, self.by_market = {}, {}, 0
        self.is_withdrawn = self.withdrawn_days > 0

    def set_allowances(self, volume: int, days: int, rules: ShortSaleRules) -> None:
        """Shares of the average daily volume, rounded down (PSX 10.14.3)."""
        percents = (rules.uin_percent, rules.member_percent, rules.market_percent)
        self.allowances = ShortAllowances()
        if days and not self.is_withdrawn:
            shares = (volume * scaled(percent) // (days * HUNDRED_PERCENT) for percent in percents)
            self.allowances = ShortAllowances(*shares)

    def close_day(self, *, at_lower_limit: bool, rules: ShortSaleRules) -> None:
        """PSX 10.14.4."""
        self.streak = self.streak + 1 if at_lower_limit else 0
        days = rules.streak_withdrawn_days if self.streak >= rules.streak else rules.withdrawn_days
        self.withdrawn_days = max(self.withdrawn_days - 1, days if at_lower_limit else 0)

    def check(self, order: BookOrder, quantity: int, tape: Tape, *, held: int = 0) -> None:
        """`held` is what the order has of the allowances already."""
        account, allowances = order.owner.account, self.allowances
        for holder, allowance, used in (
            (f"UIN {account.uin}", allowances.uin, self.by_uin.get(account.uin, 0)),
            (account.member, allowances.member, self.by_member.get(account.member, 0)),
            ("the market", allowances.market, self.by_market),
        ):
            if quantity > (left := max(allowance - used + held, 0)):
                last = format_units(tape.reference())
                why = (
                    "the allowances are withdrawn after a close at the lower limit"
                    if self.is_withdrawn
                    else f"{holder} has {left} left of its allowance of {allowance}"
                )
                detail = f"{quantity} would be sold short without an uptick from {last}, and {why}"
                raise RefusalError(Reason.SHORT_SALE_RULE, detail)

    def claim(self, order: BookOrder, need: Need) -> None:
        assert order.conditions is not None
        order.conditions.exempt = need.resting
        self._use(order.owner.account, need.traded + need.resting)

    def give_back(self, order: BookOrder, leaves: int) -> None:
        """An order is about to have only `leaves` left, and not by trading."""
        assert order.conditions is not None
        held = min(order.conditions.exempt, order.leaves)
        order.conditions.exempt = min(held, leaves)
        self._use(order.owner.account, order.conditions.exempt - held)

    def _use(self, account: Account, quantity: int) -> None:
        if quantity:
            self.by_uin[account.uin] = self.by_uin.get(account.uin, 0) + quantity
            self.by_member[account.member] = self.by_member.get(account.member, 0) + quantity
            self.by_market += quantity
