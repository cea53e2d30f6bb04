"""A shard as it is stored: all but its books, trades and CFS contracts, then those a page at a time."""

from collections.abc import Iterable, Iterator

from mandi_common.codec import Codec, pages
from mandi_common.contracts.base import Value
from mandi_common.contracts.events import Indicative
from mandi_common.contracts.instruments import Instrument, PastDay
from mandi_common.contracts.members import Account
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.orders import Alter
from mandi_common.contracts.schedule import DayEnded
from mandi_common.contracts.supervision import Cancellation
from mandi_matching.book import BookOrder
from mandi_matching.conditions import Conditions
from mandi_matching.days import Closing
from mandi_matching.derivatives.board import StoredBoard
from mandi_matching.financing.loans import Loan
from mandi_matching.financing.portal import StoredLending
from mandi_matching.members import Members
from mandi_matching.positions import Positions
from mandi_matching.security import Security
from mandi_matching.session import SessionState
from mandi_matching.shard import Shard
from mandi_matching.shorts import ShortSales
from mandi_matching.status import Controls
from mandi_matching.tape import StoredTape, Tape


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
    reference: int
    conditions: Conditions | None


class Waiting(Value, frozen=True):
    """The orders that are in no book."""

    held: StoredOrder | None
    queue: list[tuple[StoredOrder | None, Alter | None]]
    ready: list[StoredOrder]
    parked: list[StoredOrder]
    stops: list[StoredOrder]
    stop_arrivals: int
    negotiated: list[StoredOrder]


class StoredSecurity(Value, frozen=True):
    instrument: Instrument
    controls: Controls
    indicative: Indicative
    references: list[int]  # The last that each book has given.
    shorts: ShortSales
    positions: Positions | None
    past: list[PastDay]
    closing: Closing | None
    last_quotes: tuple[int, int]
    tapes: list[StoredTape]  # The printer's is last. Their pages follow.
    cancellations: dict[str, Cancellation]
    proposals: dict[str, Proposal]
    waiting: Waiting


class StoredShard(Value, frozen=True):
    shares: SessionState
    debt: SessionState
    ending: DayEnded | None
    suspended: list[str]
    securities: list[StoredSecurity]
    board: StoredBoard
    lendings: list[StoredLending]


class OrderPage(Value, frozen=True, tag=True):
    symbol: str
    orders: list[StoredOrder]


class TradePage(Value, frozen=True, tag=True):
    symbol: str
    tape: int
    pages: list[bytes]


class LoanPage(Value, frozen=True, tag=True):
    symbol: str
    loans: list[Loan]


Page = OrderPage | TradePage | LoanPage

_SHARD_CODEC = Codec(StoredShard)
_PAGE_CODEC: Codec[Page] = Codec(Page)  # type: ignore[arg-type]


def store(shard: Shard) -> Iterator[bytes]:
    securities = [_store_security(each) for each in shard.securities.values()]
    sessions = (shard.shares.state(), shard.debt.state())
    yield _SHARD_CODEC.encode(
        StoredShard(
            *sessions,
            shard.ending,
            sorted(shard.members.suspended),
            securities,
            shard.board.store(),
            shard.portal.store(),
        )
    )
    for symbol, security in shard.securities.items():
        for orders in pages(map(_store_order, security.market.orders())):
            yield _PAGE_CODEC.encode(OrderPage(symbol, orders))
        for index, tape in enumerate(_tapes(security)):
            for trades in pages(tape.pages):
                yield _PAGE_CODEC.encode(TradePage(symbol, index, trades))
    for symbol, lending in shard.portal.lendings.items():
        for loans in pages(lending.loans.all()):
            yield _PAGE_CODEC.encode(LoanPage(symbol, loans))


def load(parts: list[bytes], shard: Shard) -> None:
    stored = _SHARD_CODEC.decode(parts[0])
    shard.shares.restore(stored.shares)
    shard.debt.restore(stored.debt)
    shard.ending = stored.ending
    shard.members.suspended.update(stored.suspended)
    for each in stored.securities:
        shard.securities[each.instrument.symbol] = _load_security(each, shard)
    shard.board.restore(stored.board)
    shard.portal.restore(stored.lendings)
    for security in shard.securities.values():
        if security.session.day is not None:
            security.listing.take_up(security.session.day, security.printer.tape.previous_close)
    for page in map(_PAGE_CODEC.decode, parts[1:]):
        security = shard.securities[page.symbol]
        if isinstance(page, TradePage):
            _tapes(security)[page.tape].pages.extend(page.pages)
        elif isinstance(page, LoanPage):
            shard.portal.restore_loans(page.symbol, page.loans)
        else:
            for kept in page.orders:
                order = _load_order(kept, security, shard.members)
                security.market.side_of(order).place(order)


def _tapes(security: Security) -> list[Tape]:
    return [*security.unsettled.tapes, security.printer.tape]


def _store_security(security: Security) -> StoredSecurity:
    flow, market = security.flow, security.market
    return StoredSecurity(
        instrument=security.listing.instrument,
        controls=security.status.controls,
        indicative=market.auction.indicative,
        references=[display.references for display in market.displays],
        shorts=market.shorts,
        positions=security.listing.positions,
        past=security.days.past,
        closing=security.days.closing,
        last_quotes=security.days.last_quotes,
        tapes=[tape.store() for tape in _tapes(security)],
        cancellations=security.unsettled.requests,
        proposals=security.negotiation.proposals,
        waiting=Waiting(
            held=None if flow.held is None else _store_order(flow.held),
            queue=[
                (None, each) if isinstance(each, Alter) else (_store_order(each), None) for each in flow.queue
            ],
            ready=_store_working(flow.ready),
            parked=_store_working(flow.parked),
            stops=_store_working(market.stops.orders()),
            stop_arrivals=market.stops.arrivals,
            negotiated=_store_working(security.negotiation.orders.values()),
        ),
    )


def _load_security(stored: StoredSecurity, shard: Shard) -> Security:
    session = shard.shares if stored.instrument.bond is None else shard.debt
    security = Security(stored.instrument, session, shard.routes, shard.members)
    security.status.controls, security.listing.positions = stored.controls, stored.positions
    security.days.past, security.days.closing = stored.past, stored.closing
    security.days.last_quotes = stored.last_quotes
    security.market.auction.indicative, security.market.shorts = stored.indicative, stored.shorts
    for display, references in zip(security.market.displays, stored.references, strict=True):
        display.references = references
    *security.unsettled.tapes, security.printer.tape = (
        _load_tape(each, stored.instrument) for each in stored.tapes
    )
    security.unsettled.requests, security.negotiation.proposals = stored.cancellations, stored.proposals
    security.status.refresh()
    shard.routes.alarms.next = min(shard.routes.alarms.next, security.status.deadline())
    _load_waiting(stored.waiting, security, shard.members)
    return security


def _load_tape(stored: StoredTape, instrument: Instrument) -> Tape:
    size = instrument.contract.size if instrument.contract else 0
    tape = Tape(instrument.symbol, stored.date, stored.previous_close, size)
    tape.restore(stored)
    return tape


def _load_waiting(waiting: Waiting, security: Security, members: Members) -> None:
    def revive(stored: StoredOrder) -> BookOrder:
        order = _load_order(stored, security, members)
        if order.leaves:
            order.owner.orders[order.order_id] = order
        return order

    flow, stops = security.flow, security.market.stops
    flow.has_waiting = True
    flow.held = None if waiting.held is None else revive(waiting.held)
    for order, change in waiting.queue:
        if order is not None:
            flow.queue.append(revive(order))
        elif change is not None:
            flow.queue.append(change)
    flow.ready.extend(map(revive, waiting.ready))
    flow.parked.extend(map(revive, waiting.parked))
    stops.arrivals = waiting.stop_arrivals
    for stop in waiting.stops:
        stops.place(revive(stop))
    for side in waiting.negotiated:
        assert side.conditions is not None
        security.negotiation.orders[side.conditions.proposal_id] = revive(side)


def _load_order(stored: StoredOrder, security: Security, members: Members) -> BookOrder:
    order = BookOrder().with_terms(
        members.owner(stored.account),
        stored.order_id,
        security.listing.symbol,
        stored.is_buy,
        stored.price,
        stored.quantity,
        stored.disclosed,
        stored.last_day,
        stored.entered,
        stored.conditions,
    )
    order.leaves, order.shown, order.reference = stored.leaves, stored.shown, stored.reference
    order.touched = stored.touched
    return order


def _store_working(orders: Iterable[BookOrder]) -> list[StoredOrder]:
    return [_store_order(order) for order in orders if order.leaves]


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
        order.reference,
        order.conditions,
    )
