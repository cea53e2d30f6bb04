"""Reading the archive a part at a time."""

from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

from mandi_common.codec import Codec

T = TypeVar("T")


class Span(NamedTuple):
    """Of positions, both ends included."""

    first: int = 0
    last: int = 2**63 - 1


class Cursor(NamedTuple):
    after: int | None
    limit: int
    newest_first: bool

    @property
    def direction(self) -> str:
        return "DESC" if self.newest_first else "ASC"

    def within(self, span: Span) -> Span:
        """What is still to be read of it."""
        if self.after is None:
            return span
        if self.newest_first:
            return Span(span.first, min(span.last, self.after - 1))
        return Span(max(span.first, self.after + 1), span.last)


EVERY_ENTRY = Cursor(None, 2**31, newest_first=False)


class Slice(NamedTuple, Generic[T]):
    items: list[T]
    last: int | None  # Where to go on from.
    more: bool


def slice_of(rows: list[tuple[int, bytes]], cursor: Cursor, codec: Codec[T]) -> Slice[T]:
    """From positions and bodies, of which one more than the limit was asked for."""
    page = rows[: cursor.limit]
    last = page[-1][0] if page else cursor.after
    return Slice([codec.decode(body) for _, body in page], last, len(rows) > cursor.limit)


def slice_among(items: Mapping[int, T], cursor: Cursor) -> Slice[T]:
    """From what is in memory, by position."""
    first, last = cursor.within(Span())
    positions = sorted((each for each in items if first <= each <= last), reverse=cursor.newest_first)
    page = positions[: cursor.limit]
    return Slice([items[each] for each in page], page[-1] if page else cursor.after, positions != page)
