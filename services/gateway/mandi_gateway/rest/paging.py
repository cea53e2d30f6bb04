"""Lists come a page at a time."""

from collections.abc import Callable
from typing import Annotated, Generic, Literal, TypeVar

from litestar.params import FromQuery, QueryParameter
from msgspec import Struct

from mandi_gateway.slices import Cursor, Slice

S = TypeVar("S")
T = TypeVar("T")

PAGING_PARAMETERS = ("after", "limit", "order")


class Page(Struct, Generic[T]):
    items: list[T]
    next: int | None
    more: bool


async def provide_cursor(
    after: Annotated[  # Litestar would leave a bound of 0 out of the document.
        int | None, QueryParameter(gt=-1, le=2**53, description="`next` from the page before")
    ] = None,
    limit: Annotated[int, QueryParameter(ge=1, le=1000)] = 100,
    order: FromQuery[Literal["oldest", "newest"]] = "oldest",
) -> Cursor:
    return Cursor(after, limit, order == "newest")


def page(found: Slice[S], show: Callable[[S], T]) -> Page[T]:
    return Page([show(item) for item in found.items], found.last, found.more)
