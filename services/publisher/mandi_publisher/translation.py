"""From the exchange's own messages to public records."""

from collections.abc import Callable, Iterator
from datetime import UTC
from typing import Any

from msgspec import to_builtins
from msgspec.structs import asdict, astuple

from mandi_common.contracts import (
    books,
    charts,
    derivatives,
    events,
    instruments,
    members,
    operations,
    published,
    schedule,
    supervision,
)
from mandi_common.contracts.base import Message
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, format_units
from mandi_publisher import chains, market_data, records
from mandi_publisher.records import Record


def _trade(trade: published.PublicTrade) -> Iterator[Record]:
    time, price = to_datetime(trade.time, UTC), format_units(trade.price)
    yield records.Trade(trade.symbol, trade.trade_id, time, price, trade.quantity, trade.venue)


def _trade_cancelled(cancelled: published.PublicCancellation) -> Iterator[Record]:
    for trade in _trade(cancelled.trade):
        yield records.TradeCancelled(**asdict(trade), cancelled_at=to_datetime(cancelled.time, UTC))


def _instrument(instrument: instruments.Instrument) -> Iterator[Record]:
    closure = instrument.book_closure.date if instrument.book_closure else None
    yield records.Instrument(
        instrument.symbol, instrument.lot_size, format_units(instrument.tick_size), instrument.kind, closure
    )


def _day_opened(day: schedule.DayOpened) -> Iterator[Record]:
    yield records.DayOpened(to_datetime(day.time, UTC), day.date, day.settlement_date)


def _phase(change: schedule.PhaseChanged) -> Iterator[Record]:
    yield records.PhaseChanged(to_datetime(change.time, UTC), change.phase)


def _debt_phase(change: schedule.DebtPhaseChanged) -> Iterator[Record]:
    yield records.DebtPhaseChanged(to_datetime(change.time, UTC), change.phase)


def _market_status(market: supervision.MarketStatus) -> Iterator[Record]:
    yield records.MarketStatus(to_datetime(market.time, UTC), market.status, market.reason)


def _security_status(change: supervision.StatusChanged) -> Iterator[Record]:
    yield records.SecurityStatus(to_datetime(change.time, UTC), change.status, change.reason, change.symbol)


def _member_status(member: members.Member) -> Iterator[Record]:
    if member.changed:
        yield records.MemberStatus(member.member, member.standing)


def _holiday(postponed: schedule.Postponed) -> Iterator[Record]:
    yield records.Holiday(postponed.date, postponed.settlement_date)


def _hours(change: schedule.HoursChanged) -> Iterator[Record]:
    hours = change.hours
    sessions = ([to_builtins(each) for each in kind] for kind in (hours.sessions, hours.debt_sessions))
    yield records.Hours(hours.first_day, hours.last_day, *sessions)


def _terms(terms: events.DayTerms) -> Iterator[Record]:
    lower, upper = map(format_optional, terms.odd_lot_limits or (None, None))
    allowances = asdict(terms.short_allowances) if terms.short_allowances else None
    accrued = format_optional(terms.accrued_interest)
    yield records.Terms(terms.symbol, terms.date, terms.settlement_date, lower, upper, allowances, accrued)


def _indicative(auction: events.Indicative) -> Iterator[Record]:
    yield records.Indicative(
        auction.symbol, format_optional(auction.price), auction.volume, auction.imbalance
    )


def _cleared_trade(trade: events.Trade) -> Iterator[Record]:
    buyer, seller = trade.buyer, trade.seller
    yield records.ClearedTrade(
        symbol=trade.symbol,
        trade_id=trade.trade_id,
        time=to_datetime(trade.time, UTC),
        price=format_units(trade.price),
        quantity=trade.quantity,
        venue=trade.venue,
        settlement_date=trade.settlement_date,
        buyer=records.Party(buyer.member, buyer.client, buyer.uin, trade.buy_order_id),
        seller=records.Party(seller.member, seller.client, seller.uin, trade.sell_order_id),
        debt=records.DebtAmounts(*map(format_units, astuple(trade.debt))) if trade.debt else None,
        contract_size=trade.size or None,
    )


def _cleared_cancellation(cancelled: supervision.TradeCancelled) -> Iterator[Record]:
    trade, time = cancelled.trade, to_datetime(cancelled.time, UTC)
    yield records.ClearedCancellation(
        trade.symbol, trade.trade_id, time, cancelled.reason, cancelled.requested_by, cancelled.approved_by
    )


def _operation(entry: operations.Audited) -> Iterator[Record]:
    request, operation = entry.request, entry.request.operation
    asked = (operations.name_of(operation), operations.terms_of(operation), operation.reason)
    yield records.Operation(to_datetime(request.time, UTC), request.by, *asked, entry.outcome.reason)


def _superseded(superseded: published.Superseded) -> Iterator[Record]:
    yield records.Superseded(superseded.settlement_date)


def _due(total: published.Netted) -> Iterator[Record]:
    yield records.Due(total.symbol, total.settlement_date, total.quantity, format_units(total.amount))


def _statement(statement: published.Statement) -> Iterator[Record]:
    day, member = statement.settlement_date, statement.member
    for each in statement.obligations:
        yield records.Obligation(each.symbol, day, member, each.quantity, format_units(each.amount))
    for order in statement.balance_orders:
        if order.deliverer == member:
            yield records.BalanceOrder(order.symbol, day, member, order.receiver, order.quantity)


def _settled(settled: published.Settled) -> Iterator[Record]:
    yield records.Settled(settled.settlement_date)


TRANSLATIONS: dict[type[Message], Callable[[Any], Iterator[Record]]] = {
    published.PublicTrade: _trade,
    books.BookChanged: market_data.book_change,
    books.LevelsPage: market_data.depth_snapshot,
    books.OrdersPage: market_data.orders_snapshot,
    charts.Candle: market_data.candle,
    charts.Index: market_data.index,
    charts.IndexBasis: market_data.index_weights,
    charts.IndexLevel: market_data.index_level,
    derivatives.Chain: chains.contracts,
    instruments.Instrument: _instrument,
    schedule.DayOpened: _day_opened,
    schedule.PhaseChanged: _phase,
    events.Indicative: _indicative,
    published.Statistics: market_data.statistics,
    events.Trade: _cleared_trade,
    published.Netted: _due,
    published.Statement: _statement,
    published.Superseded: _superseded,
    published.Settled: _settled,
    published.PublicCancellation: _trade_cancelled,
    events.DayTerms: _terms,
    schedule.DebtPhaseChanged: _debt_phase,
    schedule.Postponed: _holiday,
    schedule.HoursChanged: _hours,
    members.Member: _member_status,
    supervision.MarketStatus: _market_status,
    supervision.StatusChanged: _security_status,
    supervision.TradeCancelled: _cleared_cancellation,
    operations.Audited: _operation,
}
