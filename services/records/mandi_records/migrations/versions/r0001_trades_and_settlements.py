"""Trades, what they net to, and the position in the log."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_MONEY = sa.Numeric(38, 4).with_variant(sa.Text(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "trades",
        sa.Column("trade_id", sa.Text, primary_key=True),
        sa.Column("traded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("settlement_date", sa.Date, nullable=False),
        sa.Column("symbol", sa.Text, nullable=False),
        sa.Column("venue", sa.Text, nullable=False),
        sa.Column("price", _MONEY, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        *(
            sa.Column(f"{side}_{name}", sa.Text, nullable=False)
            for side in ("buy", "sell")
            for name in ("member", "client", "uin", "order_id")
        ),
    )
    op.create_index("trades_by_settlement_date", "trades", ["settlement_date", "symbol"])
    op.create_table(
        "settlements",
        sa.Column("settlement_date", sa.Date, primary_key=True),
        sa.Column("symbol", sa.Text, primary_key=True),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.Column("amount", _MONEY, nullable=False),
    )
    op.create_table(
        "obligations",
        sa.Column("settlement_date", sa.Date, primary_key=True),
        sa.Column("symbol", sa.Text, primary_key=True),
        sa.Column("member", sa.Text, primary_key=True),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.Column("amount", _MONEY, nullable=False),
    )
    op.create_table(
        "balance_orders",
        sa.Column("settlement_date", sa.Date, primary_key=True),
        sa.Column("symbol", sa.Text, primary_key=True),
        sa.Column("deliverer", sa.Text, primary_key=True),
        sa.Column("receiver", sa.Text, primary_key=True),
        sa.Column("quantity", sa.BigInteger, nullable=False),
    )
    position = op.create_table(
        "log_position",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("next_offset", sa.BigInteger, nullable=False),
        sa.Column("checkpoint", sa.LargeBinary),
    )
    op.bulk_insert(position, [{"id": 1, "next_offset": 0}])
