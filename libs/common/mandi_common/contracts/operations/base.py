"""What every operation has."""

from msgspec import Struct


class BaseOperation(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="op"):
    reason: str = ""  # Why, for the audit trail.
