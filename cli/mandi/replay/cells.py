"""Values as CSV cells. The csv module would take a tenth of a replay's time to do the same."""

import re
from datetime import tzinfo

from mandi_common.instants import MINUTE, to_datetime

_IS_PLAIN = re.compile(r'(?:\w[^",;\t\r\n]*)?').fullmatch
# Some spreadsheets also begin a cell after a semicolon or a tab, whatever the quotes say.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')


def text_cell(text: str) -> str:
    """A user's text, with an apostrophe before anything that a spreadsheet would take for a formula."""
    if text.isalnum() or _IS_PLAIN(text):
        return str(text)  # It may be an enum's member.
    return '"' + _FORMULA_START.sub("'", text).replace('"', '""') + '"'


class TimeCells:
    """Exchange-local, to the microsecond. Times come in order, so the last text and its minute are kept."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._instant = self._minute = -MINUTE
        self._text = self._minute_text = ""

    def cell(self, instant: int) -> str:
        if instant == self._instant:
            return self._text
        microseconds = instant - self._minute
        if not 0 <= microseconds < 60_000_000:
            self._minute = instant - instant % MINUTE
            self._minute_text = to_datetime(instant, self._zone).isoformat()[: len("2026-03-02T09:30:")]
            microseconds = instant - self._minute
        self._instant = instant
        self._text = f"{self._minute_text}{microseconds // 1_000_000:02d}.{microseconds % 1_000_000:06d}"
        return self._text
