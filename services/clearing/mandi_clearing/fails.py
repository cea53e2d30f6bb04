"""Securities that were not delivered: the debit for them, and each way in which the failure ends."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from msgspec.structs import replace

from mandi_clearing.accounts import SQUARING_UP, WITHHELD
from mandi_clearing.close_out import close_out_terms, closes_books_next
from mandi_clearing.custody import Custody
from mandi_clearing.defaults import Defaults
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.pro_rata import share_among_claims, share_money
from mandi_clearing.state import Fail, Owed
from mandi_common.contracts.clearing_lines import DeliveryDefaultLine, DeliveryLine, EntryKind
from mandi_common.money import HUNDRED_PERCENT, PAISA, percent_of, round_half_up, scaled


class Fails:
    def __init__(self, house: House, ledger: Ledger, defaults: Defaults, custody: Custody) -> None:
        self._house = house
        self._state = house.state
        self._ledger = ledger
        self._defaults = defaults
        self._custody = custody

    def of(self, day: date, symbol: str) -> Fail | None:
        fail = self._state.fails.get(day, {}).get(symbol)
        return fail if fail is not None and fail.owed_by else None

    def all(self) -> list[Fail]:
        """Oldest first."""
        fails = self._state.fails
        return [each for day in sorted(fails) for _, each in sorted(fails[day].items()) if each.owed_by]

    def short_debit(self, symbol: str, quantity: int) -> int:
        """The system price and 15% more (NCSS 3.1.2.3)."""
        house = self._house
        bond, price = house.instruments[symbol].bond, house.system_price(symbol, self._state.day.date)
        value = price * quantity * (bond.hundreds if bond else 1)
        percent = HUNDRED_PERCENT + scaled(house.rules.short_percent)
        return percent_of(value, percent)

    def debit(self, undelivered: Iterable[DeliveryLine]) -> None:
        """NCSS 3.5.8.2."""
        day = self._state.day.date
        fails = self._state.fails[day] = {}
        for order in undelivered:
            fail, left = fails.setdefault(order.symbol, Fail(order.symbol, day)), order.left
            fail.owed_by.setdefault(order.deliverer, Owed(0, 0)).quantity += left
            fail.owed_to[order.receiver] = fail.owed_to.get(order.receiver, 0) + left
        for symbol, fail in fails.items():
            for member, owed in fail.owed_by.items():
                owed.withheld = self.short_debit(symbol, owed.quantity)
                self._ledger.post(EntryKind.SHORT_DELIVERY, member, WITHHELD, owed.withheld, symbol)

    def delivered_in_extended_time(self, fail: Fail, order: DeliveryLine, quantity: int) -> None:
        """NCSS 3.5.8.3."""
        self._discharge(fail, order.deliverer, quantity, EntryKind.LATE_DELIVERY)
        _satisfy(fail, order.receiver, quantity)

    def declare(self) -> None:
        """What is still undelivered at the final run has failed (NCSS 3.5.10, 4.2.1)."""
        day = self._state.day.date
        for fail in self.all():
            if fail.date == day:
                for member, owed in fail.owed_by.items():
                    figures = (owed.quantity, owed.withheld, owed.quantity)
                    owed.line = DeliveryDefaultLine(day, member, fail.symbol, *figures)
                    self._house.report(owed.line)
        for earlier in self.all():
            if earlier.date < day and (latest := self.of(day, earlier.symbol)) is not None:
                self._cross(earlier, latest)

    def delivered_late(self, fail: Fail, member: str, quantity: int) -> None:
        """They are in the squaring-up account, and are shared as if bought in (NCSS 4.5.1)."""
        coupons = self._pass_on(fail, quantity, EntryKind.LATE_DELIVERY)
        self._charge(fail, {member: quantity}, coupons, EntryKind.LATE_DELIVERY)

    def bought_in(self, fail: Fail, quantity: int, cost: int) -> None:
        """NCSS 4.4.1."""
        shares = share_among_claims(quantity, fail.by_defaulter, self._lot(fail))
        cost += self._pass_on(fail, quantity, EntryKind.BUY_IN)
        self._charge(fail, shares, cost, EntryKind.BUY_IN)

    def close_out_due(self) -> None:
        """After one more business day, or at once if the books are about to close (NCSS 4.2.1, 4.5.2)."""
        state = self._state
        for fail in self.all():
            if fail.date < state.day.date or closes_books_next(self._house, fail.symbol):
                self._close_out(fail)
        state.fails = {day: each for day, each in state.fails.items() if day == state.day.date}

    def withheld(self) -> int:
        return sum(owed.withheld for fail in self.all() for owed in fail.owed_by.values())

    def _close_out(self, fail: Fail) -> None:
        house, terms, cost = self._house, close_out_terms(self._house, fail), 0
        for receiver, quantity in sorted(fail.owed_to.items()):
            amount = house.worth(fail.symbol, terms.price, quantity, fail.date)
            amount += round_half_up(terms.entitlement * quantity, 1, PAISA)
            self._ledger.defer(EntryKind.CLOSE_OUT, SQUARING_UP, receiver, amount, fail.symbol)
            self._custody.lose(receiver, fail.symbol, quantity)
            cost += amount
        self._charge(fail, fail.by_defaulter, cost, EntryKind.CLOSE_OUT)
        fail.owed_to = {}
        house.report(terms)

    def _cross(self, earlier: Fail, fail: Fail) -> None:
        """One that fails because it was failed sets the two off, and its receivers take its place (4.1.2)."""
        for member in sorted(fail.owed_by.keys() & earlier.owed_to.keys()):
            quantity = min(fail.owed_by[member].quantity, earlier.owed_to[member])
            self._discharge(fail, member, quantity, EntryKind.CROSS_SQUARE_UP)
            _satisfy(earlier, member, quantity)
            shares = share_among_claims(quantity, fail.owed_to, self._lot(fail))
            for receiver, share in shares.items():
                _satisfy(fail, receiver, share)
            earlier.owed_to = dict(Counter(earlier.owed_to) + Counter(shares))

    def _charge(self, fail: Fail, quantities: dict[str, int], cost: int, kind: EntryKind) -> None:
        for member, amount in share_money(cost, quantities).items():
            self._ledger.defer(kind, member, SQUARING_UP, amount, fail.symbol)
        for member, quantity in quantities.items():
            self._discharge(fail, member, quantity, kind)

    def _discharge(self, fail: Fail, member: str, quantity: int, kind: EntryKind) -> None:
        """What was withheld for so many goes back, in the next Pay & Collect."""
        owed = fail.owed_by[member]
        released = round_half_up(owed.withheld * quantity, owed.quantity, PAISA)
        self._ledger.defer(kind, WITHHELD, member, released, fail.symbol)
        owed.quantity -= quantity
        owed.withheld -= released
        if owed.line is not None:
            self._house.report(replace(owed.line, outstanding=owed.quantity))
        if not owed.quantity:
            del fail.owed_by[member]

    def _pass_on(self, fail: Fail, quantity: int, kind: EntryKind) -> int:
        """A bond's receivers also have any coupon that they missed. It returns what those come to."""
        total = 0
        for receiver, share in share_among_claims(quantity, fail.owed_to, self._lot(fail)).items():
            coupon = self._house.coupons_since(fail.symbol, share, fail.date)
            self._ledger.defer(kind, SQUARING_UP, receiver, coupon, fail.symbol)
            total += coupon
            self._defaults.hand_over(kind, fail.symbol, SQUARING_UP, receiver, share)
            _satisfy(fail, receiver, share)
        return total

    def _lot(self, fail: Fail) -> int:
        return self._house.instruments[fail.symbol].lot_size


def _satisfy(fail: Fail, receiver: str, quantity: int) -> None:
    fail.owed_to[receiver] -= quantity
    if not fail.owed_to[receiver]:
        del fail.owed_to[receiver]
