"""What the settling banks are told to collect and to pay, and what they confirm (NCSS 3.6)."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from datetime import time

from msgspec.structs import replace

from mandi_clearing.accounts import FEES, at_bank, instructed
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.pro_rata import share_among_claims
from mandi_clearing.state import Instruction
from mandi_common.contracts.clearing_lines import (
    AdditionalCollect,
    BankTransferLine,
    CashDetailLine,
    CashSummaryLine,
    EntryKind,
    EveningCollect,
    EveningPayment,
    FinalPayment,
    FirstPayment,
    ProvisionalCollect,
)
from mandi_common.money import PAISA

Payment = FirstPayment | FinalPayment | EveningPayment
END_OF_DAY = time(23, 59, 59)

_PREFIXES: dict[type[Instruction], str] = {
    ProvisionalCollect: "PC",
    FirstPayment: "P1",
    AdditionalCollect: "AC",
    FinalPayment: "P2",
    EveningCollect: "EC",
    EveningPayment: "EP",
}


class PayAndCollect:
    def __init__(self, house: House, ledger: Ledger) -> None:
        self._house = house
        self._state = house.state
        self._ledger = ledger

    def instruct(self, kind: type[Instruction], name: str, member: str, amount: int, due: int) -> Instruction:
        holder = self._house.members[member]
        line = kind(self._state.day.date, name, member, holder.bank, holder.branch, amount, 0, due)
        self._state.instructions[name] = line
        self._house.report(line)
        return line

    def collect_debits(self, kind: type[ProvisionalCollect | AdditionalCollect], by: time) -> None:
        """Arrears can be paid in cash though today's sales may cover them, so as to avert a sell-out."""
        debits = {member: -balance for member, balance in self._ledger.member_balances().items()}
        for member, default in self._state.defaults.items():
            debits[member] = max(debits.get(member, 0), default.arrears)
        for member, debit in sorted(debits.items()):
            if debit > 0:
                self.instruct_for_day(kind, member, debit, by)

    def pay_credits(
        self,
        kind: type[Payment],
        by: time,
        *,
        passed_over: Container[str] = (),
        at_most: Mapping[str, int] | None = None,
    ) -> None:
        """When collections are short, each creditor has its share, and waits for the rest (3.6.11.6)."""
        owed = {member: each for member, each in self._ledger.member_balances().items() if each > 0}
        if at_most is not None:
            owed = {member: min(each, at_most[member]) for member, each in owed.items() if member in at_most}
        in_hand = sum(self._surpluses().values())
        for member, amount in share_among_claims(in_hand, owed, PAISA).items():
            if member not in passed_over:
                name = self.instruct_for_day(kind, member, amount, by).instruction
                self._ledger.post(EntryKind.PAYMENT, member, instructed(member), amount, name)
        self._transfer_funds()

    def confirm(self, instruction: Instruction, amount: int, reference: str) -> None:
        member, bank = instruction.member, at_bank(instruction.bank)
        note = f"{instruction.instruction} {reference}"
        if isinstance(instruction, Payment):
            self._ledger.post(EntryKind.PAYMENT, instructed(member), bank, amount, note)
        else:
            self._ledger.post(EntryKind.COLLECTION, bank, member, amount, note)
        line = replace(instruction, confirmed=instruction.confirmed + amount)
        self._state.instructions[line.instruction] = line
        self._house.report(line)

    def take_income(self) -> None:
        """Fees leave the settling accounts only as far as nobody's money is needed to stand in for them."""
        left = self._ledger.balance(FEES) - self._ledger.uncollected()
        for bank, surplus in self._surpluses().items() if left > 0 else ():
            amount = max(min(left, surplus), 0)
            self._ledger.post(EntryKind.INCOME, FEES, at_bank(bank), amount)
            left -= amount

    def lapse(self, kind: type[Instruction]) -> None:
        """A collection ends when it is due. A payment never does, since the bank may have made it."""
        open_ones = self._state.instructions
        for name in [name for name, each in open_ones.items() if isinstance(each, kind)]:
            self._state.lapsed[name] = open_ones.pop(name)

    def forget_finished(self) -> None:
        state = self._state
        state.lapsed = {}
        state.instructions = {
            name: each for name, each in state.instructions.items() if each.confirmed < each.amount
        }

    def report_cash(self) -> None:
        """Each member's account, and each branch's part in it, before anyone is paid (3.6.7.6, 3.6.7.7)."""
        house, day = self._house, self._state.day.date
        branches: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for name, member in sorted(house.members.items()):
            posted, balance = dict(self._ledger.posted_today(name)), self._ledger.balance(name)
            if not (posted or balance):
                continue
            opening = balance - sum(posted.values())
            settlement, short, collected = (
                posted.pop(kind, 0)
                for kind in (EntryKind.SETTLEMENT, EntryKind.SHORT_DELIVERY, EntryKind.COLLECTION)
            )
            figures = (opening, settlement, sum(posted.values()), short, collected, balance)
            house.report(CashDetailLine(day, name, member.bank, member.branch, *figures))
            branches[member.bank, member.branch].update(
                collected=collected, to_collect=max(-balance, 0), to_pay=max(balance, 0)
            )
        for (bank, branch), sums in sorted(branches.items()):
            net = sums["collected"] + sums["to_collect"] - sums["to_pay"]
            house.report(
                CashSummaryLine(day, bank, branch, sums["collected"], sums["to_collect"], sums["to_pay"], net)
            )

    def instruct_for_day(self, kind: type[Instruction], member: str, amount: int, by: time) -> Instruction:
        day = self._state.day.date
        name = f"{_PREFIXES[kind]}-{day:%Y%m%d}-{member}"
        return self.instruct(kind, name, member, amount, self._house.at(day, by))

    def _surpluses(self) -> dict[str, int]:
        """What each bank will hold once it has made the payments that it has been told to."""
        surpluses = self._ledger.funds()
        for each in self._state.instructions.values():
            if isinstance(each, Payment):
                surpluses[each.bank] = surpluses.get(each.bank, 0) - (each.amount - each.confirmed)
        return dict(sorted(surpluses.items()))

    def _transfer_funds(self) -> None:
        """NCSS 3.6.10.1."""
        house, surpluses = self._house, self._surpluses()
        for short in [bank for bank, surplus in surpluses.items() if surplus < 0]:
            for source in surpluses:
                amount = min(surpluses[source], -surpluses[short])
                if amount > 0:
                    surpluses[source] -= amount
                    surpluses[short] += amount
                    self._ledger.post(EntryKind.BANK_TRANSFER, at_bank(short), at_bank(source), amount)
                    when = (self._state.day.date, self._state.books.entries, self._state.now)
                    house.report(BankTransferLine(*when, source, short, amount))
