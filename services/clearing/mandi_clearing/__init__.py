"""Clearing: netting, the ledger, the settlement day, and what follows a default."""
