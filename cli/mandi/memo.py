"""A function's results, for columns in which the same few values come again and again."""

from collections.abc import Callable
from typing import Any


class Memo:
    """Compiled code reaches it without the Python call that `lru_cache` needs. When full, it starts again."""

    def __init__(self, function: Callable[[Any], Any], size: int) -> None:
        self._function = function
        self._size = size
        self._known: dict[object, Any] = {}

    def of(self, value: object) -> Any:
        result = self._known.get(value)
        if result is None:
            if len(self._known) >= self._size:
                self._known.clear()
            result = self._known[value] = self._function(value)
        return result
