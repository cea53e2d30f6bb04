"""A client for the length of one command, whose errors end it with one message."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mandi.command import BAD_INPUT, FAILED, fail

if TYPE_CHECKING:
    from mandi_client import Client

IN_DOUBT = 3

_PATIENCE_SECONDS = 20
_BAD_INPUT_REASONS = ("invalid_request", "invalid_number", "invalid_text")
_ASKS_FOR_A_MEMBER = "with this key, say whose"  # Staff are told to name one, which no option here does.


@contextmanager
def connected(url: str, key: str | None, *, if_in_doubt: str = "") -> Iterator["Client"]:
    from mandi_client import Client

    with errors_as_exits(if_in_doubt), Client(url, key or "", patience_seconds=_PATIENCE_SECONDS) as client:
        yield client


@contextmanager
def errors_as_exits(if_in_doubt: str = "") -> Iterator[None]:
    """`if_in_doubt` says what to do when a change gets no answer, or is interrupted."""
    from mandi_client import InDoubtError, MandiError, RefusedError

    try:
        yield
    except ValueError as error:
        fail(str(error), BAD_INPUT)
    except RefusedError as error:
        if _ASKS_FOR_A_MEMBER in error.detail:
            fail("this needs a member's key; give one with --key or MANDI_KEY", FAILED)
        fail(str(error), BAD_INPUT if error.reason in _BAD_INPUT_REASONS else FAILED)
    except InDoubtError as error:
        fail(f"{error.cause}. It may have taken effect: {if_in_doubt}", IN_DOUBT)
    except MandiError as error:
        fail(str(error), FAILED)
    except KeyboardInterrupt:
        if if_in_doubt:
            fail(f"interrupted. It may have taken effect: {if_in_doubt}", IN_DOUBT)
        raise
