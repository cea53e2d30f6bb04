"""JSON lets an object have a key twice. Decoders take the last value, and its writer may mean the first."""

import json

import msgspec

_MEMBERS = msgspec.json.Decoder(dict[str, msgspec.Raw])
_SHOWN_CHARACTERS = 64
_OPENING = ord("{")


class RepeatedKeyError(msgspec.ValidationError):
    """Whoever reads with msgspec can treat it as any other fault in a field."""


def refuse_repeated_keys(document: bytes) -> None:
    """At any depth of JSON that has already been decoded once.

    Every key is followed by a colon. So an order, with as many different keys as colons, needs no search.
    """
    if document[0] != _OPENING or len(_MEMBERS.decode(document)) != document.count(b":"):
        _SEARCHER.decode(document.decode(errors="replace"))


def _check_object(members: list[tuple[str, object]]) -> None:
    seen = set()
    for key, _ in members:
        if key in seen:
            raise RepeatedKeyError(f"{key[:_SHOWN_CHARACTERS]!a} is given more than once")
        seen.add(key)


_SEARCHER = json.JSONDecoder(object_pairs_hook=_check_object, parse_float=str, parse_int=str)
