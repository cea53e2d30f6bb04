"""What a debt trade costs beyond its price, and whether a trade has been cancelled."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_MONEY = sa.Numeric(38, 4).with_variant(sa.Text(), "sqlite")


def upgrade() -> None:
    for name in ("principal", "accrued_interest", "fee"):
        op.add_column("trades", sa.Column(name, _MONEY))
    op.add_column("trades", sa.Column("cancelled_at", sa.DateTime(timezone=True)))
    op.add_column("trades", sa.Column("cancellation_reason", sa.Text))
