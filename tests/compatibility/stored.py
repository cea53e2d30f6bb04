"""A record of every kind that the log can hold, and the order of the fields of all that is stored."""

import importlib
import pkgutil
from base64 import b64decode, b64encode
from collections import defaultdict
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cache
from itertools import count
from pathlib import Path
from typing import get_args

from msgspec import Struct, inspect, structs, to_builtins

from mandi_common.contracts.batch import BATCH_CODEC, AnyMessage, Batch
from mandi_common.contracts.operations import Operate, Operation
from mandi_common.contracts.sheets import AnyLine, Sheet
from mandi_common.rulebook.base import Settings
from mandi_common.rulebook.hours import PSX_SITTINGS, DatedHours, Sitting

ROOT = Path(__file__).parents[2]
KINDS = {kind.__name__: kind for union in (AnyMessage, Operation, AnyLine) for kind in get_args(union)}

_DAY = date(2026, 3, 2)
_CHECKED = {
    Sitting: PSX_SITTINGS[0],
    DatedHours: DatedHours(first_day=_DAY, last_day=_DAY, sessions=PSX_SITTINGS),
}


def make_records():
    """Each value differs from its neighbours, so two fields cannot change places unseen."""
    records, numbers = {}, count(1)
    for (name, kind), shape in zip(KINDS.items(), inspect.multi_type_info(KINDS.values()), strict=True):
        made = make_up(shape, numbers)
        if kind in get_args(Operation):
            made = Operate("id", made)
        elif kind in get_args(AnyLine):
            made = Sheet([made])
        batch = Batch([made], "risk.0", next(numbers))
        records[name] = {"bytes": b64encode(BATCH_CODEC.encode(batch)).decode(), "fields": by_name(batch)}
    return records


def read_record(record):
    return by_name(BATCH_CODEC.decode(b64decode(record["bytes"])))


def by_name(value):
    if isinstance(value, Struct):
        tag = value.__struct_config__.tag
        return ({"": tag} if tag else {}) | by_name(structs.asdict(value))
    if isinstance(value, dict):
        return {str(to_builtins(key)): by_name(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return by_name(value._asdict()) if hasattr(value, "_asdict") else list(map(by_name, value))
    return to_builtins(value)


def layouts(kinds=None):
    """The fields of each struct that is stored by position, and how many of them have no default."""
    found = defaultdict(list)
    for kind in kinds or _positional_structs():
        fields = kind.__struct_fields__
        name = f"{kind.__module__.partition('.')[0]}.{kind.__name__}"
        found[name].append({"fields": list(fields), "required": len(fields) - len(kind.__struct_defaults__)})
    return dict(sorted(found.items()))


def rearranged(old, new):
    """A struct that has been renamed is not found here. The sample's data folder must still open."""
    for name in old.keys() & new.keys():
        for was in old[name]:
            if not any(_extends(each, was) for each in new[name]):
                yield f"{name} was {' '.join(was['fields'])}; add a field only at the end, with a default"


def _extends(new, old):
    return new["fields"][: len(old["fields"])] == old["fields"] and new["required"] <= len(old["fields"])


@cache
def _positional_structs():
    for package in (*ROOT.glob("services/*/mandi_*"), ROOT / "libs/common/mandi_common"):
        for module in pkgutil.walk_packages([str(package)], f"{package.name}."):
            if ".migrations" not in module.name:
                importlib.import_module(module.name)
    found, waiting = {}, [Struct]
    while waiting:
        waiting += (kinds := waiting.pop().__subclasses__())
        found |= dict.fromkeys(kinds)
    return [
        each for each in found if each.__module__.startswith("mandi_") and each.__struct_config__.array_like
    ]


def make_up(shape, numbers):
    match shape:
        case inspect.StructType(cls=kind) if issubclass(kind, Settings):  # Stored by name, and checked.
            return _CHECKED.get(kind) or kind()
        case inspect.StructType() | inspect.NamedTupleType():
            return shape.cls(**{each.name: make_up(each.type, numbers) for each in shape.fields})
        case inspect.UnionType():
            return make_up(next(each for each in shape.types if each != inspect.NoneType()), numbers)
        case inspect.Metadata():
            return make_up(shape.type, numbers)
        case inspect.TupleType():
            return tuple(make_up(each, numbers) for each in shape.item_types)
        case inspect.CollectionType():
            return [make_up(shape.item_type, numbers)]
        case inspect.DictType():
            return {make_up(shape.key_type, numbers): make_up(shape.value_type, numbers)}
    return _plain_value(shape, next(numbers))


def _plain_value(shape, number):
    if isinstance(shape, inspect.EnumType | inspect.LiteralType):
        choices = list(shape.cls if isinstance(shape, inspect.EnumType) else shape.values)
        return choices[number % len(choices)]
    return {
        inspect.IntType: number,
        inspect.FloatType: number + 0.5,
        inspect.StrType: f"text {number}",
        inspect.BytesType: b"bytes %d" % number,
        inspect.BoolType: number % 2 == 0,
        inspect.DecimalType: Decimal(number) / 100,
        inspect.DateType: _DAY + timedelta(number),
        inspect.TimeType: time(number % 24, number % 60),
    }[type(shape)]
