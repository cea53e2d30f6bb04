"""Values that two conventions read differently, such as 1,234 or 02/03/2026."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Generic, TypeVar

T = TypeVar("T")

LONGEST_VALUE = 100  # No number or time is longer, and searching a long text takes the square of its length.


class SpellingError(ValueError):
    """Completes the sentence `price is "...";`"""


class Conventions(Generic[T]):
    """Settles an ambiguous value by the values in the same file that only one convention can read."""

    def __init__(
        self,
        readings: Callable[[str], dict[str, T]],
        whole_file: Callable[[], Iterable[str]],
        default: str | None = None,
    ) -> None:
        self._readings = readings
        self._whole_file = whole_file
        self._default = default

    def read(self, text: str, *, unreadable: str, ambiguous: str) -> T:
        readings = self._readings(text)
        if not readings:
            raise SpellingError(unreadable)
        first, *others = readings.values()
        if not others or others[0] is first or others[0] == first:
            return first
        if self._convention is None:
            raise SpellingError(f"that could be {first} or {others[0]}: {ambiguous}")
        return readings[self._convention]

    @cached_property
    def _convention(self) -> str | None:
        shown: set[str] = set()
        for text in self._whole_file():
            readings = self._readings(text)
            if len(readings) == 1:
                shown.update(readings)
        if not shown:
            return self._default
        return shown.pop() if len(shown) == 1 else None
