"""Takes FIX connections, and keeps each identity to one."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, suppress
from typing import Any

import structlog
from msgspec.structs import replace

from mandi_common.contracts.fix import FixSaved
from mandi_common.contracts.keys import ApiKey
from mandi_common.contracts.reports import Answered, Repeated, Report
from mandi_common.instants import SECOND
from mandi_gateway.desk import Answer, Desk
from mandi_gateway.fix.aftercare import Aftercare
from mandi_gateway.fix.connection import READ_BYTES, Application, Connection
from mandi_gateway.fix.journal import BEAT_SECONDS, DisplacedError, Journal, Names
from mandi_gateway.fix.logon import TurnedAwayError, authenticate, identify, session_for
from mandi_gateway.fix.metrics import FixMetrics
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.framing import Framer, GarbledError, TooLargeError
from mandi_gateway.fix.protocol.inbound import Inbound
from mandi_gateway.fix.protocol.message import Message, encode
from mandi_gateway.fix.protocol.outbound import Identity
from mandi_gateway.fix.protocol.session import Session

log = structlog.get_logger()

LOGON_SECONDS = 10.0
MAX_STRANGERS = 100  # Connections from one address that have yet to log on.
TICK_SECONDS = 0.05
STOP_SECONDS = 4.0


class Acceptor:
    def __init__(
        self,
        desk: Desk,
        journal: Journal,
        metrics: FixMetrics,
        comp_id: str,
        clock: Callable[[], int],
        begin: Callable[[Connection], Application],
    ) -> None:
        """`clock` is the real one, even where the exchange's is not."""
        self._desk = desk
        self._journal = journal
        self._metrics = metrics
        self._comp_id = comp_id
        self._clock = clock
        self._begin = begin
        self._taken: set[Names] = set()  # From the Logon until it has been wound up.
        self._live: defaultdict[str, dict[Connection, Application]] = defaultdict(dict)  # By member.
        self._strangers: list[str] = []
        self._tasks: set[asyncio.Task[None]] = set()
        self._aftercare = Aftercare(desk, journal, self._taken, self._start)
        self._beat_at = 0
        self._is_stopping = False
        metrics.sessions.set_function(lambda: sum(map(len, self._live.values())))
        desk.view.watch(Report, self._hear_report)
        desk.view.watch(Answered, self._hear_report)
        desk.view.watch(Repeated, self._hear_report)
        desk.view.watch(ApiKey, self._hear_key)
        desk.view.watch(FixSaved, self._hear_save)

    def connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._start(self._serve(reader, writer))

    def tick(self) -> None:
        for connections in self._live.values():
            for connection, application in connections.items():
                connection.tick()
                application.tick()
        if abs(self._clock() - self._beat_at) >= BEAT_SECONDS * SECOND and self._why_closed() is None:
            self._beat_at = self._clock()
            self._journal.beat()
            self._aftercare.adopt_orphans()

    async def stop(self) -> None:
        """What it cannot wind up in time is left to another gateway, or to the next start."""
        self._is_stopping = True
        for connections in self._live.values():
            for connection in connections:
                connection.log_out("the gateway is stopping")
        with suppress(TimeoutError):
            async with asyncio.timeout(STOP_SECONDS):
                while self._taken:
                    await asyncio.sleep(0.01)
        await self.abandon()

    async def abandon(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        def reap(task: asyncio.Task[None]) -> None:
            self._tasks.remove(task)
            if not task.cancelled() and task.exception():
                log.error("a FIX session has failed", exc_info=task.exception())

        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(reap)

    def _why_closed(self) -> str | None:
        return "the gateway is stopping" if self._is_stopping else self._desk.why_closed()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        address, identity, framer = writer.get_extra_info("peername", ("",))[0], None, Framer()
        try:
            if (logon := await self._first_message(reader, framer, address)) is None:
                return  # A load balancer's probe.
            identity = identify(logon, self._comp_id, self._clock())
            key, member = await self._admit(logon, address)
            self._taken.add((member, identity.peer))
            try:
                connection = await self._open(logon, identity, key, member, framer)
                log.info("FIX logon", session=identity.peer, key=key.key_id, address=address)
                await self._converse(connection, logon, reader, writer)
            finally:
                self._taken.remove((member, identity.peer))
        except TurnedAwayError as refusal:
            self._metrics.logons.labels("refused").inc()
            log.warning("FIX logon refused", cause=str(refusal), address=address)
            if refusal.is_told and identity is not None:
                writer.write(identity.frame(types.LOGOUT, 1, self._clock(), encode({tags.TEXT: refusal})))
        finally:
            writer.close()

    async def _first_message(
        self, reader: asyncio.StreamReader, framer: Framer, address: str
    ) -> Message | None:
        if self._strangers.count(address) >= MAX_STRANGERS:
            raise TurnedAwayError(f"{MAX_STRANGERS} connections from this address have yet to log on")
        self._strangers.append(address)
        try:
            async with asyncio.timeout(LOGON_SECONDS):
                while (message := framer.next_message()) is None and (data := await reader.read(READ_BYTES)):
                    framer.feed(data)
            return message
        except (GarbledError, TooLargeError) as error:
            raise TurnedAwayError(f"the first message cannot be read: {error}") from None
        except TimeoutError:
            raise TurnedAwayError(f"no Logon came in {LOGON_SECONDS:.0f} seconds") from None
        except OSError:
            return None
        finally:
            self._strangers.remove(address)

    async def _admit(self, logon: Message, address: str) -> tuple[ApiKey, str]:
        """It waits for the identity's last connection to end, or its gateway to prove alive or dead."""
        if (cause := self._why_closed()) is not None:
            raise TurnedAwayError(cause)
        key, member = authenticate(logon, self._desk, address)
        name = logon.fields[tags.SENDER_COMP_ID]
        deadline, last_silence = self._clock() + LOGON_SECONDS * SECOND, 0
        while True:
            self._aftercare.adopt_orphans()
            stored = self._journal.find(member, name)
            holder = stored.gateway if stored else ""
            if not holder and (member, name) not in self._taken:
                return key, member
            silence = self._journal.silence_of(holder)
            has_spoken = self._journal.is_alive_elsewhere(holder) and silence < last_silence
            is_here = any(each.record.name == name for each in self._live[member])
            if is_here or has_spoken or self._clock() > deadline:
                raise TurnedAwayError(f"{name} is already logged on")
            last_silence = silence if self._journal.is_alive_elsewhere(holder) else 0
            await asyncio.sleep(TICK_SECONDS / 5)

    async def _open(
        self, logon: Message, identity: Identity, key: ApiKey, member: str, framer: Framer
    ) -> Connection:
        record = session_for(logon, key, member, self._desk.view, self._journal.today())
        cancels = logon.says(tags.CANCEL_ON_DISCONNECT) and (logon.number or 0) >= record.next_in
        record = replace(record, gateway=self._journal.gateway, cancels_on_disconnect=cancels)
        try:
            record = await self._journal.save(record)
        except DisplacedError:
            raise TurnedAwayError(f"{identity.peer} has just logged on to another gateway") from None
        inbound = Inbound(record.next_in, record.unanswered)
        session = Session(identity, framer, inbound, record.next_out, self._clock())
        return Connection(session, key, record, self._journal, self._desk.view.archive.fix, self._clock)

    async def _converse(
        self,
        connection: Connection,
        logon: Message,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        session, application = connection.session, self._begin(connection)
        session.log_on(logon)
        self._metrics.logons.labels("refused" if session.ending else "accepted").inc()
        live = self._live[connection.record.member]
        live[connection] = application
        self._hear_key(self._desk.view.state.keys[connection.key.key_id])
        with suppress(DisplacedError), ExitStack() as stack:
            stack.callback(application.release)
            try:
                await connection.run(application, reader, writer)
            finally:
                del live[connection]
                writer.close()
                self._metrics.garbled.inc(session.garbled)
                log.info("FIX logout", session=connection.record.name, cause=session.ending)
            await application.close()
            if session.was_left:
                connection.record = replace(connection.record, cancels_on_disconnect=False)
            await connection.save(application)
            await self._aftercare.free(connection.record)

    def _hear_report(self, report: Report | Answer) -> None:
        for connection in self._live.get(report.member, ()):
            connection.wake()

    def _hear_key(self, key: ApiKey) -> None:
        for connection in self._live.get(key.member or "", ()):
            if key.revoked and connection.key.key_id == key.key_id:
                connection.log_out("the key has been revoked")

    def _hear_save(self, saved: FixSaved) -> None:
        stored = self._journal.find(saved.session.member, saved.session.name)
        if stored is not None and stored.gateway != self._journal.gateway:
            for connection in self._live.get(stored.member, ()):
                if connection.record.name == stored.name:
                    connection.session.close("another gateway took this one for dead")
                    connection.wake()
