"""The messages that services exchange.

A message is stored as its class name followed by its fields in order. So that stored logs and
snapshots keep opening, never rename a message, and add a field only at the end, with a default.
"""
