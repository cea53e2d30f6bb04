"""What the commands share: an event loop, and how they end when something is wrong."""

import asyncio
import sqlite3
import sys
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Any, NoReturn, TypeVar

import typer

from mandi.files.errors import InputError
from mandi_common.bus import BusError
from mandi_common.codec import FormatError
from mandi_common.database import DatabaseError
from mandi_common.export import SinkError

T = TypeVar("T")

BAD_INPUT, FAILED = 2, 1


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def run_job(job: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32":
        return asyncio.run(job)
    import uvloop

    return uvloop.run(job)


def fail(cause: str, status: int) -> NoReturn:
    print(f"mandi: {cause}", file=sys.stderr)
    raise typer.Exit(status)


@contextmanager
def errors_as_messages(about_storage: str = "") -> Iterator[None]:
    """What a user or the machine can cause ends in one message. Only a fault in mandi leaves a traceback."""
    try:
        yield
    except InputError as error:
        fail(str(error), BAD_INPUT)
    except (BusError, DatabaseError, FormatError, SinkError) as error:
        fail(f"{about_storage}{error}", FAILED)
    except sqlite3.Error as error:  # The log and the records put theirs in their own words.
        advice = "If its disk is full, make room and start again; if it is damaged, restore a backup"
        fail(f"{about_storage}archive.db has failed: {error}. {advice}", FAILED)
    except OSError as error:
        fail(str(error), FAILED)
