"""`rulebook.toml`."""

import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import msgspec
from msgspec.inspect import (
    CollectionType,
    EnumType,
    LiteralType,
    StructType,
    Type,
    UnionType,
    VarTupleType,
    type_info,
)

from mandi.files.errors import InputError, closest, either, quoted
from mandi.files.text import open_text
from mandi_common.rulebook import Rulebook
from mandi_common.rulebook.hours import WEEKDAYS

_Key = tuple[str | int, ...]


def read_rulebook(folder: Path) -> Rulebook:
    path = folder / "rulebook.toml"
    if not path.exists():
        return Rulebook()
    with open_text(path) as file:
        lines = [line.rstrip("\r\n") for line in file]
    settings = _parse(path, lines)
    try:
        return msgspec.convert(settings, Rulebook)
    except msgspec.ValidationError as error:
        for key, known in _unknown_keys(settings, type_info(Rulebook), ()):
            cause = f"there is no setting {quoted(_dotted(key))}; {_advice(key, known)}"
            raise InputError(path, _line_of(key, lines), cause) from error
        cause, _, where = str(error).partition(" - at `$")
        key = tuple(int(part) if part.isdigit() else part for part in re.findall(r"\w+", where))
        if cause.startswith("Invalid enum"):
            cause += f"; use {either(_choices(type_info(Rulebook), key))}"
        if named := re.match(r"([\w.]+) is ", cause):  # The rulebook's own checks name their setting.
            raise InputError(path, _line_of(tuple(named[1].split(".")), lines), cause) from error
        raise InputError(path, _line_of(key, lines), f"{_dotted(key) or 'sessions'}: {cause}") from error


def _parse(path: Path, lines: list[str]) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join([*lines, ""]), parse_float=Decimal)
    except (ValueError, InvalidOperation, RecursionError) as error:
        placed = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        cause, line = (placed[1], int(placed[2])) if placed else (str(error), len(lines))
        raise InputError(path, line, f"this is not TOML: {cause}") from error


def _unknown_keys(value: object, kind: Type, key: _Key) -> Iterator[tuple[_Key, list[str]]]:
    """Each key that no table has, with the keys that its table does have."""
    if isinstance(kind, StructType) and isinstance(value, dict):
        fields = {field.encode_name: field.type for field in kind.fields}
        for name, inner in value.items():
            if name in fields:
                yield from _unknown_keys(inner, fields[name], (*key, name))
            else:
                yield (*key, name), list(fields)
    elif isinstance(kind, VarTupleType) and isinstance(value, list):
        for index, inner in enumerate(value):
            yield from _unknown_keys(inner, kind.item_type, (*key, index))


def _choices(kind: Type, key: _Key) -> list[str]:
    """The words that a setting takes."""
    if isinstance(kind, StructType):
        return _choices(next(each.type for each in kind.fields if each.encode_name == key[0]), key[1:])
    if isinstance(kind, CollectionType):
        return _choices(kind.item_type, key[1:])
    if isinstance(kind, UnionType):
        return [word for each in kind.types for word in _choices(each, key)]
    if isinstance(kind, EnumType):
        return [each.value for each in kind.cls]
    return list(WEEKDAYS) if isinstance(kind, LiteralType) else []  # Its own values are alphabetical.


def _advice(key: _Key, beside_it: list[str]) -> str:
    name = str(key[-1]).lower()
    homes = {}
    for table in type_info(Rulebook).fields:  # type: ignore[attr-defined]
        homes[table.name] = "above the first table"
        if isinstance(table.type, StructType):
            homes.update({field.name: f"under [{table.name}]" for field in table.type.fields})
    meant = name if name in homes else closest(name, beside_it) or closest(name, homes)
    if meant is None:
        return f"use {either(beside_it)}"
    return f"did you mean {meant}?" if meant in beside_it else f"did you mean {meant}, {homes[meant]}?"


def _dotted(key: _Key) -> str:
    return ".".join(part for part in key if isinstance(part, str))


def _line_of(key: _Key, lines: list[str]) -> int:
    """Where a key is set, or else the nearest table that holds it. tomllib keeps no positions."""
    places: dict[_Key, int] = {}
    table: _Key = ()
    for number, line in enumerate(map(str.lstrip, lines), start=1):
        if match := re.match(r"\[(\[?)\s*([\w.-]+)\s*]", line):
            table = _within_latest(match[2].split("."), places)
            places.setdefault(table, number)
            if match[1]:
                table = next((*table, index) for index in range(number) if (*table, index) not in places)
                places[table] = number
        elif match := re.match(r"""["']?([\w. -]*\w)["']?\s*=""", line):
            places[(*table, *match[1].split("."))] = number
    key = key or ("sessions",)
    return next((places[key[:size]] for size in range(len(key), 0, -1) if key[:size] in places), 1)


def _within_latest(names: list[str], places: dict[_Key, int]) -> _Key:
    """A table under one of a list of tables belongs to the last of those so far."""
    table: _Key = ()
    for name in names[:-1]:
        table = (*table, name)
        count = next(index for index in range(len(places) + 1) if (*table, index) not in places)
        table = (*table, count - 1) if count else table
    return (*table, names[-1])
