"""A shard's markets as they are stored."""

from collections.abc import Callable

from mandi_common.codec import Codec
from mandi_common.contracts.base import Value
from mandi_common.contracts.events import Indicative
from mandi_common.contracts.reference import Account, Instrument
from mandi_matching.book import BookOrder
from mandi_matching.market import Market
from mandi_matching.prices import DayPrices
from mandi_matching.session import SessionState

# Orders are encoded a page at a time, so that storing a large book does not hold it twice.
_PAGE_SIZE = 1000


class StoredOrder(Value, frozen=True):
    account: Account
    order_id: str
    is_buy: bool
    price: int
    quantity: int
    disclosed: int
    last_day: int
    entered: int
    touched: int
    leaves: int
    shown: int


class StoredMarket(Value, frozen=True):
    instrument: Instrument
    prices: DayPrices
    indicative: Indicative
    order_pages: list[bytes]


class StoredShard(Value, frozen=True):
    session: SessionState
    markets: list[StoredMarket]


SHARD_CODEC = Codec(StoredShard)
_PAGE_CODEC = Codec(list[StoredOrder])


def store_market(market: Market) -> StoredMarket:
    orders = market.bids.orders() + market.offers.orders()
    pages = [
        _PAGE_CODEC.encode([_store_order(order) for order in orders[start : start + _PAGE_SIZE]])
        for start in range(0, len(orders), _PAGE_SIZE)
    ]
    return StoredMarket(market.instrument, market.prices, market.indicative, pages)


def restore_market(market: Market, stored: StoredMarket, shared: Callable[[Account], Account]) -> None:
    market.prices = stored.prices
    market.indicative = stored.indicative
    market.apply_limits()
    for page in stored.order_pages:
        for saved in _PAGE_CODEC.decode(page):
            order = BookOrder(
                shared(saved.account),
                saved.order_id,
                saved.is_buy,
                saved.price,
                saved.quantity,
                saved.disclosed,
                saved.last_day,
                saved.entered,
            )
            order.touched, order.leaves, order.shown = saved.touched, saved.leaves, saved.shown
            (market.bids if order.is_buy else market.offers).place(order)


def _store_order(order: BookOrder) -> StoredOrder:
    return StoredOrder(
        order.account,
        order.order_id,
        order.is_buy,
        order.price,
        order.quantity,
        order.disclosed,
        order.last_day,
        order.entered,
        order.touched,
        order.leaves,
        order.shown,
    )
