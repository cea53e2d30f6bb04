"""The tables as they are now. A change here needs a migration, and a test holds the two together."""

from decimal import Decimal
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Date,
    DateTime,
    Dialect,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Numeric,
    Table,
    Text,
    TypeDecorator,
)
from sqlalchemy.types import TypeEngine


class Money(TypeDecorator[Decimal]):
    """SQLite has no exact decimal, and would turn a numeric column's values into floats; there it is text."""

    impl = Numeric(38, 4)
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        return dialect.type_descriptor(Text() if dialect.name == "sqlite" else Numeric(38, 4))

    def process_bind_param(self, value: Decimal | None, dialect: Dialect) -> Any:
        return str(value) if dialect.name == "sqlite" and value is not None else value

    def process_result_value(self, value: Any, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(value)


METADATA = MetaData()

TRADES = Table(
    "trades",
    METADATA,
    Column("trade_id", Text, primary_key=True),
    Column("traded_at", DateTime(timezone=True), nullable=False),
    Column("settlement_date", Date, nullable=False),
    Column("symbol", Text, nullable=False),
    Column("venue", Text, nullable=False),
    Column("price", Money, nullable=False),
    Column("quantity", BigInteger, nullable=False),
    *(
        Column(f"{side}_{name}", Text, nullable=False)
        for side in ("buy", "sell")
        for name in ("member", "client", "uin", "order_id")
    ),
    *(Column(name, Money) for name in ("principal", "accrued_interest", "fee")),
    Column("cancelled_at", DateTime(timezone=True)),
    Column("cancellation_reason", Text),
    Column("contract_size", BigInteger),
    Index("trades_by_settlement_date", "settlement_date", "symbol"),
)

SETTLEMENTS = Table(
    "settlements",
    METADATA,
    Column("settlement_date", Date, primary_key=True),
    Column("symbol", Text, primary_key=True),
    Column("status", Text, nullable=False),
    Column("quantity", BigInteger, nullable=False),
    Column("amount", Money, nullable=False),
)

OBLIGATIONS = Table(
    "obligations",
    METADATA,
    Column("settlement_date", Date, primary_key=True),
    Column("symbol", Text, primary_key=True),
    Column("member", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
    Column("amount", Money, nullable=False),
)

BALANCE_ORDERS = Table(
    "balance_orders",
    METADATA,
    Column("settlement_date", Date, primary_key=True),
    Column("symbol", Text, primary_key=True),
    Column("deliverer", Text, primary_key=True),
    Column("receiver", Text, primary_key=True),
    Column("quantity", BigInteger, nullable=False),
)

LOG_POSITION = Table(
    "log_position",
    METADATA,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("next_offset", BigInteger, nullable=False),
    Column("checkpoint", LargeBinary),
)
