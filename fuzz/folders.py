"""A replay's whole folder as one text, in which a line such as `==> orders.csv` begins each file."""

import asyncio
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime, timedelta
from itertools import chain
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any, get_args

from msgspec import inspect

from fuzz.mutations import change_lines
from fuzz.tables import EXAMPLES
from mandi.files.errors import InputError
from mandi.files.locked_in import read_locked_in
from mandi.files.operations import read_operations
from mandi.files.orders import OrderFile
from mandi.files.reference import read_reference
from mandi.files.rulebook import read_rulebook
from mandi.replay.run import replay
from mandi.starter import STARTER
from mandi_common.contracts.batch import BATCH_CODEC, Batch
from mandi_common.contracts.operations import Operate, Operation, PublicOperation
from mandi_common.contracts.operations.founding import AdoptRulebook
from mandi_common.instants import to_datetime

_TITLE = re.compile(rb"^==> ([a-z_]{1,20}\.[a-z]{1,5})\n", re.MULTILINE)
_DAYS_REPLAYED = timedelta(days=9)  # A replay takes as long as its calendar is.
_OPERATIONS = [inspect.type_info(kind) for kind in get_args(PublicOperation)]
_NUMBERS = (0, 1, -1, 5, 50, 100, 1000, 10**7, 10**9, 10**14, 2**63, 2**64)
_DECIMALS = (*map(str, _NUMBERS), "0.0001", "0.01", "99.99", "NaN", "sNaN", "Infinity", "1e999999999")
_DATES = ("0001-01-01", "9999-12-31", *(f"2026-03-{day:02d}" for day in (1, 2, 3, 4, 5, 6, 10, 27)))
_LOCKED_IN = b"""==> locked_in.csv
exchange,ticket,time,symbol,volume,price,buy_trader,sell_trader
LSE,1,2026-03-02T10:00:00,OGDC,100,101.50,T1,T2
"""


def seeds() -> list[bytes]:
    settings = re.sub(rb"\s*#.*", b"", (STARTER / "rulebook.toml").read_bytes())
    days, bad_day, *others = (
        _pack(EXAMPLES / name) for name in ("two-days", "bad-day", "two-defaults", "financing", "derivatives")
    )
    return [days + _LOCKED_IN, bad_day, b"%b==> rulebook.toml\n%b" % (bad_day, settings), *others]


def mutate(data: bytes, random: Random) -> bytes:
    """The examples use few of the operations, so it makes up more from their types."""
    times = list(re.finditer(rb'^\{"time": "([\d:T-]+)"', data, re.MULTILINE))
    if not times or random.random() < 0.7:
        return change_lines(data, random)
    beside, names = random.choice(times), _names_in(data)
    operation = {"time": beside[1].decode(), **_make_up(random.choice(_OPERATIONS), "", names, random)}
    return b"%b%b\n%b" % (data[: beside.start()], json.dumps(operation).encode(), data[beside.start() :])


def check_reading(data: bytes) -> None:
    with _unpacked(data) as folder, suppress(InputError):
        _read(folder)


def check_replay(data: bytes) -> None:
    with _unpacked(data) as folder, suppress(InputError):
        if (start := _read(folder)) is not None:
            until = min(start.date() + _DAYS_REPLAYED, date(2099, 12, 31))
            asyncio.run(replay(folder, folder / "out", warn=_pass_over, until=until))


def _read(folder: Path) -> datetime | None:
    """When its first row is. All that it reads must come back from the log, or a restart would fail."""
    rulebook = read_rulebook(folder)
    _check_stored([AdoptRulebook(rulebook), *read_reference(folder, _pass_over).operations])
    timed = [*read_operations(folder, rulebook.zone), *read_locked_in(folder, rulebook.zone, _pass_over)]
    _check_stored([each.operation for each in timed])
    rows = OrderFile(folder, rulebook.zone, _pass_over)
    first = min(chain((each.time for each in timed), (each.time for each in rows)), default=None)
    return None if first is None else to_datetime(first, rulebook.zone)


def _check_stored(operations: list[Operation]) -> None:
    stored = BATCH_CODEC.encode(Batch([Operate("", each) for each in operations]))
    assert BATCH_CODEC.encode(BATCH_CODEC.decode(stored)) == stored, "the log would not give it back"


def _pack(folder: Path) -> bytes:
    files = {path.name: path.read_bytes().splitlines(keepends=True)[:40] for path in sorted(folder.iterdir())}
    return b"".join(b"==> %b\n%b" % (name.encode(), b"".join(lines)) for name, lines in files.items())


@contextmanager
def _unpacked(data: bytes) -> Iterator[Path]:
    _, *parts = _TITLE.split(data)
    with TemporaryDirectory() as folder:
        for name, content in zip(parts[::2], parts[1::2], strict=True):
            Path(folder, name.decode()).write_bytes(content)
        yield Path(folder)


def _names_in(data: bytes) -> dict[str, list[str]]:
    """What each column or field of the folder holds."""
    names: dict[str, list[str]] = {}
    for content in _TITLE.split(data)[2::2]:
        text = content.decode(errors="replace")
        header, *rows = [line.split(",") for line in text.split("\n") if not line.startswith("#")] or [[]]
        cells = chain.from_iterable(zip(header, row, strict=False) for row in rows)
        for name, value in chain(cells, re.findall(r'"(\w+)": "([^"]*)"', text)):
            names.setdefault(name, []).append(value)
    return names | {"counterparty": names.get("member", []), "constituents": names.get("symbol", [])}


def _make_up(kind: inspect.Type, name: str, names: dict[str, list[str]], random: Random) -> Any:
    match kind:
        case inspect.StructType():
            fields = [each for each in kind.fields if each.required or random.random() < 0.7]
            made = {each.encode_name: _make_up(each.type, each.name, names, random) for each in fields}
            return {kind.tag_field: kind.tag, **made} if kind.tag_field else made
        case inspect.UnionType():
            return _make_up(random.choice([kind.types[0], *kind.types]), name, names, random)
        case inspect.VarTupleType():
            return [_make_up(kind.item_type, name, names, random) for _ in range(random.randrange(3))]
        case inspect.EnumType():
            return random.choice([each.value for each in kind.cls])
    choices: dict[type, Any] = {
        inspect.StrType: names.get(name) or ["X1", "OGDC-20260302-1"],
        inspect.IntType: _NUMBERS,
        inspect.DecimalType: _DECIMALS,
        inspect.BoolType: (True, False),
        inspect.DateType: _DATES,
        inspect.TimeType: ("00:00:00", "09:00:00", "12:00:00", "23:59:59.999999", "10:00:00+05:00"),
    }
    return random.choice(choices.get(type(kind), [None]))


def _pass_over(warning: str) -> None:
    """A warning is no fault."""
