"""How many shares, or rupees a point, each contract of a trade in a future or an option is for."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("trades", sa.Column("contract_size", sa.BigInteger))
