"""`operations.jsonl`: an operation a line, each with its time."""

from datetime import datetime, tzinfo
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple, get_args

import msgspec

from mandi.files.dates import YEARS, date_readings, split_clock
from mandi.files.errors import InputError, either, quoted
from mandi.files.text import open_text
from mandi_common.contracts.operations import PublicOperation
from mandi_common.instants import to_instant

_DECODER = msgspec.json.Decoder(dict[str, Any], float_hook=Decimal)
_NAMES = [kind.__struct_config__.tag for kind in get_args(PublicOperation)]


class TimedOperation(NamedTuple):
    time: int
    name: str
    operation: PublicOperation


def read_operations(folder: Path, zone: tzinfo) -> list[TimedOperation]:
    path = folder / "operations.jsonl"
    if not path.exists():
        return []
    operations: list[TimedOperation] = []
    with open_text(path) as file:
        for number, line in enumerate(file, start=1):
            if not line.strip():
                continue
            try:
                timed = _parse(line, zone)
            except (ValueError, InvalidOperation, RecursionError) as error:
                raise InputError(path, number, str(error)) from error
            if operations and timed.time < operations[-1].time:
                raise InputError(path, number, "time is before the line above; sort the file by time")
            operations.append(timed)
    return operations


def _parse(line: str, zone: tzinfo) -> TimedOperation:
    fields = _DECODER.decode(line)
    name = str(fields.get("op", ""))
    if name not in _NAMES:
        raise ValueError(f"op is {quoted(name)}, which is not supported; use {either(_NAMES)}")
    moment = _read_time(str(fields.pop("time", "")))
    return TimedOperation(to_instant(moment, zone), name, msgspec.convert(fields, PublicOperation))


def _read_time(text: str) -> datetime:
    day, clock = split_clock(text)
    days = [each for each in set(date_readings(day).values()) if each.year in YEARS]
    if clock is None or len(days) != 1:
        raise ValueError(f"time is {quoted(text)}; use a date and a time, such as 2026-03-02T09:30:00")
    return datetime.combine(days[0], clock)
