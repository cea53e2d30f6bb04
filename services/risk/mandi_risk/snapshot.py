"""A risk shard as it is stored: all but its orders, requests and closes, then those a page at a time."""

from collections.abc import Iterator

from msgspec import field
from msgspec.structs import replace

from mandi_common.codec import Codec, pages
from mandi_common.contracts.base import Value
from mandi_risk.series import Series
from mandi_risk.sharing import share_number, share_terms
from mandi_risk.state import Answers, RiskState, WorkingOrder


class Page(Value, frozen=True, tag=True):
    member: str
    orders: list[WorkingOrder] = field(default_factory=list)
    answers: Answers | None = None  # Without its buckets, which follow.
    buckets: list[str] = field(default_factory=list)


class SeriesPage(Value, frozen=True, tag=True):
    symbol: str
    series: Series


_STATE_CODEC = Codec(RiskState)
_PAGE_CODEC: Codec[Page | SeriesPage] = Codec(Page | SeriesPage)  # type: ignore[arg-type]


def store(state: RiskState) -> Iterator[bytes]:
    brokers = {member: replace(each, orders={}, answers=Answers()) for member, each in state.brokers.items()}
    yield _STATE_CODEC.encode(replace(state, brokers=brokers, series={}))
    for symbol, series in state.series.items():
        yield _PAGE_CODEC.encode(SeriesPage(symbol, series))
    for member, broker in state.brokers.items():
        for orders in pages(broker.orders.values()):
            yield _PAGE_CODEC.encode(Page(member, orders=orders))
        yield _PAGE_CODEC.encode(Page(member, answers=replace(broker.answers, buckets=[])))
        for buckets in pages(broker.answers.buckets):
            yield _PAGE_CODEC.encode(Page(member, buckets=buckets))


def load(parts: list[bytes]) -> RiskState:
    """An order's names and numbers are held once, as they were before it was stored."""
    state = _STATE_CODEC.decode(parts[0])
    for page in map(_PAGE_CODEC.decode, parts[1:]):
        if isinstance(page, SeriesPage):
            state.series[page.symbol] = page.series
            continue
        broker = state.brokers[page.member]
        for order in page.orders:
            share_terms(order.terms)
            order.held_quantity = share_number(order.held_quantity)
            order.held_value = share_number(order.held_value)
            broker.orders[order.terms.order_id] = order
        if page.answers is not None:
            broker.answers = page.answers
        broker.answers.buckets += page.buckets
    return state
