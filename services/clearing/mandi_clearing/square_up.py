"""The square-up market: its notices, and members' bids and offers (NCSS 4.2, 4.3).

It opens as a day ends, for the rounds of the next settlement day.
"""

from collections import Counter
from datetime import date

from msgspec.structs import replace

from mandi_clearing.accounts import retrieval
from mandi_clearing.fails import Fails
from mandi_clearing.house import House
from mandi_clearing.ledger import Ledger
from mandi_clearing.state import Fail
from mandi_common.contracts.clearing_lines import SquareUpNoticeLine, SquareUpOrderLine, SquareUpStatus
from mandi_common.contracts.members import MemberKind, Standing
from mandi_common.contracts.operations import Operate
from mandi_common.contracts.operations.clearing import SquareUp, WithdrawSquareUp
from mandi_common.contracts.orders import Side
from mandi_common.contracts.schedule import Postponed
from mandi_common.money import HUNDRED_PERCENT, format_units, scaled, to_quantity, to_units
from mandi_common.names import check_name
from mandi_common.refusal import Reason, RefusalError, unknown_order

MAX_ORDERS = 1000  # A member's, for one day's rounds.


class SquareUpMarket:
    def __init__(self, house: House, ledger: Ledger, fails: Fails) -> None:
        self._house = house
        self._state = house.state
        self._book = house.state.square_up
        self._ledger = ledger
        self._fails = fails

    def open(self, day: date) -> None:
        self._book.date = day
        self.give_notice()

    def postpone(self, postponed: Postponed) -> None:
        """Orders stand for the later day, and keep their date."""
        if self._book.date == postponed.date:
            self._book.date = postponed.settlement_date

    def close(self) -> None:
        book = self._book
        for order in book.orders:
            if order.status is SquareUpStatus.OPEN:
                self._house.report(replace(order, status=SquareUpStatus.LAPSED))
        book.date, book.orders, book.broken, book.barred = None, [], [], []
        self.give_notice()

    def give_notice(self) -> None:
        """Publish what has changed in the house's needs.

        A notice that is all taken up stands until the market closes, since those who took it may fail.
        """
        book, needs = self._book, self._needs()
        given = {(each.date, each.symbol, each.side): each for each in book.notices}
        book.notices = []
        for key in sorted(given.keys() | needs.keys()):
            (day, symbol, side), before, left = key, given.get(key), needs.get(key, 0)
            quantity = max(left, before.quantity if before else 0)
            notice = SquareUpNoticeLine(day, symbol, side, quantity, left, self._limit(symbol, side, day))
            if notice != before:
                self._house.report(notice)
            if day == book.date:
                book.notices.append(notice)

    def enter(self, order: SquareUp, _: Operate) -> None:
        member, instrument = order.member, self._house.instruments[order.symbol]
        price, quantity = to_units(order.price, "price"), to_quantity(order.quantity, "quantity")
        notice = self._notice_for(order)
        if (objection := self.objection_to(member)) is not None:
            raise RefusalError(Reason.NOT_ELIGIBLE, f"{member} may not square up: {objection}")
        self._check_id(member, check_name(order.order_id, "order_id"))
        if price % instrument.tick_size:
            detail = f"price {format_units(price)} is off the tick of {format_units(instrument.tick_size)}"
            raise RefusalError(Reason.OFF_TICK, detail)
        if quantity % instrument.lot_size and quantity != notice.outstanding:
            detail = f"quantity is {quantity}; use lots of {instrument.lot_size}, or all {notice.outstanding}"
            raise RefusalError(Reason.OFF_LOT, detail)
        if not is_within(price, notice):
            beyond = "above" if notice.side is Side.BUY else "below"
            detail = f"price {format_units(price)} is {beyond} the limit of {format_units(notice.limit)}"
            raise RefusalError(Reason.OUTSIDE_PRICE_LIMITS, detail)
        terms = (order.symbol, order.side, price, quantity)
        line = SquareUpOrderLine(notice.date, member, order.order_id, *terms, 0, SquareUpStatus.OPEN)
        self._book.orders.append(line)
        self._house.report(line)

    def withdraw(self, withdrawal: WithdrawSquareUp, _: Operate) -> None:
        for place, order in enumerate(self._book.orders):
            if (order.member, order.order_id) == (withdrawal.member, withdrawal.order_id):
                if order.status is not SquareUpStatus.OPEN:
                    raise RefusalError(Reason.TOO_LATE, f"order {order.order_id} is {order.status}")
                self._change(place, replace(order, status=SquareUpStatus.WITHDRAWN))
                return
        raise unknown_order(withdrawal.member, check_name(withdrawal.order_id, "order_id"))

    def best_first(self, notice: SquareUpNoticeLine) -> list[int]:
        """The places of the orders that could meet a notice, by price and then by time."""
        orders, sign = self._book.orders, 1 if notice.side is Side.BUY else -1
        places = [
            place
            for place, each in enumerate(orders)
            if (each.symbol, each.status) == (notice.symbol, SquareUpStatus.OPEN)
            and each.side is not notice.side
            and is_within(each.price, notice)
            and self.objection_to(each.member) is None
        ]
        return sorted(places, key=lambda place: sign * orders[place].price)

    def fill(self, place: int, quantity: int) -> None:
        order = self._book.orders[place]
        status = SquareUpStatus.FILLED if order.left == quantity else SquareUpStatus.OPEN
        self._change(place, replace(order, filled=order.filled + quantity, status=status))

    def objection_to(self, name: str) -> str | None:
        """NCSS 4.3."""
        member = self._house.members[name]
        if member.kind is not MemberKind.BROKER:
            return "it is no broker"
        if member.standing is not Standing.ACTIVE:
            return f"it is {member.standing.replace('_', '-')}"
        if name in self._state.defaults:
            return "it is in money default"
        if name in self._book.barred:
            return "it has failed in an earlier round"
        if any(name in fail.owed_by for fail in self._fails.all()):
            return "it is in delivery default"
        return None

    def still_wanted(self, fail: Fail) -> int:
        """What nobody has committed to sell yet."""
        sales = (each for each in self._book.commitments.values() if each.side is Side.SELL)
        return fail.quantity - sum(each.quantity for each in sales if each.symbol == fail.symbol)

    def _needs(self) -> Counter[tuple[date, str, Side]]:
        day, needs = self._book.date, Counter[tuple[date, str, Side]]()
        if day is None:
            return needs
        for fail in self._fails.all():
            needs[day, fail.symbol, Side.BUY] += self.still_wanted(fail)
        for member in self._state.defaults:
            for symbol, quantity in self._ledger.holdings(retrieval(member)).items():
                needs[day, symbol, Side.SELL] += quantity
        return needs

    def _limit(self, symbol: str, side: Side, day: date) -> int:
        """The worst price at which the house will deal."""
        price, tick = self._house.system_price(symbol, day), self._house.instruments[symbol].tick_size
        room = price * scaled(self._house.rules.square_up_percent) // HUNDRED_PERCENT
        return (price + room) // tick * tick if side is Side.BUY else max(-((room - price) // tick), 1) * tick

    def _notice_for(self, order: SquareUp) -> SquareUpNoticeLine:
        if order.side is Side.SHORT:
            raise RefusalError(Reason.INVALID_TERMS, "side is short; use buy or sell")
        wanted = order.side.opposite
        for notice in self._book.notices:
            if (notice.symbol, notice.side) == (order.symbol, wanted):
                return notice
        process = "buy-in" if wanted is Side.BUY else "sell-out"
        raise RefusalError(Reason.MARKET_CLOSED, f"no {process} of {order.symbol} is open")

    def _check_id(self, member: str, order_id: str) -> None:
        used = [each.order_id for each in self._book.orders if each.member == member]
        if order_id in used:
            raise RefusalError(Reason.DUPLICATE_ORDER_ID, f"{member} has already used the id {order_id}")
        if len(used) >= MAX_ORDERS:
            raise RefusalError(Reason.CONFLICT, f"{member} has entered {MAX_ORDERS} orders, the most allowed")

    def _change(self, place: int, order: SquareUpOrderLine) -> None:
        self._book.orders[place] = order
        self._house.report(order)


def is_within(price: int, notice: SquareUpNoticeLine) -> bool:
    return price <= notice.limit if notice.side is Side.BUY else price >= notice.limit
