"""The database as a sink: rows and the position in the log change in one transaction."""

import asyncio
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from mandi_common.contracts.base import Message
from mandi_common.database import DatabaseError
from mandi_common.export import DisplacedError, SinkError
from mandi_records.entries import KINDS, enter
from mandi_records.tables import LOG_POSITION

T = TypeVar("T")

DEADLINE_SECONDS = 15.0

_MIGRATION_LOCK = 0x6D616E6469
# A copy that is frozen halfway must not keep its standby out, nor must a lock be waited for unnoticed.
_TIMEOUTS = "SET LOCAL idle_in_transaction_session_timeout = '10s'; SET LOCAL lock_timeout = '5s'"
_CONNECTION_DEFAULTS = {"connect_timeout": "5", "tcp_user_timeout": "10000", "application_name": "mandi"}


class RecordStore:
    kinds: tuple[type[Message], ...] = KINDS

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._is_local = engine.dialect.name == "sqlite"
        self._offset = 0
        self._driver: Any = None  # The latest connection, which is the only one in use.
        event.listen(engine, "connect", lambda driver, _: setattr(self, "_driver", driver), insert=True)

    @classmethod
    def in_file(cls, path: Path) -> Self:
        """Others may read the file while the exchange runs."""
        engine = create_engine(URL.create("sqlite", database=str(path)))
        event.listen(engine, "connect", _set_up_sqlite)
        event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN IMMEDIATE"))
        return cls(engine)

    @classmethod
    def on_server(cls, address: str) -> Self:
        """Raises ValueError, which never repeats the address: it may hold a password."""
        try:
            url = make_url(address)
        except (ArgumentError, ValueError):
            url = None
        if url is None or url.drivername not in ("postgresql", "postgres", "postgresql+psycopg"):
            raise ValueError("write postgresql://USER[:PASSWORD]@HOST[:PORT]/DATABASE")
        url = url.set(drivername="postgresql+psycopg", query=_CONNECTION_DEFAULTS | dict(url.query))
        try:
            return cls(create_engine(url, pool_size=1, hide_parameters=True))
        except ImportError:
            raise ValueError("PostgreSQL needs its driver: pip install 'mandi[postgres]'") from None

    async def position(self) -> int:
        return await self._transact(lambda connection: _read_position(connection)[0])

    async def claim(self) -> bytes | None:
        """Of two copies that go on from one position, the first to commit keeps the work."""
        await self._transact(self._migrate, may_take_long=True)
        self._offset, checkpoint = await self._transact(_read_position)
        return checkpoint

    async def commit(self, messages: list[Message], checkpoint: bytes, offset: int) -> None:
        def write(connection: Connection) -> None:
            move = LOG_POSITION.update().where(LOG_POSITION.c.next_offset == self._offset)
            if not connection.execute(move.values(next_offset=offset, checkpoint=checkpoint)).rowcount:
                raise DisplacedError
            enter(messages, connection)

        await self._transact(write)
        self._offset = offset

    async def close(self) -> None:
        self.engine.dispose()

    def _migrate(self, connection: Connection) -> None:
        if not self._is_local:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", "mandi_records:migrations")
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise DatabaseError(f"the database is from a later mandi, or another program: {error}") from error

    async def _transact(self, work: Callable[[Connection], T], *, may_take_long: bool = False) -> T:
        def run() -> T:
            with self.engine.begin() as connection:
                if not self._is_local:
                    connection.exec_driver_sql(_TIMEOUTS)
                return work(connection)

        seconds = None if may_take_long else DEADLINE_SECONDS
        try:
            return run() if self._is_local else await self._in_thread(run, seconds)
        except (SQLAlchemyError, self.engine.dialect.loaded_dbapi.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            raise SinkError(f"clearing's database has failed: {' '.join(str(cause).split())}") from error

    async def _in_thread(self, run: Callable[[], T], seconds: float | None) -> T:
        """A server can hang with its socket open. Hanging up frees the thread, which never outlives this."""
        running = asyncio.ensure_future(asyncio.to_thread(run))
        try:
            await asyncio.wait([running], timeout=seconds)
        finally:
            is_late = not running.done()
            while not running.done():
                self._hang_up()
                await asyncio.wait([running], timeout=0.1)
            error = running.exception()
        if is_late:
            self.engine.dispose()
            raise SinkError(f"clearing's database has not answered for {seconds:.0f} s") from error
        return running.result()

    def _hang_up(self) -> None:
        if self._driver is not None:
            gone = (OSError, self.engine.dialect.loaded_dbapi.Error)
            with suppress(*gone), socket.socket(fileno=os.dup(self._driver.fileno())) as line:
                line.shutdown(socket.SHUT_RDWR)


def _read_position(connection: Connection) -> tuple[int, bytes | None]:
    offset, checkpoint = connection.execute(
        select(LOG_POSITION.c.next_offset, LOG_POSITION.c.checkpoint)
    ).one()
    return offset, checkpoint


def _set_up_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = (
        None  # Left to itself, the driver would run a migration outside any transaction.
    )
    connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
