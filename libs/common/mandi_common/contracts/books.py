"""The books as the public sees them. No message here names an owner or any hidden volume."""

from typing import Literal

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.events import SideBook


class Level(Value, frozen=True):
    """The visible total at one price."""

    price: int
    quantity: int
    orders: int


class ShownOrder(Value, frozen=True):
    reference: int
    price: int
    quantity: int


class BestQuotes(Value, frozen=True):
    bid: Level | None
    offer: Level | None


class BookChanged(Message, frozen=True):
    """One order joins the back of its level, shrinks in its place, or goes.

    It has no time, which would tie an order that moves to the one that it was.
    """

    symbol: str
    book: SideBook | None  # None is the regular book.
    sequence: int  # From 1 for each book, without gaps, across days.
    is_buy: bool
    price: int
    reference: int
    quantity: int  # What the order now shows; 0 if it has gone.
    is_new: bool
    level_quantity: int
    level_orders: int  # 0 if the level has gone.
    best: BestQuotes | None  # None unless they have changed.

    @property
    def action(self) -> Literal["add", "change", "remove"]:
        return "add" if self.is_new else "change" if self.quantity else "remove"


class Run(Value, frozen=True):
    """Orders that follow one another at a price."""

    is_buy: bool
    price: int
    references: list[int]
    quantities: list[int]


class Page(Message, frozen=True):
    """A part of a whole book: bids and then offers, each by priority."""

    symbol: str
    book: SideBook | None
    sequence: int
    part: int  # From 1.
    parts: int
    checksum: int  # The book's, and so the same in every part.


class LevelsPage(Page, frozen=True):
    bids: list[Level]
    offers: list[Level]


class OrdersPage(Page, frozen=True):
    runs: list[Run]
