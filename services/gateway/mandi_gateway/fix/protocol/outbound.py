"""One side's numbered messages: those that wait to go out, and those that are asked for again."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from mandi_common.contracts.fix import Sent
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.framing import seal
from mandi_gateway.fix.protocol.message import SOH, encode, write_time


class Identity(NamedTuple):
    version: str
    own: str
    peer: str

    def frame(self, kind: str, number: int, now: int, body: str) -> bytes:
        """A body may begin with more fields of the header."""
        header = f"35={kind}{SOH}34={number}{SOH}49={self.own}{SOH}52={write_time(now)}{SOH}56={self.peer}"
        return seal(self.version, f"{header}{SOH}{body}")


class Resend(NamedTuple):
    """A range that can be long, and so is read from the store only as the peer takes it."""

    first: int
    last: int


class Output(NamedTuple):
    """`kept` replaces whatever is stored from the number `first` on. `wire` goes once it is durable."""

    first: int
    kept: list[Sent]
    wire: list[bytes | Resend]


class Outbound:
    def __init__(self, identity: Identity, next_number: int) -> None:
        self.next_number = next_number
        self.size = 0  # Of what is waiting, in bytes.
        self._identity = identity
        self._output = Output(next_number, [], [])

    def add(self, kind: str, body: str, now: int, is_kept: bool) -> None:
        frame = self._identity.frame(kind, self.next_number, now, body)
        self._output.wire.append(frame)
        if is_kept:
            self._output.kept.append(Sent(self.next_number, kind, now, body))
        self.next_number += 1
        self.size += len(frame)

    def add_resend(self, first: int, last: int) -> None:
        """A `last` of 0, or past what has been sent, means all."""
        latest = self.next_number - 1
        self._output.wire.append(Resend(max(first, 1), min(last or latest, latest)))
        self.size += 1000  # So that requests cannot pile up faster than they are served.

    def reset(self) -> None:
        self._output = Output(1, [], [each for each in self._output.wire if isinstance(each, bytes)])
        self.next_number = 1

    def take(self) -> Output:
        output, self._output, self.size = self._output, Output(self.next_number, [], []), 0
        return output


def resent(
    identity: Identity, wanted: Resend, stored: Iterable[Sent], clock: Callable[[], int]
) -> Iterator[bytes]:
    """Each stored message of the range as a possible duplicate, and a gap fill for each run of others.

    The gateway that first sent one may have had a faster clock, and a peer refuses a copy that is the older.
    """

    def again(kind: str, number: int, first_sent: int, body: str) -> bytes:
        marks = encode({tags.POSS_DUP_FLAG: "Y", tags.ORIG_SENDING_TIME: write_time(first_sent)})
        return identity.frame(kind, number, max(clock(), first_sent), marks + body)

    def gap_fill(first: int, following: int) -> bytes:
        body = encode({tags.GAP_FILL_FLAG: "Y", tags.NEW_SEQ_NO: following})
        return again(types.SEQUENCE_RESET, first, clock(), body)

    expected = wanted.first
    for sent in stored:
        if sent.number > expected:
            yield gap_fill(expected, sent.number)
        yield again(sent.type, sent.number, sent.time, sent.body)
        expected = sent.number + 1
    if expected <= wanted.last:
        yield gap_fill(expected, wanted.last + 1)
