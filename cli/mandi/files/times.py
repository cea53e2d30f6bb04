"""A column of times, of which most are in the same minute as the one above."""

from datetime import tzinfo

from mandi.files.table import Table
from mandi_common.instants import to_instant

_SECONDS_AT = len("2026-03-02T09:30:")


class Times:
    def __init__(self, table: Table, column: str, zone: tzinfo) -> None:
        self._table = table
        self._column = column
        self._zone = zone
        self._minute = 0
        self._minute_text = ""

    def read(self, text: str) -> int:
        """A time is parsed in full only if more than its seconds have changed."""
        microseconds = _into_minute(text)
        if microseconds >= 0 and self._minute_text and text.startswith(self._minute_text):
            return self._minute + microseconds
        moment = self._table.moment(self._column, text)
        instant = to_instant(moment, self._zone)
        if microseconds >= 0 and moment.tzinfo is None:
            self._minute, self._minute_text = instant - microseconds, text[:_SECONDS_AT]
        return instant


def _into_minute(text: str) -> int:
    """The microseconds of a text that ends as 2026-03-02T09:30:15 does, or with decimals; -1 of any other."""
    point, length = _SECONDS_AT + 2, len(text)
    if not point <= length <= point + 7 or text[_SECONDS_AT - 4] != ":" or text[_SECONDS_AT - 1] != ":":
        return -1
    if length > point and (text[point] != "." or length == point + 1):
        return -1
    microseconds = 0
    for index in range(_SECONDS_AT, point + 7):
        if index != point:
            digit = ord(text[index]) - ord("0") if index < length else 0
            if not 0 <= digit <= 9:
                return -1
            microseconds = microseconds * 10 + digit
    return microseconds if microseconds < 60_000_000 else -1
