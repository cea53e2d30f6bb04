"""Opening the SQLite files of a data folder."""

import sqlite3
from pathlib import Path
from types import NoneType


class DatabaseError(Exception):
    """A file of the data folder cannot be used."""


def open_database(
    path: Path,
    schema: str,
    version: int,
    page_bytes: int = 4096,
    kind: type[sqlite3.Connection] = sqlite3.Connection,
) -> sqlite3.Connection:
    """A connection that holds the file for itself, and whose commits survive a power cut."""
    try:
        database = sqlite3.connect(path, timeout=0, factory=kind)
        database.execute(f"PRAGMA page_size = {page_bytes}")
        database.executescript("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL")
        database.executescript("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
        database.executescript(f"PRAGMA journal_size_limit = {64 << 20}; BEGIN EXCLUSIVE; COMMIT")
        (found,) = database.execute("PRAGMA user_version").fetchone()
        if found == 0:
            database.executescript(f"BEGIN; {schema}; PRAGMA user_version = {version}; COMMIT")
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise DatabaseError(f"{path} is in use: another mandi is running on this data folder") from error
        raise DatabaseError(f"{path} cannot be opened: {error}") from error
    except UnicodeDecodeError as error:  # SQLite quotes what it could not read.
        raise DatabaseError(f"{path} is damaged: its schema cannot be read. Restore a backup") from error
    if found not in (0, version):
        database.close()
        raise DatabaseError(f"{path} has format {found}, and this mandi reads format {version}")
    return database


def store_unchanged(*kinds: type) -> None:
    """For each value but a plain number or text, sqlite3 seeks an adapter, and is slow to find none."""
    for kind in kinds:
        sqlite3.register_adapter(kind, lambda value: value)


store_unchanged(bytes, NoneType)
