"""A day cannot open until the last has ended, which may wait for market data to close an index.

That happens when control catches up on several days at once. All else then waits behind the opening.
"""

from collections.abc import Callable
from typing import Any

from mandi_common.contracts.base import Message
from mandi_common.contracts.derivatives import IndexMoved

Handlers = dict[type[Message], Callable[[Any], None]]


class Backlog:
    """It changes the handlers in place, so that the usual case pays nothing for it."""

    def __init__(self, handlers: Handlers) -> None:
        self.messages: list[Message] = []
        self._handlers = handlers
        self._usual = dict(handlers)

    def hold(self, message: Message) -> None:
        if not self.messages:
            self._handlers.update({kind: self.hold for kind in self._usual if kind is not IndexMoved})
        self.messages.append(message)

    def release(self) -> None:
        waiting, self.messages = self.messages, []
        self._handlers.update(self._usual)
        for message in waiting:
            self._handlers[type(message)](message)
