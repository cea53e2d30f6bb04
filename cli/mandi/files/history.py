"""`history.csv`: securities' closes and volumes from before they traded here."""

from collections import defaultdict
from collections.abc import Container
from datetime import date
from pathlib import Path

from mandi.files.errors import Warn, quoted
from mandi.files.header import Columns
from mandi.files.table import Table
from mandi_common.contracts.operations.reference import HistoricDay, RecordHistory
from mandi_control.instruments import history_of

_COLUMNS = Columns(
    required=("date", "symbol", "close"), optional=("volume",), numbers=("close", "volume"), dates=("date",)
)


def read_history(path: Path, listed: Container[str], warn: Warn) -> list[RecordHistory]:
    table = Table(path, _COLUMNS, warn)
    strangers: dict[str, None] = {}
    histories: defaultdict[str, dict[date, HistoricDay]] = defaultdict(dict)
    with table.refusals_as_errors():
        for day, name, close, volume in table.rows(skips_comments=True):
            symbol = table.name("symbol", name)
            if symbol not in listed:
                strangers[quoted(symbol)] = None
                continue
            past = HistoricDay(
                table.day("date", day),
                table.number("close", close),
                table.whole("volume", volume) if volume else None,
            )
            history_of(RecordHistory(symbol, (past,)))
            if histories[symbol].setdefault(past.date, past) is not past:
                raise table.error(f"{symbol} has a row for {past.date} already")
    if strangers:
        names = ", ".join(list(strangers)[:10])
        warn(f"{path.name}: nothing reads the rows of {names}, which instruments.csv lacks")
    return [
        RecordHistory(symbol, tuple(days[day] for day in sorted(days))) for symbol, days in histories.items()
    ]
