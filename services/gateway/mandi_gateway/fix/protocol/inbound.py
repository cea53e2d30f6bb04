"""The peer's numbered messages: which is next, which have come early, and which still await an answer."""

from collections.abc import Iterable

from mandi_gateway.fix.protocol.message import Message

MAX_EARLY = 200  # Any more are dropped, since a resend brings them again.


class Inbound:
    """After a crash it goes back to the oldest unanswered message, and passes over the answered."""

    def __init__(self, first_unheard: int = 1, unanswered: Iterable[int] = ()) -> None:
        self._owed = set(unanswered)
        self._unheard_before = first_unheard
        self._early: dict[int, Message | None] = {}  # None only holds the place of one that was acted on.
        self._open: dict[int, Message] = {}
        self._furthest = 0
        self.expected = min(self._owed, default=first_unheard)

    @property
    def first_unheard(self) -> int:
        return max(self.expected, self._unheard_before)

    @property
    def open_count(self) -> int:
        return len(self._open)

    def unanswered(self) -> tuple[int, ...]:
        return (*self._open, *sorted(number for number in self._owed if number >= self.expected))

    def gap_end(self) -> int | None:
        """The highest number to have come early, if some before it are still missing."""
        return self._furthest if self._furthest >= self.expected else None

    def put_off(self, number: int, message: Message | None) -> None:
        self._furthest = max(self._furthest, number)
        if len(self._early) < MAX_EARLY:
            self._early[number] = message

    def next_early(self) -> Message | None:
        """One that came early, and whose turn it now is."""
        while self.expected in self._early:
            if (message := self._early.pop(self.expected)) is not None:
                return message
            self.expected += 1
        return None

    def skip_to(self, number: int) -> None:
        self.expected = number
        self._early = {each: message for each, message in self._early.items() if each >= number}

    def open(self, number: int, message: Message) -> bool:
        """Returns whether it still needs an answer."""
        if number < self._unheard_before and number not in self._owed:
            return False
        self._open[number] = message
        return True

    def close(self, message: Message) -> None:
        """Its number may be another's by now, if the numbers were reset."""
        if message.number is not None and self._open.get(message.number) is message:
            del self._open[message.number]
