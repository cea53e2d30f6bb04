"""The rounds of the square-up market, and what comes of each commitment made in them (NCSS 4.4, 4.6)."""

from collections.abc import Callable
from functools import partial
from itertools import accumulate, pairwise

from msgspec.structs import replace

from mandi_clearing.accounts import SQUARING_UP, retrieval
from mandi_clearing.defaults import Defaults
from mandi_clearing.fails import Fails
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.pay_and_collect import PayAndCollect
from mandi_clearing.square_up import SquareUpMarket
from mandi_clearing.state import Commitment, Fail
from mandi_common.contracts.clearing_lines import (
    DeliveryLine,
    DeliveryStatus,
    EntryKind,
    SquareUpCollect,
    SquareUpOrderLine,
)
from mandi_common.contracts.orders import Side
from mandi_common.instants import MINUTE

Post = Callable[[EntryKind, str, str, int, str], None]


class Rounds:
    def __init__(
        self,
        house: House,
        ledger: Ledger,
        market: SquareUpMarket,
        fails: Fails,
        defaults: Defaults,
        money: PayAndCollect,
    ) -> None:
        self._house = house
        self._state = house.state
        self._book = house.state.square_up
        self._ledger = ledger
        self._market = market
        self._fails = fails
        self._defaults = defaults
        self._money = money

    def hold(self) -> None:
        """Each order that is taken is taken at its own price."""
        self._market.give_notice()
        debts = self._unsecured_debts()
        for notice in [each for each in self._book.notices if each.outstanding]:
            take = self._buy_in if notice.side is Side.BUY else partial(self._sell_out, debts=debts)
            for place in self._market.best_first(notice):
                if quantity := take(self._book.orders[place]):
                    self._market.fill(place, quantity)

    def expire(self) -> None:
        """Whoever has not delivered or paid is out for the day, and answers for a worse price (4.6)."""
        book, deliveries = self._book, self._state.deliveries
        for name, broken in book.commitments.items():
            if broken.side is Side.SELL:
                self._house.keep_delivery(replace(deliveries[name], status=DeliveryStatus.FAILED))
            else:
                self._defaults.hand_over(
                    EntryKind.RETRIEVAL, broken.symbol, SQUARING_UP, broken.defaulter, broken.quantity
                )
            book.broken.append(broken)
            book.barred.append(broken.member)
        book.commitments = {}
        self._money.lapse(SquareUpCollect)

    def delivered(self, name: str, quantity: int) -> None:
        """The seller has its own price, and the defaulters pay the lowest that was committed to (4.4.1)."""
        sale = self._book.commitments[name]
        value, cost = self._share_losses(sale, quantity, self._ledger.defer)
        self._ledger.defer(EntryKind.BUY_IN, SQUARING_UP, sale.member, value, name)
        fail = self._fail_in(sale.symbol)
        if sale.member not in fail.owed_to:  # A receiver could otherwise name its own close-out price.
            fail.dearest = max(fail.dearest or 0, sale.price)
        self._fails.bought_in(fail, quantity, cost)
        sale.quantity -= quantity
        if not sale.quantity:
            del self._book.commitments[name]

    def paid(self, name: str) -> None:
        """The buyer pays its own price, and the defaulter has the highest that was committed to (4.4.2)."""
        purchase, ledger = self._book.commitments.pop(name), self._ledger
        value, proceeds = self._share_losses(purchase, purchase.quantity, ledger.post)
        ledger.post(EntryKind.SELL_OUT, purchase.member, SQUARING_UP, value, name)
        ledger.post(EntryKind.SELL_OUT, SQUARING_UP, purchase.defaulter, proceeds, name)
        ledger.move(
            EntryKind.SELL_OUT, purchase.symbol, SQUARING_UP, purchase.member, purchase.quantity, name
        )
        self._defaults.sold_out(purchase.defaulter, purchase.symbol, purchase.quantity, proceeds)

    def _buy_in(self, offer: SquareUpOrderLine) -> int:
        quantity = min(offer.left, self._market.still_wanted(self._fail_in(offer.symbol)))
        for name, sale in self._commit(offer, quantity, ""):
            terms = (sale.symbol, sale.member, SQUARING_UP, sale.quantity, 0, DeliveryStatus.DUE)
            self._house.keep_delivery(DeliveryLine(self._state.day.date, name, *terms))
        return quantity

    def _unsecured_debts(self) -> dict[str, int]:
        """Each defaulter's debt, less what today's settlement covers even if it delivers no more."""
        defaults = self._state.defaults
        secured = {member: self._ledger.balance(member) for member in defaults}
        for order in self._state.deliveries.values() if defaults else ():
            if order.deliverer in defaults and order.status is DeliveryStatus.DUE:
                secured[order.deliverer] -= self._fails.short_debit(order.symbol, order.left)
        return {
            member: min(each.debt, each.debt - each.arrears - secured[member])
            for member, each in defaults.items()
        }

    def _sell_out(self, bid: SquareUpOrderLine, debts: dict[str, int]) -> int:
        """No more lots are sold than will meet a defaulter's debt."""
        left, lot = bid.left, self._house.instruments[bid.symbol].lot_size
        due = self._state.now + self._house.rules.square_up_minutes * MINUTE
        for member, debt in debts.items():
            sold = [each for each in self._book.commitments.values() if each.defaulter == member]
            wanted = debt - sum(self._worth(each, each.price, each.quantity) for each in sold)
            a_lot = max(self._house.worth(bid.symbol, bid.price, lot, self._state.day.date), 1)
            held = self._ledger.holding(retrieval(member), bid.symbol)
            quantity = max(min(left, held, -(-wanted // a_lot) * lot), 0)
            for name, purchase in self._commit(bid, quantity, member):
                self._ledger.move(
                    EntryKind.SELL_OUT, bid.symbol, retrieval(member), SQUARING_UP, purchase.quantity, name
                )
                value = self._worth(purchase, purchase.price, purchase.quantity)
                self._money.instruct(SquareUpCollect, name, bid.member, value, due)
            left -= quantity
        return bid.left - left

    def _commit(
        self, order: SquareUpOrderLine, quantity: int, defaulter: str
    ) -> list[tuple[str, Commitment]]:
        """Shares that an earlier round lost are taken first, each part with the history of its own."""
        book, parts = self._book, []
        whole = Commitment(order.member, order.side, order.symbol, order.price, quantity, defaulter)
        for broken in book.broken:
            part = min(whole.quantity, broken.quantity)
            if part and (broken.symbol, broken.defaulter) == (order.symbol, defaulter):
                earlier = (*broken.earlier, (broken.member, broken.price))
                parts.append(replace(whole, quantity=part, earlier=earlier))
                broken.quantity -= part
                whole.quantity -= part
        made = []
        for each in [*parts, whole] if whole.quantity else parts:
            book.struck += 1
            made.append((f"SQ-{self._state.day.date:%Y%m%d}-{book.struck}", each))
        book.commitments.update(made)
        return made

    def _share_losses(self, kept: Commitment, quantity: int, post: Post) -> tuple[int, int]:
        """The value at the price that was kept to, and at the best committed. Those who failed pay the gap.

        Each pays for the step from its own price to the next, as far as no later price made that good.
        """
        prices = [price for _, price in kept.earlier] + [kept.price]
        best_since = list(accumulate(reversed(prices), min if kept.side is Side.SELL else max))[::-1]
        values = [self._worth(kept, price, quantity) for price in best_since]
        for (member, _), (own, following) in zip(kept.earlier, pairwise(values), strict=True):
            post(EntryKind.SQUARE_UP_LOSS, member, SQUARING_UP, abs(following - own), kept.symbol)
        return values[-1], values[0]

    def _worth(self, commitment: Commitment, price: int, quantity: int) -> int:
        return self._house.worth(commitment.symbol, price, quantity, self._state.day.date)

    def _fail_in(self, symbol: str) -> Fail:
        """Rounds are over before today's can arise, and older ones have been closed out."""
        (fail,) = (each for each in self._fails.all() if each.symbol == symbol)
        return fail
