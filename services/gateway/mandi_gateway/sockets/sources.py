"""Where a channel's data comes from. A source reads the view when it is asked, and so merges changes."""

from abc import ABC, abstractmethod
from typing import Any, Final

from mandi_common.contracts.base import Message

Interest = tuple[type[Message], str | None]  # A kind of message, and its symbol if it has one.

MAX_CHANGES = 10_000  # In one update.
START_AGAIN: Final = object()  # In place of more than that.


class Source(ABC):
    def __init__(self, *interests: Interest) -> None:
        self.interests = interests

    @abstractmethod
    def hear(self, message: Any) -> bool:
        """Whether it may have changed. This is on the order's path, so it does no more than take a note."""

    @abstractmethod
    def changes(self) -> object | None:
        """Since the last call, or since it was made."""

    @abstractmethod
    def snapshot(self) -> object:
        """Called only straight after `changes`."""
