"""Sending a request until it is answered, and knowing what to say if it never is."""

import asyncio
import random
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from mandi_client._decoding import UnreadableError
from mandi_client._errors import InDoubtError, MandiError, RefusedError, UnavailableError

T = TypeVar("T")

FIRST_PAUSE_SECONDS = 0.05
LONGEST_PAUSE_SECONDS = 2.0

_PASSING = ("rate_limited", "unavailable", "too_many_connections")
# The gateway gives these itself, so they say nothing of what an earlier try did.
_AT_THE_DOOR = ("unauthorized", "forbidden", "view_only", "too_many_failures")


class SetbackError(Exception):
    """Trying again may succeed."""

    def __init__(self, cause: str, *, wait_seconds: float = 0, may_have_acted: bool = False) -> None:
        super().__init__(cause)
        self.wait_seconds = wait_seconds
        self.may_have_acted = may_have_acted


def error_for(reason: str, detail: str, wait_seconds: float) -> SetbackError | RefusedError:
    refusal = RefusedError(reason, detail)
    if reason not in _PASSING:
        return refusal
    return SetbackError(str(refusal), wait_seconds=wait_seconds, may_have_acted=reason == "unavailable")


class Pauses:
    """Each is about twice the last. Chance keeps clients from all coming back at once."""

    def __init__(self) -> None:
        self._seconds = FIRST_PAUSE_SECONDS

    async def wait(self, at_least_seconds: float = 0) -> None:
        await asyncio.sleep(at_least_seconds + self._seconds * random.uniform(0.5, 1))
        self._seconds = min(self._seconds * 2, LONGEST_PAUSE_SECONDS)


class Errand:
    """One request over all its tries. One that changes something has the ids that make a repeat harmless."""

    def __init__(self, order_id: str | None = None, idempotency_key: str | None = None) -> None:
        self.idempotency_key = idempotency_key
        self.is_on_its_way = False
        self._order_id = order_id
        self._may_have_acted = False
        self._withdrawal: str | None = None
        self._deadline: asyncio.Timeout | None = None

    async def run(self, attempt: Callable[[], Awaitable[T]], patience_seconds: float | None) -> T:
        cause, pauses = "no answer came", Pauses()
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_seconds) as self._deadline:
                while True:
                    try:
                        return await attempt()
                    except SetbackError as setback:
                        self._may_have_acted |= self.is_on_its_way and setback.may_have_acted
                        cause, self.is_on_its_way = str(setback), False
                        if self._withdrawal is not None:
                            break
                        await pauses.wait(setback.wait_seconds)
                    except MandiError as error:
                        if self._is_in_doubt_after(error):
                            raise self._in_doubt(str(error)) from error
                        raise
        self._may_have_acted |= self.is_on_its_way
        cause = self._withdrawal or f"gave up after {patience_seconds:g} s: {cause}"
        raise self._in_doubt(cause) if self._may_have_acted and self._changes else UnavailableError(cause)

    def withdraw(self, cause: str) -> None:
        """It is not sent again. A try that is on its way still gets its answer."""
        self._withdrawal = cause
        if not self.is_on_its_way and self._deadline is not None and not self._deadline.expired():
            self._deadline.reschedule(0)

    def set_off(self) -> None:
        """A try calls this just before it sends."""
        if self._withdrawal is not None:
            raise SetbackError(self._withdrawal)
        self.is_on_its_way = True

    @property
    def _changes(self) -> bool:
        return self._order_id is not None or self.idempotency_key is not None

    def _is_in_doubt_after(self, error: MandiError) -> bool:
        if isinstance(error, RefusedError) and error.reason not in _AT_THE_DOOR:
            return False
        was_answer_lost = self.is_on_its_way and isinstance(error, UnreadableError)
        return self._changes and (self._may_have_acted or was_answer_lost)

    def _in_doubt(self, cause: str) -> InDoubtError:
        return InDoubtError(cause, self._order_id, self.idempotency_key)
