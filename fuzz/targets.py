"""Every target, by name."""

from fuzz import folders, framing, protocol, sessions, tables
from fuzz.mutations import change_fields, change_lines
from fuzz.target import Target

TARGETS = {
    "framing": Target(framing.check, framing.seeds, change_fields),
    "protocol": Target(protocol.check, sessions.seeds, change_fields),
    "sessions": Target(sessions.check, sessions.seeds, change_fields),
    "orders": Target(tables.check_orders, tables.order_seeds, change_lines),
    "statements": Target(tables.check_statement, tables.statement_seeds, change_lines),
    "folders": Target(folders.check_reading, folders.seeds, folders.mutate),
    "replays": Target(folders.check_replay, folders.seeds, folders.mutate),
}
