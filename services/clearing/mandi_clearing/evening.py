"""The money of futures and options: losses and premiums on the day, profits on the next (NCSS 3.8)."""

from collections import Counter
from datetime import date

from mandi_clearing.accounts import DERIVATIVES
from mandi_clearing.defaults import Defaults
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.pay_and_collect import END_OF_DAY, PayAndCollect
from mandi_common.contracts.clearing import Uncollected
from mandi_common.contracts.clearing_lines import EntryKind, EveningCollect, EveningPayment


class Evening:
    def __init__(self, house: House, ledger: Ledger, money: PayAndCollect, defaults: Defaults) -> None:
        self._house = house
        self._state = house.state.derivatives
        self._ledger = ledger
        self._money = money
        self._defaults = defaults

    def run(self, traded_through: date, *, are_banks_open: bool) -> None:
        """If the banks are shut, it all waits for their next Pay & Collect."""
        due_today = Counter[str]()
        for day in sorted(each for each in self._state.dues if each <= traded_through):
            for member, amounts in sorted(self._state.dues.pop(day).items()):
                for kind, amount in sorted(amounts.items()):
                    is_today = amount < 0 or kind is EntryKind.PREMIUM
                    post = self._ledger.post if is_today and are_banks_open else self._ledger.defer
                    post(kind, DERIVATIVES, member, amount, str(day))
                    due_today[member] += amount if is_today else 0
        for member, amount in due_today.items():
            if not are_banks_open:
                self._hold(member, max(-amount, 0))
            elif amount > 0:
                self._state.premiums[member] = amount
            elif (debit := min(-amount, -self._ledger.balance(member))) > 0:
                self._money.instruct_for_day(EveningCollect, member, debit, END_OF_DAY)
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
        for member, amount in list(self._state.uncollected.items()):
            self._hold(member, -amount)
        self._state.premiums = {}

    def _hold(self, member: str, change: int) -> None:
        if not change:
            return
        if amount := self._state.uncollected.pop(member, 0) + change:
            self._state.uncollected[member] = amount
        self._house.tell_risk(member, Uncollected(member, amount))

    def _pay_writers(self) -> None:
        if self._state.premiums and not self._state.uncollected:
            self._money.pay_credits(EveningPayment, END_OF_DAY, at_most=self._state.premiums)
            self._state.premiums = {}
