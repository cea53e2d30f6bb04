"""Alembic's scripts. `RecordStore` runs them at each start."""
