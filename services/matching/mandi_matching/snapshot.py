"""A shard's markets as they are stored: first all but the orders, then those a page at a time."""

from collections.abc import Iterator

from mandi_common.codec import Codec, pages
from mandi_common.contracts.base import Value
from mandi_common.contracts.events import Indicative
from mandi_common.contracts.reference import Account, Instrument
from mandi_matching.book import BookOrder, Owner
from mandi_matching.market import Market
from mandi_matching.prices import DayPrices
from mandi_matching.routes import Routes
from mandi_matching.session import Session, SessionState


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


class StoredShard(Value, frozen=True):
    session: SessionState
    markets: list[StoredMarket]


class Page(Value, frozen=True):
    symbol: str
    orders: list[StoredOrder]


_SHARD_CODEC = Codec(StoredShard)
_PAGE_CODEC = Codec(Page)


def store(session: Session, markets: dict[str, Market]) -> Iterator[bytes]:
    stored = [
        StoredMarket(market.instrument, market.prices, market.indicative) for market in markets.values()
    ]
    yield _SHARD_CODEC.encode(StoredShard(session.state(), stored))
    for symbol, market in markets.items():
        for orders in pages(map(_store_order, market.bids.orders() + market.offers.orders())):
            yield _PAGE_CODEC.encode(Page(symbol, orders))


def load(parts: list[bytes], session: Session, routes: Routes) -> dict[str, Market]:
    shard = _SHARD_CODEC.decode(parts[0])
    session.restore(shard.session)
    markets = {}
    for stored in shard.markets:
        market = markets[stored.instrument.symbol] = Market(stored.instrument, session, routes)
        market.prices, market.indicative = stored.prices, stored.indicative
        market.take_up_day()
    for page in map(_PAGE_CODEC.decode, parts[1:]):
        market = markets[page.symbol]
        for order in page.orders:
            (market.bids if order.is_buy else market.offers).place(
                _load_order(order, routes.owner(order.account))
            )
    return markets


def _load_order(stored: StoredOrder, owner: Owner) -> BookOrder:
    order = BookOrder(
        owner,
        stored.order_id,
        stored.is_buy,
        stored.price,
        stored.quantity,
        stored.disclosed,
        stored.last_day,
        stored.entered,
    )
    order.leaves, order.shown = stored.leaves, stored.shown
    if stored.touched != stored.entered:  # Otherwise one copy of the time serves both.
        order.touched = stored.touched
    return order


def _store_order(order: BookOrder) -> StoredOrder:
    return StoredOrder(
        order.owner.account,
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
