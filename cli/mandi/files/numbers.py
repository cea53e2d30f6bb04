"""Numbers with a decimal point or a decimal comma, and any grouping of their thousands."""

import re
from decimal import Decimal
from functools import lru_cache

from mandi.files.spelling import LONGEST_VALUE

POINT, COMMA = ".", ","

_SPACES = " \u00a0\u202f\u2009'\u2019"
_CURRENCY = re.compile(r"^(?:rs\.?|pkr|\u20a8)\s*|\s*(?:rs\.?|pkr)$", re.IGNORECASE)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE | re.ASCII)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Groups of three, or of two before the last three as in lakhs and crores."""
    gap = f"[{group}{_SPACES}]"
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d{{2}})+{gap}\d{{3}}"
    return re.compile(
        rf"([+-]?)(?=[{decimal}]?\d)({whole})(?:[{decimal}](\d*))?([eE][+-]?\d{{1,4}})?", re.ASCII
    )


_PATTERNS = {POINT: _pattern(POINT, COMMA), COMMA: _pattern(COMMA, POINT)}


def number_readings(text: str) -> dict[str, Decimal]:
    """The value under each decimal mark that can read it."""
    return _readings(text) if len(text) <= LONGEST_VALUE else {}


@lru_cache(maxsize=1 << 14)
def _readings(text: str) -> dict[str, Decimal]:
    text = _CURRENCY.sub("", text).replace("\u2212", "-")
    if _NOT_FINITE.fullmatch(text):
        return dict.fromkeys(_PATTERNS, Decimal(text))
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            sign, whole, fraction, exponent = match.groups("")
            digits = "".join(filter(str.isdigit, whole))
            readings[mark] = Decimal(f"{sign}{digits}.{fraction}{exponent}")
    return readings
