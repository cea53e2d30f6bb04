"""The money of futures and options: losses and premiums on the day, profits on the next (NCSS 3.8)."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

from mandi_clearing.accounts import DERIVATIVES
from mandi_clearing.defaults import Defaults
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.pay_and_collect import END_OF_DAY, PayAndCollect
from mandi_common.contracts.clearing import Uncollected
from mandi_common.contracts.clearing_lines import EntryKind, EveningCollect, EveningPayment


class Evening:
    """A member's collateral is held for a debit from the moment that its chain closes until it is paid."""

    def __init__(self, house: House, ledger: Ledger, money: PayAndCollect, defaults: Defaults) -> None:
        self._house = house
        self._state = house.state.derivatives
        self._ledger = ledger
        self._money = money
        self._defaults = defaults

    def make_due(self, day: date, amounts: Mapping[tuple[str, EntryKind], int]) -> None:
        """By member and kind."""
        for (member, kind), amount in amounts.items():
            dues = self._state.dues.setdefault(day, {}).setdefault(member, {})
            dues[kind] = dues.get(kind, 0) + amount
        for member in dict.fromkeys(member for member, _ in amounts):
            self._tell_risk(member)

    def run(self, traded_through: date, *, are_banks_open: bool) -> None:
        """If the banks are shut, it all waits for their next Pay & Collect."""
        due_today = Counter[str]()
        for day in sorted(each for each in self._state.dues if each <= traded_through):
            for member, amounts in sorted(self._state.dues.pop(day).items()):
                today = _of_the_day(amounts)
                due_today[member] += sum(today.values())
                for kind, amount in sorted(amounts.items()):
                    post = self._ledger.post if kind in today and are_banks_open else self._ledger.defer
                    post(kind, DERIVATIVES, member, amount, str(day))
                self._count_turnover(member, sum(map(abs, amounts.values())))
        for member, amount in due_today.items():
            debit = max(min(-amount, -self._ledger.balance(member)) if are_banks_open else -amount, 0)
            if are_banks_open and debit:
                self._money.instruct_for_day(EveningCollect, member, debit, END_OF_DAY)
            elif are_banks_open and amount > 0:
                self._state.premiums[member] = amount
            self._hold(member, debit)
        if are_banks_open:
            self._pay_writers()

    def collected(self, member: str, amount: int) -> None:
        self._hold(member, -amount)
        self._pay_writers()

    def give_up(self) -> None:
        """Whoever has not paid by the next prep run is in default (NCSS 3.8.4). Writers are paid that day."""
        for instruction in self._house.state.instructions.values():
            if isinstance(instruction, EveningCollect) and instruction.left:
                self._defaults.add_arrears(instruction.member, instruction.left)
                self._hold(instruction.member, -instruction.left)
        self._state.premiums = {}

    def release(self) -> None:
        """After a final run, by which what waited for a bank holiday has been paid, or is a default."""
        for member, amount in list(self._state.uncollected.items()):
            self._hold(member, -amount)

    def _count_turnover(self, member: str, amount: int) -> None:
        """By which a loss is shared. A default from earlier today keeps the figures that it had."""
        day = self._house.state.day
        day.turnover = day.turnover | {member: day.turnover.get(member, 0) + amount}

    def _hold(self, member: str, change: int) -> None:
        if amount := self._state.uncollected.pop(member, 0) + change:
            self._state.uncollected[member] = amount
        self._tell_risk(member)

    def _tell_risk(self, member: str) -> None:
        amount = self._state.uncollected.get(member, 0)
        for dues in self._state.dues.values():
            amount += max(-sum(_of_the_day(dues.get(member, {})).values()), 0)
        self._house.tell_risk(member, Uncollected(member, amount))

    def _pay_writers(self) -> None:
        if self._state.premiums and not self._state.uncollected:
            self._money.pay_credits(EveningPayment, END_OF_DAY, at_most=self._state.premiums)
            self._state.premiums = {}


def _of_the_day(amounts: Mapping[EntryKind, int]) -> dict[EntryKind, int]:
    """Premiums and, if they come to a loss, variation and exercise together."""
    is_loss = sum(amounts.values()) - amounts.get(EntryKind.PREMIUM, 0) < 0
    return {kind: amount for kind, amount in amounts.items() if is_loss or kind is EntryKind.PREMIUM}
