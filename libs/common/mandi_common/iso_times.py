"""ISO 8601, without what Python would take for it."""

import re
from datetime import datetime

_FORM = re.compile(r"\d{4}-?\d\d-?\d\d([Tt _]\d\d(:?\d\d(:?\d\d([.,]\d+)?)?( ?(Z|[+-]\d\d(:?\d\d)?))?|Z)?)?")


def read_iso_time(text: str) -> datetime:
    """`fromisoformat` alone reads 10.15 as just after ten, and 10-15 as ten in another zone."""
    if not _FORM.fullmatch(text):
        raise ValueError(f"{text[:40]!a} is not ISO 8601")
    return datetime.fromisoformat(text)
