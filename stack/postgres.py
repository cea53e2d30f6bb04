"""PostgreSQL from the machine's own packages, on a folder that is thrown away."""

import os
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psycopg

from stack.process import HOST, Process, free_port

_AS_OWNER: dict[str, Any] = {"user": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}  # It refuses root.


class Postgres:
    def __init__(self, folder: Path) -> None:
        self.port = free_port()
        self._names = count()
        data = folder / "data"
        _run("initdb", "--auth=trust", "--username=mandi", "--encoding=UTF8", "--no-sync", data)
        options = ["-D", data, "-h", HOST, "-p", self.port, "-k", folder]
        self.process = Process("postgres", [_program("postgres"), *options], folder / "log", **_AS_OWNER)

    def start(self) -> None:
        self.process.start()
        ping = [_program("pg_isready"), "--quiet", "-h", HOST, "-p", str(self.port), "-U", "mandi"]
        self.process.wait_until(lambda: subprocess.run(ping, check=False).returncode == 0)

    def crash(self) -> None:
        """It and its children end at once, and recover at the next start."""
        self.process.stop(signal.SIGQUIT)

    def new_database(self) -> str:
        name = f"mandi{next(self._names)}"
        _run("createdb", "-h", HOST, "-p", self.port, "-U", "mandi", name)
        return f"postgresql://mandi@{HOST}:{self.port}/{name}"


@contextmanager
def postgres() -> Iterator[Postgres]:
    with TemporaryDirectory(prefix="mandi-postgres-") as folder:
        if _AS_OWNER:
            shutil.chown(folder, "postgres")
        server = Postgres(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.crash()


def query(database: str, statement: str) -> list[Any]:
    with psycopg.connect(database) as connection:
        return connection.execute(statement).fetchall()


def _program(name: str) -> str:
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    found = debian[-1] if debian else shutil.which(name)
    if found is None:
        raise RuntimeError(f"PostgreSQL's {name} is missing: apt-get install postgresql")
    return str(found)


def _run(name: str, *arguments: object) -> None:
    subprocess.run([_program(name), *map(str, arguments)], check=True, stdout=subprocess.DEVNULL, **_AS_OWNER)
