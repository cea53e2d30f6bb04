"""One double-entry ledger. Money and securities move only here, and every move is published."""

from mandi_clearing.accounts import bank_of, member_of
from mandi_clearing.house import House
from mandi_clearing.state import Posting
from mandi_common.contracts.clearing_lines import (
    BalanceLine,
    EntryKind,
    MoneyEntry,
    MoneyLine,
    SecurityEntry,
)

# These discharge what the other kinds have made due.
_THROUGH_BANKS = (
    EntryKind.INCOME,
    EntryKind.COLLECTION,
    EntryKind.COLLATERAL,
    EntryKind.PAYMENT,
    EntryKind.BANK_TRANSFER,
)


class Ledger:
    def __init__(self, house: House) -> None:
        self._house = house
        self._books = house.state.books

    def balance(self, account: str) -> int:
        return self._books.money.get(account, 0)

    def member_balances(self) -> dict[str, int]:
        return {name: amount for name, amount in sorted(self._books.money.items()) if "/" not in name}

    def funds(self) -> dict[str, int]:
        """What the house holds at each bank."""
        banks = ((bank_of(account), amount) for account, amount in self._books.money.items())
        return {bank: -amount for bank, amount in banks if bank is not None}

    def uncollected(self) -> int:
        """All that members and the house's own accounts are in debit."""
        return -sum(
            amount for name, amount in self._books.money.items() if amount < 0 and bank_of(name) is None
        )

    def holding(self, account: str, symbol: str) -> int:
        return self._books.securities.get(account, {}).get(symbol, 0)

    def holdings(self, account: str) -> dict[str, int]:
        return dict(sorted(self._books.securities.get(account, {}).items()))

    def posted_today(self, account: str) -> dict[EntryKind, int]:
        return self._books.today.get(account, {})

    def balance_to_be(self, account: str) -> int:
        """Once what is deferred has been posted."""
        return self.balance(account) + sum(
            each.amount * ((each.credit == account) - (each.debit == account))
            for each in self._books.deferred
        )

    def post(self, kind: EntryKind, debit: str, credit: str, amount: int, reference: str = "") -> None:
        """A negative amount moves the other way."""
        if amount < 0:
            debit, credit, amount = credit, debit, -amount
        if not amount:
            return
        house, books = self._house, self._books
        for account, change in ((debit, -amount), (credit, amount)):
            _add(books.money, account, change)
            by_kind = books.today.setdefault(account, {})
            by_kind[kind] = by_kind.get(kind, 0) + change
        books.entries += 1
        member = member_of(debit) or member_of(credit)
        bank, other_bank, *_ = [*filter(None, map(bank_of, (debit, credit))), "", ""]
        when = (house.today, books.entries, house.state.now)
        house.report(MoneyEntry(*when, kind, debit, credit, amount, member, bank, other_bank, reference))

    def defer(self, kind: EntryKind, debit: str, credit: str, amount: int, reference: str = "") -> None:
        """Post in the next settlement date's Pay & Collect."""
        if amount:
            self._books.deferred.append(Posting(kind, debit, credit, amount, reference))

    def move(
        self, kind: EntryKind, symbol: str, debit: str, credit: str, quantity: int, reference: str = ""
    ) -> None:
        house, books = self._house, self._books
        _add(books.securities.setdefault(debit, {}), symbol, -quantity)
        _add(books.securities.setdefault(credit, {}), symbol, quantity)
        books.entries += 1
        source, destination = member_of(debit), member_of(credit)
        house.report(
            SecurityEntry(
                house.today,
                books.entries,
                house.state.now,
                kind,
                symbol,
                debit,
                credit,
                quantity,
                source or destination,
                destination if source and destination != source else "",
                reference,
            )
        )

    def move_all(self, kind: EntryKind, debit: str, credit: str) -> None:
        for symbol, quantity in self.holdings(debit).items():
            self.move(kind, symbol, debit, credit, quantity)

    def open_day(self) -> None:
        books = self._books
        deferred, books.deferred, books.today = books.deferred, [], {}
        for each in deferred:
            self.post(each.kind, each.debit, each.credit, each.amount, each.reference)

    def report_day(self) -> None:
        house, books, day = self._house, self._books, self._house.state.day.date
        for account, by_kind in sorted(books.today.items()):
            for kind in EntryKind:
                if by_kind.get(kind) and kind not in _THROUGH_BANKS:
                    house.report(MoneyLine(day, account, kind, by_kind[kind]))
        for account, amount in sorted(books.money.items()):
            house.report(BalanceLine(day, account, "", None, amount, member_of(account)))
        for account in sorted(name for name in books.securities if "/" in name):
            for symbol, quantity in self.holdings(account).items():
                house.report(BalanceLine(day, account, symbol, quantity, None, member_of(account)))


def _add(balances: dict[str, int], name: str, change: int) -> None:
    if balance := balances.get(name, 0) + change:
        balances[name] = balance
    else:
        del balances[name]
