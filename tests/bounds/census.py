"""How many things a service holds, and where."""

import gc
from array import array
from collections import Counter, deque
from enum import Enum
from types import FunctionType, ModuleType

from msgspec import Struct

_PLAIN = (type, ModuleType, Enum, str, int, float, type(None))
_CONTAINERS = (dict, list, tuple, set, frozenset, deque)


def census(root, windows=(), apart=()):
    """Entries in containers, by the nearest `Struct.field` or else class: a compiled one hides its fields.

    What a window's entries hold is not counted, nor what is reached only through something `apart`.
    """
    counts, seen, left = Counter(), set(map(id, apart)), deque([(root, "")])
    while left:
        thing, place = left.pop()
        if isinstance(thing, _PLAIN) or id(thing) in seen:
            continue
        if not isinstance(thing, tuple | Struct):  # Whether equal values are one object is chance.
            seen.add(id(thing))
        if isinstance(thing, (bytes, bytearray, array, *_CONTAINERS)):
            counts[place] += len(thing)
            if isinstance(thing, _CONTAINERS) and place not in windows:
                left += ((each, place) for each in (thing.values() if isinstance(thing, dict) else thing))
        elif isinstance(thing, Struct):
            left += (
                (getattr(thing, name), f"{type(thing).__name__}.{name}") for name in thing.__struct_fields__
            )
        else:
            for part in _parts_of(thing):  # A container waits, in case a struct has a better name for it.
                (left.appendleft if isinstance(part, _CONTAINERS) else left.append)(
                    (part, type(thing).__name__)
                )
    return counts


def _parts_of(thing):
    if isinstance(thing, FunctionType) or type(thing).__name__ == "cython_function_or_method":
        return thing.__closure__ or ()
    if type(thing).__module__.startswith("mandi") and hasattr(thing, "__dict__"):
        return vars(thing).values()
    return gc.get_referents(thing) if type(thing).__module__.startswith(("mandi", "builtins")) else ()
