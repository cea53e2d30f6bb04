"""Other exchanges' trades (NCSS 3.2.1.4).

Numbers and times are respelt as clearing reads them. A value that makes no sense is passed on as it is, to
reach the invalid-trade report. One that could mean two things stops the file: a trade is not to be settled
outside, or at a thousand times its price, for its spelling.
"""

from collections.abc import Iterator
from datetime import tzinfo
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from mandi.files.dates import date_part, date_readings
from mandi.files.errors import InputError, Warn
from mandi.files.header import Columns
from mandi.files.numbers import number_readings
from mandi.files.operations import TimedOperation
from mandi.files.source import Source
from mandi.files.table import Table
from mandi_common.consignments import consignments
from mandi_common.contracts.keys import Terminal
from mandi_common.contracts.operations.clearing import LockedIn, LockInTrades
from mandi_common.instants import to_instant
from mandi_common.names import MAX_NAME_LENGTH

_NAMES = LockedIn.__struct_fields__
_REQUIRED = _NAMES[: len(_NAMES) - len(LockedIn.__struct_defaults__)]
_COLUMNS = Columns(_REQUIRED, _NAMES[len(_REQUIRED) :], numbers=("volume", "price"), dates=("time",))
_OF_ANY_TRADE = ("ticket", "symbol", "buy_trader", "sell_trader")  # A row of totals or of units has none.


class TradeRow(NamedTuple):
    line: int
    time: int | None  # None if it cannot be read.
    trade: LockedIn


def read_trades(source: Source, zone: tzinfo, warn: Warn) -> Iterator[TradeRow]:
    table = Table(source, _COLUMNS, warn)
    for row in table.rows():
        cells = dict.fromkeys(_REQUIRED, "")
        cells |= {name: _cell(table, name, text) for name, text in zip(_NAMES, row, strict=True) if text}
        if not any(cells[name] for name in _OF_ANY_TRADE):
            warn(f"{source.name} line {table.line}: it names no ticket, symbol or trader, so it is no trade")
            continue
        time, cells["time"] = _time(table, cells["time"], zone)
        yield TradeRow(table.line, time, LockedIn(**cells))


def _cell(table: Table, name: str, text: str) -> str:
    if name in ("market", "settlement"):
        text = text.lower()
    elif name not in _COLUMNS.numbers:
        text = table.name(name, text)
    elif len(text) <= MAX_NAME_LENGTH and number_readings(text):
        text = _number(table, name, text)
    if len(text) > MAX_NAME_LENGTH:
        raise table.error(f"{name} has {len(text)} characters; use at most {MAX_NAME_LENGTH}")
    return text


def _number(table: Table, name: str, text: str) -> str:
    """One spelling for each value, so that a file that has been through a spreadsheet still counts once."""
    number = table.number(name, text)
    if not number.is_finite() or abs(number.adjusted()) > 20:
        return text
    digits = f"{number:f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def _time(table: Table, text: str, zone: tzinfo) -> tuple[int | None, str]:
    try:
        moment = table.moment("time", text)
    except InputError:
        if len(set(date_readings(date_part(text)).values())) > 1:
            raise
        return None, text
    return to_instant(moment, zone), moment.isoformat()


def read_locked_in(folder: Path, zone: tzinfo, warn: Warn) -> Iterator[TimedOperation]:
    """A replay's `locked_in.csv`. The rows of one instant go in together."""
    path = folder / "locked_in.csv"
    if not path.exists():
        return
    for time, rows in groupby(_timed(path, read_trades(path, zone, warn)), key=lambda each: each[0]):
        for entries in consignments((row.line, row.trade) for _, row in rows):
            trades = LockInTrades(tuple(entry.item for entry in entries))
            yield TimedOperation(time, trades, "operator", Terminal.PRIMARY)


def _timed(path: Path, rows: Iterator[TradeRow]) -> Iterator[tuple[int, TradeRow]]:
    """A row with no time of its own takes that of the row above or, at the top, of the first below."""
    now, waiting = None, []
    for row in rows:
        if row.time is not None:
            if now is not None and row.time < now:
                raise InputError(path, row.line, "time is before the row above; sort the file by time")
            now = row.time
        waiting.append(row)
        if now is not None:
            yield from ((now, each) for each in waiting)
            waiting.clear()
    if waiting:
        cause = "no row has a time that can be read; use a date and a time, such as 2026-03-02T09:30:00"
        raise InputError(path, waiting[0].line, cause)
