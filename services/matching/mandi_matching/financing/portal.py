"""A shard's financed shares, and the way of each message to the one that it concerns."""

from collections.abc import Iterable
from datetime import date

from mandi_common.contracts.base import Value
from mandi_common.contracts.clearing import Booked
from mandi_common.contracts.financing import MarginFinanced, Recall
from mandi_common.contracts.members import Account
from mandi_common.contracts.operations.financing import ForceRelease, ReleaseCfs
from mandi_common.contracts.schedule import DayOpened
from mandi_common.money import format_units
from mandi_common.symbols import cfs_book_of, share_of_book
from mandi_matching.financing.closures import Record
from mandi_matching.financing.lending import Lending
from mandi_matching.financing.loans import Loan
from mandi_matching.members import Members
from mandi_matching.routes import Routes
from mandi_matching.security import Security


class StoredLending(Value, frozen=True):
    """Its contracts are stored apart."""

    symbol: str
    bought: list[tuple[Account, int]]
    bids: list[tuple[Account, int]]
    recalled: list[str]
    listed: list[Record]
    is_barred: bool


class Portal:
    def __init__(self, securities: dict[str, Security], routes: Routes, members: Members) -> None:
        self.lendings: dict[str, Lending] = {}  # By share.
        self._securities = securities
        self._routes = routes
        self._members = members

    def store(self) -> list[StoredLending]:
        return [
            StoredLending(
                symbol,
                list(each.limits.bought.items()),
                list(each.limits.bids.items()),
                sorted(each.recalled),
                each.listed,
                self._book(symbol).status.is_forced,
            )
            for symbol, each in self.lendings.items()
        ]

    def restore(self, stored: list[StoredLending]) -> None:
        """Once the securities are there."""
        for each in stored:
            lending, status = self._add(each.symbol), self._book(each.symbol).status
            lending.recalled.update(each.recalled)
            lending.listed = each.listed
            status.is_forced = each.is_barred
            status.refresh()
            lending.limits.bought.update(dict(each.bought))
            for account, quantity in each.bids:
                lending.limits.bid(account, quantity)

    def restore_loans(self, symbol: str, loans: Iterable[Loan]) -> None:
        lending = self.lendings[symbol]
        for loan in loans:
            if loan.returns < date.max:
                lending.loans.returning.append(loan)
            else:
                lending.loans.open[loan.contract] = loan
                lending.limits.hold(loan.financee, loan.open)

    def add_book(self, book: Security) -> None:
        """If its day is open, what was bought earlier in it counts."""
        share = self._securities[share_of_book(book.listing.symbol)]
        lending = self._add(share.listing.symbol)
        for trade in share.printer.tape.standing() if share.session.day else ():
            lending.count_trade(trade, 1)

    def of_contract(self, contract: str) -> Lending:
        return self.lendings[share_of_book(contract.rsplit("-", 2)[0])]

    def release(self, release: ReleaseCfs) -> str:
        line = self.of_contract(release.contract).release(release.member, release.contract, release.quantity)
        money = f"{format_units(line.value)} and a charge of {format_units(line.charge)}"
        return f"{line.quantity} {line.symbol} come back on {line.settlement_date}, for {money}"

    def force(self, release: ForceRelease) -> str:
        return f"contracts released: {self.lendings[release.symbol].force(release.member)}"

    def recall(self, recall: Recall) -> None:
        self.lendings[recall.symbol].recall(recall.member)

    def count_transfer(self, booked: Booked) -> None:
        """Clearing hears of a new book first, and its word can overtake control's."""
        if (lending := self.lendings.get(booked.symbol)) is not None:
            quantity = booked.quantity if booked.is_buy else -booked.quantity
            lending.count_transfer(booked.account, quantity, booked.settlement_date)

    def count_margin_financing(self, financed: MarginFinanced) -> None:
        if (lending := self.lendings.get(financed.symbol)) is not None:
            lending.count_margin_financing(financed)

    def review(self, symbols: Iterable[str]) -> None:
        for symbol in symbols:
            if symbol in self.lendings:
                self.lendings[symbol].review()

    def open_day(self, day: DayOpened) -> None:
        for lending in self.lendings.values():
            lending.open_day(day)

    def end_day(self, day: DayOpened, next_date: date) -> None:
        for lending in self.lendings.values():
            lending.end_day(day, next_date)

    def _book(self, symbol: str) -> Security:
        return self._securities[cfs_book_of(symbol)]

    def _add(self, symbol: str) -> Lending:
        share, book = self._securities[symbol], self._book(symbol)
        lending = self.lendings[symbol] = Lending(share, book, self._routes, self._members)
        return lending
