"""An order as the naive exchange keeps it, and what it would do to a book, tried on a copy."""

from copy import copy
from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum, auto
from math import inf

from mandi_common.contracts.events import SideBook
from mandi_common.contracts.members import Account
from mandi_common.contracts.orders import Board, Order, OrderType, Side, TimeInForce
from mandi_common.contracts.schedule import PhaseChanged
from mandi_common.rulebook.trading import SelfTrade

AT_ANY_PRICE = (OrderType.MARKET, OrderType.STOP, OrderType.MARKET_IF_TOUCHED)
TRIGGERED = (OrderType.STOP, OrderType.STOP_LIMIT, OrderType.MARKET_IF_TOUCHED)
IMMEDIATE = (TimeInForce.IOC, TimeInForce.FOK)


class Where(IntEnum):
    BOOK = auto()
    HELD = auto()  # It has frozen the security.
    STOPS = auto()
    READY = auto()  # To enter in continuous trading.
    QUEUE = auto()  # Behind a freeze.
    PARKED = auto()  # Its member is suspended.
    ENTERING = auto()


def can_gather(terms):
    """Whether it is a limit order that can rest in the regular book, and so wait for an auction."""
    is_regular = terms.market is Board.REGULAR and not terms.all_or_none
    return terms.type is OrderType.LIMIT and terms.tif not in IMMEDIATE and is_regular


@dataclass(eq=False)
class NaiveOrder:
    terms: Order  # As it was entered. The next four can be amended.
    price: int | None
    quantity: int
    disclosed: int
    trigger: int | None
    account: Account
    last_day: date
    entered_in: PhaseChanged
    entered: int
    touched: int
    filled: int = 0
    shown: int = 0
    reference: int = 0
    where: Where = Where.ENTERING
    place: int = 0  # Among those that are where it is.
    is_exempt: bool = False  # It rests under the short-sale allowances.

    def __post_init__(self):
        terms = self.terms
        self.name = (terms.member, terms.order_id)
        self.is_buy, self.is_short = terms.side is Side.BUY, terms.side is Side.SHORT
        self.is_odd_lot = terms.market is Board.ODD_LOT
        self.is_immediate = terms.type in AT_ANY_PRICE or terms.tif in IMMEDIATE
        self.book = (
            SideBook.ODD_LOT if self.is_odd_lot else SideBook.SPECIAL_TERMS if terms.all_or_none else None
        )

    @property
    def left(self):
        return self.quantity - self.filled

    @property
    def slice(self):
        return min(self.left, self.disclosed or inf)

    @property
    def priority(self):
        """Price, then regular orders before special terms, then time (PSX 8.5.1, 8A 8.14)."""
        return -self.price if self.is_buy else self.price, self.terms.all_or_none, self.place

    def accepts(self, price):
        return self.price is None or (price <= self.price if self.is_buy else price >= self.price)

    def would_trade(self, quantity):
        return not self.terms.all_or_none or self.left <= quantity

    def is_set_off_by(self, price):
        has_risen, has_fallen = price >= self.trigger, price <= self.trigger
        if self.terms.type is OrderType.MARKET_IF_TOUCHED:
            return has_fallen if self.is_buy else has_risen
        return has_risen if self.is_buy else has_fallen


@dataclass
class Walk:
    left: int
    meetings: list = field(default_factory=list)  # Each order met and what they trade; None cancels it.
    meets_itself: bool = False

    @property
    def fills(self):
        return [(other, quantity) for other, quantity in self.meetings if quantity]


def walk(order, opposite, self_trade):
    originals = {copy(other): other for other in opposite if order.accepts(other.price)}
    others, result = list(originals), Walk(order.left)
    while result.left:
        able = [other for other in others if other.would_trade(result.left)]
        if not able:
            break
        other = min(able, key=lambda other: other.priority)
        is_own = other.account.uin == order.account.uin
        if is_own and self_trade is SelfTrade.CANCEL_INCOMING:
            result.meets_itself = True
            break
        if is_own and self_trade is SelfTrade.CANCEL_RESTING:
            result.meetings.append((originals[other], None))
            others.remove(other)
            continue
        quantity = min(result.left, other.shown)
        result.meetings.append((originals[other], quantity))
        result.left -= quantity
        other.filled += quantity
        other.shown -= quantity
        if not other.left:
            others.remove(other)
        elif not other.shown:
            other.shown, other.place = other.slice, max(each.place for each in others) + 1
    if result.left and (order.terms.all_or_none or order.terms.tif is TimeInForce.FOK):
        return Walk(order.left, [], result.meets_itself)
    return result
