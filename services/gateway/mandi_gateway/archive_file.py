"""The archive's SQLite connection, which can commit without holding up the event loop."""

import asyncio
import sqlite3
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from mandi_common.codec import FormatError


class ArchiveFile(sqlite3.Connection):
    """A statement waits for a commit that is under way. So writes that can be put off look at `is_busy`."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        options["check_same_thread"] = False
        super().__init__(*arguments, **options)
        self.is_broken = False
        self._thread = ThreadPoolExecutor(1, "archive")
        self._committing: Future[None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._committing is not None and not self._committing.done()

    def execute(self, statement: str, values: Any = (), /) -> sqlite3.Cursor:
        self._await_commit()
        return super().execute(statement, values)

    def executemany(self, statement: str, rows: Iterable[Any], /) -> sqlite3.Cursor:
        self._await_commit()
        return super().executemany(statement, rows)

    def commit(self) -> None:
        self._await_commit()
        super().commit()

    async def commit_aside(self) -> None:
        self._await_commit()
        self._committing = self._thread.submit(super().commit)
        await asyncio.shield(asyncio.wrap_future(self._committing))

    def close(self) -> None:
        self._thread.shutdown()
        super().close()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """What was put off may fail under a reader, which lives on. No later commit may pass for whole."""
        try:
            yield
        except (sqlite3.Error, FormatError):
            self.is_broken = True
            self.close()
            raise

    def _await_commit(self) -> None:
        """One that failed has taken its rows with it, so nothing may be built on it."""
        if self._committing is not None:
            self._committing.result()
            self._committing = None
