"""`operations.jsonl`: an operation a line, each with its time."""

from datetime import datetime, tzinfo
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NamedTuple, get_args

import msgspec

from mandi.files.dates import YEARS, date_readings, split_clock
from mandi.files.errors import InputError, closest, either, quoted
from mandi.files.text import open_text
from mandi_common.contracts.keys import Terminal
from mandi_common.contracts.operations import ByMember, PublicOperation, name_of
from mandi_common.instants import to_instant
from mandi_common.json_keys import refuse_repeated_keys
from mandi_common.names import check_name

_DECODER = msgspec.json.Decoder(dict[str, Any], float_hook=Decimal)
_NAMES = [name_of(kind) for kind in get_args(PublicOperation)]


class TimedOperation(NamedTuple):
    time: int
    operation: PublicOperation
    by: str
    terminal: Terminal


class _Sender(msgspec.Struct):
    """What an API key would say."""

    by: str | None = None
    terminal: Terminal = Terminal.PRIMARY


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
    refuse_repeated_keys(line.encode())
    name = str(fields.get("op", ""))
    if name not in _NAMES:
        advice = (
            f"did you mean {meant}?" if (meant := closest(name, _NAMES, 0.8)) else f"use {either(_NAMES)}"
        )
        raise ValueError(f"op is {quoted(name)}, which is not supported; {advice}")
    moment = _read_time(str(fields.pop("time", "")))
    sender = msgspec.convert(
        {key: fields.pop(key) for key in _Sender.__struct_fields__ if key in fields}, _Sender
    )
    operation: PublicOperation = msgspec.convert(fields, PublicOperation)
    if isinstance(operation, ByMember) and not operation.member:
        raise ValueError(f"{name} is a member's operation; say which in member")
    by = sender.by or (operation.member if isinstance(operation, ByMember) else "operator")
    return TimedOperation(to_instant(moment, zone), operation, check_name(by, "by"), sender.terminal)


def _read_time(text: str) -> datetime:
    day, clock = split_clock(text)
    days = [each for each in set(date_readings(day).values()) if each.year in YEARS]
    if clock is None or len(days) != 1:
        raise ValueError(f"time is {quoted(text)}; use a date and a time, such as 2026-03-02T09:30:00")
    return datetime.combine(days[0], clock)
