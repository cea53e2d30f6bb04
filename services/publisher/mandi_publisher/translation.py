"""From the exchange's own messages to public records."""

from collections.abc import Callable, Iterator
from datetime import UTC
from typing import Any

from mandi_common.contracts import events, published, reference, schedule
from mandi_common.contracts.base import Message
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, format_units
from mandi_publisher import records
from mandi_publisher.records import Record


def _trade(trade: published.PublicTrade) -> Iterator[Record]:
    time, price = to_datetime(trade.time, UTC), format_units(trade.price)
    yield records.Trade(trade.symbol, trade.trade_id, time, price, trade.quantity, trade.venue)


def _level(level: published.LevelChanged) -> Iterator[Record]:
    price = format_units(level.price)
    yield records.Level(
        level.symbol, level.sequence, "bid" if level.is_buy else "offer", price, level.quantity, level.orders
    )


def _instrument(instrument: reference.Instrument) -> Iterator[Record]:
    yield records.Instrument(instrument.symbol, instrument.lot_size, format_units(instrument.tick_size))


def _day_opened(day: schedule.DayOpened) -> Iterator[Record]:
    yield records.DayOpened(to_datetime(day.time, UTC), day.date, day.settlement_date)


def _phase(change: schedule.PhaseChanged) -> Iterator[Record]:
    yield records.PhaseChanged(to_datetime(change.time, UTC), change.phase)


def _indicative(auction: events.Indicative) -> Iterator[Record]:
    yield records.Indicative(
        auction.symbol, format_optional(auction.price), auction.volume, auction.imbalance
    )


def _statistics(day: published.Statistics) -> Iterator[Record]:
    """Only the day's first and last: the trades give all that lies between."""
    if day.close is not None and day.close_method is not None:
        yield records.Close(
            symbol=day.symbol,
            date=day.date,
            open=format_optional(day.open),
            high=format_optional(day.high),
            low=format_optional(day.low),
            close=format_units(day.close),
            close_method=day.close_method,
            volume=day.volume,
            turnover=format_units(day.turnover),
            trades=day.trades,
        )
    elif not day.trades:
        prices = map(format_units, (day.previous_close, day.lower_limit, day.upper_limit))
        yield records.Limits(day.symbol, day.date, *prices)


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
    )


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
    published.LevelChanged: _level,
    reference.Instrument: _instrument,
    schedule.DayOpened: _day_opened,
    schedule.PhaseChanged: _phase,
    events.Indicative: _indicative,
    published.Statistics: _statistics,
    events.Trade: _cleared_trade,
    published.Netted: _due,
    published.Statement: _statement,
    published.Settled: _settled,
}
