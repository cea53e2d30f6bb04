"""What each of clearing's messages does to the tables."""

from collections.abc import Iterable, Sequence
from datetime import UTC
from decimal import Decimal
from functools import cache, lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any

from msgspec.structs import asdict
from sqlalchemy import Connection, Table

from mandi_common.contracts.base import Message
from mandi_common.contracts.events import DebtAmounts, Trade
from mandi_common.contracts.published import Netted, Settled, Statement, Superseded
from mandi_common.contracts.schedule import Postponed
from mandi_common.contracts.supervision import TradeCancelled
from mandi_common.instants import to_datetime
from mandi_common.money import format_units
from mandi_records.tables import BALANCE_ORDERS, OBLIGATIONS, SETTLEMENTS, TRADES

KINDS = (Trade, TradeCancelled, Postponed, Netted, Statement, Superseded, Settled)

_NOT_DEBT = dict.fromkeys(DebtAmounts.__struct_fields__)


def enter(messages: Sequence[Message], connection: Connection) -> None:
    """Trades go in many at a time; the rest come once a day."""
    for _, group in groupby(messages, type):
        run = list(group)
        _insert(connection, TRADES, (_trade_row(each) for each in run if isinstance(each, Trade)))
        for message in run:
            match message:
                case TradeCancelled():
                    when, trade = (
                        to_datetime(message.time, UTC),
                        TRADES.update().filter_by(trade_id=message.trade.trade_id),
                    )
                    connection.execute(trade.values(cancelled_at=when, cancellation_reason=message.reason))
                case Postponed():
                    trades = TRADES.update().filter_by(settlement_date=message.date)
                    connection.execute(trades.values(settlement_date=message.settlement_date))
                case Superseded():
                    for table in (SETTLEMENTS, OBLIGATIONS, BALANCE_ORDERS):
                        connection.execute(table.delete().filter_by(settlement_date=message.settlement_date))
                case Netted():
                    _insert(
                        connection,
                        SETTLEMENTS,
                        [asdict(message) | {"status": "due", "amount": _decimal(message.amount)}],
                    )
                case Statement():
                    _enter_statement(message, connection)
                case Settled():
                    due = SETTLEMENTS.c.settlement_date == message.settlement_date
                    connection.execute(SETTLEMENTS.update().where(due).values(status="settled"))


def _trade_row(trade: Trade) -> dict[str, Any]:
    return {
        "trade_id": trade.trade_id,
        "traded_at": to_datetime(trade.time, UTC),
        "settlement_date": trade.settlement_date,
        "symbol": trade.symbol,
        "venue": trade.venue.value,
        "price": _decimal(trade.price),
        "quantity": trade.quantity,
        "contract_size": trade.size or None,
        "buy_member": trade.buyer.member,
        "buy_client": trade.buyer.client,
        "buy_uin": trade.buyer.uin,
        "buy_order_id": trade.buy_order_id,
        "sell_member": trade.seller.member,
        "sell_client": trade.seller.client,
        "sell_uin": trade.seller.uin,
        "sell_order_id": trade.sell_order_id,
        **(
            {name: _decimal(units) for name, units in asdict(trade.debt).items()} if trade.debt else _NOT_DEBT
        ),
    }


def _enter_statement(statement: Statement, connection: Connection) -> None:
    day, member = {"settlement_date": statement.settlement_date}, statement.member
    _insert(
        connection,
        OBLIGATIONS,
        (
            day | asdict(each) | {"member": member, "amount": _decimal(each.amount)}
            for each in statement.obligations
        ),
    )
    _insert(
        connection,
        BALANCE_ORDERS,
        (day | asdict(order) for order in statement.balance_orders if order.deliverer == member),
    )


def _insert(connection: Connection, table: Table, rows: Iterable[dict[str, Any]]) -> None:
    """It goes past SQLAlchemy, whose work for each row would be most of the cost."""
    if not (listed := list(rows)):
        return
    dialect, names = connection.dialect, list(listed[0])
    if dialect.name != "sqlite":
        _copy(connection, table, names, map(itemgetter(*names), listed))
        return
    columns = []
    for name in names:
        values, convert = (
            map(itemgetter(name), listed),
            table.c[name].type.dialect_impl(dialect).bind_processor(dialect),
        )
        columns.append(values if convert is None else map(cache(convert), values))
    statement = f"INSERT INTO {table.name} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    connection.exec_driver_sql(statement, list(zip(*columns, strict=True)))


def _copy(connection: Connection, table: Table, names: list[str], rows: Iterable[tuple[Any, ...]]) -> None:
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {table.name} ({', '.join(names)}) FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


@lru_cache(maxsize=4096)
def _decimal(units: int) -> Decimal:
    return Decimal(format_units(units))
