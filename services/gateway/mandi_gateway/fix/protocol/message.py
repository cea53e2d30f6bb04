"""Messages as fields, and the forms of their values."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime
from functools import lru_cache

from mandi_common.instants import SECOND, to_datetime, to_instant
from mandi_gateway.fix.protocol import tags

FIX_42, FIX_44 = "FIX.4.2", "FIX.4.4"
SOH = "\x01"  # It ends each field.

Fields = Mapping[int, object]

_TIMESTAMP = re.compile(r"(\d{8}-\d\d:\d\d):([0-5]\d|60)(?:\.(\d{3})(?:\d{3}){0,3})?", re.ASCII)


class Message:
    """It has no `repr` that shows its fields, since a Logon holds a key."""

    def __init__(self, shape: tuple[int, ...], values: list[str]) -> None:
        self.tags, self.values = shape, values
        self.fields = dict(zip(shape, values, strict=True))
        self.version, self.type = values[0], values[2]
        self.number = read_count(self.fields.get(tags.MSG_SEQ_NUM, ""))

    @property
    def pairs(self) -> list[tuple[int, str]]:
        return list(zip(self.tags, self.values, strict=True))

    def says(self, flag: int) -> bool:
        return self.fields.get(flag) == "Y"

    def is_sent_again(self) -> bool:
        return self.says(tags.POSS_DUP_FLAG) or self.says(tags.POSS_RESEND)

    def every(self, tag: int) -> list[str]:
        """A field's value in each entry of its group."""
        return [value for each, value in self.pairs if each == tag]


def encode(fields: Fields) -> str:
    """A field with no value is left out, and a separator in a value never begins another field."""
    parts = [f"{tag}={value}{SOH}" for tag, value in fields.items() if value is not None and value != ""]
    text = "".join(parts)
    if text.count(SOH) == len(parts):
        return text
    return "".join(part[:-1].replace(SOH, " ") + SOH for part in parts)


def read_count(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 18 else None


@lru_cache(maxsize=16)
def read_time(text: str) -> int | None:
    """A UTCTimestamp as an instant, to the millisecond."""
    match = _TIMESTAMP.fullmatch(text)
    if match is None or (minute := _read_minute(match[1])) is None:
        return None
    return minute + int(match[2]) * SECOND + int(match[3] or 0) * 1000


def write_time(instant: int) -> str:
    return _write_millisecond(instant // 1000)


def write_date(day: date) -> str:
    return day.isoformat().replace("-", "")


@lru_cache(maxsize=64)
def _read_minute(text: str) -> int | None:
    try:
        return to_instant(datetime.strptime(text, "%Y%m%d-%H:%M"), UTC)
    except ValueError:
        return None


@lru_cache(maxsize=64)
def _write_millisecond(milliseconds: int) -> str:
    return f"{_write_second(milliseconds // 1000)}.{milliseconds % 1000:03d}"


@lru_cache(maxsize=64)
def _write_second(seconds: int) -> str:
    return f"{to_datetime(seconds * SECOND, UTC):%Y%m%d-%H:%M:%S}"
