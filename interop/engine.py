"""QuickFIX/J in a process of its own, and all that its sessions have sent and taken."""

import asyncio
import sys
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "examples" / "fix" / "quickfix.cfg"
PATIENCE_SECONDS = 60

Fields = dict[int, str]


class Session:
    def __init__(self) -> None:
        self.is_on = False
        self.sent: list[Fields] = []
        self.taken: list[Fields] = []

    def having(self, wanted: str) -> list[Fields]:
        return [each for each in self.taken if each.items() >= read_fields(wanted).items()]


class Engine:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.sessions: defaultdict[str, Session] = defaultdict(Session)
        self._process = process

    def send(self, name: str, fields: str) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(f"{name} {fields}\n".encode())

    async def expect(self, name: str, wanted: str) -> None:
        await self.until(lambda: self.sessions[name].having(wanted), f"{name} got {wanted}")

    async def until(self, is_so: Callable[[], object], what: str) -> None:
        """A Reject from either side is a failure, whatever is being waited for."""
        for _ in range(PATIENCE_SECONDS * 100):
            for name, session in self.sessions.items():
                for reject in (each for each in (*session.sent, *session.taken) if each[35] == "3"):
                    raise AssertionError(f"a message of {name} was rejected: {reject}")
            if is_so():
                return
            if self._process.returncode is not None:
                break
            await asyncio.sleep(0.01)
        last = {name: session.taken[-3:] for name, session in self.sessions.items()}
        raise AssertionError(f"it never came about that {what}; the last messages were {last}")

    async def listen(self) -> None:
        assert self._process.stdout is not None
        async for line in self._process.stdout:
            name, event, *message = line.decode().strip().split(" ", 2)
            session = self.sessions[name]
            if message:
                (session.sent if event == ">" else session.taken).append(read_fields(message[0]))
            else:
                session.is_on = event == "on"


def read_fields(text: str) -> Fields:
    return {int(tag): value for tag, value in (each.split("=", 1) for each in text.split("|") if each)}


@asynccontextmanager
async def open_engine(folder: Path, settings: str, *properties: str) -> AsyncIterator[Engine]:
    """At the end of its input it logs out."""
    folder.mkdir()
    (folder / "quickfix.cfg").write_text(settings)
    jars, source = f"{sys.prefix}/quickfixj/*", str(Path(__file__).with_name("Initiator.java"))
    quiet = ("-XX:TieredStopAtLevel=1", "-Dorg.slf4j.simpleLogger.defaultLogLevel=off")
    process = await asyncio.create_subprocess_exec(
        *("java", "-cp", jars, *quiet, *properties, source, "quickfix.cfg"),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        cwd=folder,
        limit=2**20,
    )
    engine = Engine(process)
    listening = asyncio.create_task(engine.listen())
    try:
        yield engine
        assert process.stdin is not None
        process.stdin.close()
        await asyncio.wait_for(asyncio.gather(process.wait(), listening), PATIENCE_SECONDS)
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
