"""What gateways tell each other of FIX sessions, through the partition that they all read."""

from datetime import date
from typing import NamedTuple

from mandi_common.contracts.base import Message, Value
from mandi_common.contracts.keys import Scope


class Request(NamedTuple):
    """A FIX message that changes an order, as a request id. No other kind of id holds a tab."""

    type: str
    session: str
    cl_ord_id: str

    def __str__(self) -> str:
        return "\t".join(self)

    @property
    def names_order(self) -> bool:
        """Whether the order goes by its ClOrdID from then on: a cancel's or a replacement's."""
        return self.type in ("F", "G")


def request_of(request_id: str) -> Request | None:
    return Request(*request_id.split("\t")) if "\t" in request_id else None


class Sent(Value, frozen=True):
    """A message that may be asked for again."""

    number: int
    type: str
    time: int
    body: str


class FixSession(Value, frozen=True):
    """All that another gateway needs to carry a session on."""

    member: str
    name: str  # Its SenderCompID.
    scope: Scope
    version: str
    began: date  # When its numbers were last at 1.
    reported: int  # The last of the member's reports that it has been told of, or has passed over.
    revision: int = 0
    gateway: str = ""  # That holds its connection; empty if it has none.
    cancels_on_disconnect: bool = False
    next_in: int = 1
    unanswered: tuple[int, ...] = ()  # Of the numbers before `next_in`.
    next_out: int = 1


class FixSaved(Message, frozen=True):
    """It counts only if its revision is the session's next, so of two gateways only one can go on.

    `sent` replaces whatever is kept from the number `first` on.
    """

    session: FixSession
    first: int
    sent: list[Sent]


class GatewayAlive(Message, frozen=True):
    gateway: str
