"""Local copies of books, proved against the exchange's checksum after every message."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any, ClassVar, Generic
from zlib import crc32

from sortedcontainers import SortedDict

from mandi_client._decoding import read
from mandi_client._market_data import BookOrder, Entry, Level
from mandi_client._records import Record


class _Change(BookOrder, frozen=True):
    action: str
    side: str


class _Proof(Record, frozen=True):
    book_sequence: int
    checksum: int


class Copy(ABC, Generic[Entry]):
    channel: ClassVar[str]
    checked: ClassVar[int]  # How much of each side the checksum covers.

    def __init__(self) -> None:
        self.sequence = 0
        self._bids: SortedDict[Decimal, Any] = SortedDict(Decimal.copy_negate)
        self._offers: SortedDict[Decimal, Any] = SortedDict()

    def apply(self, data: dict[str, Any]) -> bool:
        """Whether it is now the exchange's book."""
        proof = read(_Proof, data)
        self.sequence = proof.book_sequence
        return self._change(data) and self._checksum() == proof.checksum

    def sides(self) -> tuple[Iterable[Entry], Iterable[Entry]]:
        return self._entries(self._bids), self._entries(self._offers)

    def _checksum(self) -> int:
        texts = (",".join(map(self._text, islice(side, self.checked))) for side in self.sides())
        return crc32("|".join(texts).encode())

    @abstractmethod
    def _change(self, data: dict[str, Any]) -> bool:
        """False if the changes do not fit."""

    @abstractmethod
    def _entries(self, side: "SortedDict[Decimal, Any]") -> Iterator[Entry]: ...

    @abstractmethod
    def _text(self, entry: Entry) -> str: ...


class ByLevel(Copy[Level]):
    channel, checked = "depth", 10

    def _change(self, data: dict[str, Any]) -> bool:
        for side, name in ((self._bids, "bids"), (self._offers, "offers")):
            for level in read(list[Level], data.get(name)):
                if level.quantity:
                    side[level.price] = level
                else:
                    side.pop(level.price, None)  # It may have come and gone within one update.
        return True

    def _entries(self, side: "SortedDict[Decimal, Level]") -> Iterator[Level]:
        return map(side.__getitem__, side)

    def _text(self, entry: Level) -> str:
        return f"{entry.price:f}:{entry.quantity}:{entry.orders}"


class ByOrder(Copy[BookOrder]):
    """Each price has a queue: a dict of its orders by reference, in the order that they joined."""

    channel, checked = "orders", 25

    def _change(self, data: dict[str, Any]) -> bool:
        for side, name in ((self._bids, "bids"), (self._offers, "offers")):
            for order in read(list[BookOrder], data.get(name, [])):
                side.setdefault(order.price, {})[order.reference] = order
        return all(map(self._change_one, read(list[_Change], data.get("changes", []))))

    def _change_one(self, change: _Change) -> bool:
        side = self._bids if change.side == "buy" else self._offers
        queue = side.setdefault(change.price, {})
        if (change.reference in queue) == (change.action == "add"):
            return False
        if change.action == "remove":
            del queue[change.reference]
        else:
            queue[change.reference] = BookOrder(change.reference, change.price, change.quantity)
        if not queue:
            del side[change.price]
        return True

    def _entries(self, side: "SortedDict[Decimal, dict[int, BookOrder]]") -> Iterator[BookOrder]:
        return chain.from_iterable(side[price].values() for price in side)

    def _text(self, entry: BookOrder) -> str:
        return f"{entry.reference}:{entry.price:f}:{entry.quantity}"
