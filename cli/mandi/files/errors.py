"""What is wrong with a file, and what in it goes unused."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches

from mandi.files.source import Source

Warn = Callable[[str], None]


class InputError(Exception):
    def __init__(self, path: Source, line: int | None, cause: str) -> None:
        super().__init__(f"{path}: {cause}" if line is None else f"{path.name} line {line}: {cause}")


def quoted(text: str) -> str:
    """A user's text, made safe and short enough for a terminal."""
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text[:60])
    return f'"{shown}..."' if len(text) > 60 else f'"{shown}"'


def either(choices: Iterable[str]) -> str:
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    return next(iter(get_close_matches(word, list(choices), n=1, cutoff=cutoff)), None)
