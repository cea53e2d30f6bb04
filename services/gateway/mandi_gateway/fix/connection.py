"""A session on a socket. Nothing is written to the peer until the log has it."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Protocol

from msgspec.structs import replace

from mandi_common.contracts.fix import FixSession
from mandi_common.contracts.keys import ApiKey
from mandi_gateway.fix.journal import Journal
from mandi_gateway.fix.protocol.message import Message
from mandi_gateway.fix.protocol.outbound import Output, Resend, resent
from mandi_gateway.fix.protocol.session import Session, State
from mandi_gateway.fix_store import FixStore

READ_BYTES = 64 * 1024
ROOM_BYTES = 256 * 1024  # For what waits to be saved. It keeps a save well within one Kafka record.
STALL_SECONDS = 10.0

_WRITE_BYTES = 64 * 1024


class Application(Protocol):
    @property
    def reported(self) -> int:
        """The last of the member's reports that it has sent or passed over."""

    def is_busy(self) -> bool:
        """Whether the peer's next message must wait."""

    def handle(self, message: Message) -> None: ...

    def publish(self) -> None:
        """Send what is new, as far as there is room."""

    def tick(self) -> None: ...

    async def close(self) -> None:
        """Finish what the peer would want finished."""

    def release(self) -> None:
        """Stop whatever is left, however the connection has ended."""


class Connection:
    def __init__(
        self,
        session: Session,
        key: ApiKey,
        record: FixSession,
        journal: Journal,
        store: FixStore,
        clock: Callable[[], int],
    ) -> None:
        self.session = session
        self.key = key
        self.record = record
        self._journal = journal
        self._store = store
        self._clock = clock
        self._has_work = asyncio.Event()
        self._is_hungry = asyncio.Event()  # It has dealt with every byte that it has read.

    def wake(self) -> None:
        self._has_work.set()

    def has_room(self) -> bool:
        return self.session.outbound.size < ROOM_BYTES

    def log_out(self, cause: str) -> None:
        self.session.log_out(cause)
        self.wake()

    def tick(self) -> None:
        """A peer is not silent while what it has sent is being kept waiting."""
        self.session.now = self._clock()
        if not self._is_hungry.is_set():
            self.session.heard_at = self.session.now
        self.session.tick()
        if self.session.outbound.size or self.session.state is State.CLOSED:
            self.wake()

    async def run(
        self, application: Application, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Until the session closes. It raises DisplacedError if another gateway has taken it."""
        session, reading = self.session, asyncio.create_task(self._read(application, reader))
        reading.add_done_callback(lambda _: self.wake())
        try:
            while session.state is not State.CLOSED or session.outbound.size:
                if reading.done():
                    reading.result()  # Its faults are the connection's.
                self._has_work.clear()
                self._take_input(application)
                if session.state in (State.OPEN, State.LEAVING):
                    application.publish()
                if session.state is State.LEAVING:
                    session.tick()
                if session.outbound.size:
                    await self._write(await self.save(application), writer)
                elif session.state is not State.CLOSED:
                    if (
                        not self._is_hungry.is_set()
                        and session.state is State.OPEN
                        and not application.is_busy()
                    ):
                        continue  # What it has just published has made room for more.
                    await self._has_work.wait()
        finally:
            reading.cancel()

    async def save(self, application: Application) -> Output:
        inbound, outbound = self.session.inbound, self.session.outbound
        record = replace(
            self.record,
            began=self._journal.today() if self.session.was_reset else self.record.began,
            reported=application.reported,
            next_in=inbound.first_unheard,
            unanswered=inbound.unanswered(),
            next_out=outbound.next_number,
        )
        output, self.session.was_reset = outbound.take(), False
        self.record = await self._journal.save(record, output.first, output.kept)
        return output

    async def _read(self, application: Application, reader: asyncio.StreamReader) -> None:
        await self._is_hungry.wait()
        with suppress(OSError):
            while data := await reader.read(READ_BYTES):
                self.session.framer.feed(data)
                self._take_input(application)  # At once, even if a save is on its way.
                self.wake()
                await self._is_hungry.wait()
        self.session.close("it disconnected")

    def _take_input(self, application: Application) -> None:
        session = self.session
        session.now = self._clock()
        self._is_hungry.clear()
        while not application.is_busy() and (message := session.next_message(ROOM_BYTES)) is not None:
            application.handle(message)
        if session.state in (State.OPEN, State.DISMISSING) and self.has_room() and not application.is_busy():
            self._is_hungry.set()

    async def _write(self, output: Output, writer: asyncio.StreamWriter) -> None:
        try:
            for piece in self._pieces(output):
                if writer.is_closing():
                    raise ConnectionError
                writer.write(piece)
                async with asyncio.timeout(STALL_SECONDS):
                    await writer.drain()
                if len(piece) >= _WRITE_BYTES:
                    await asyncio.sleep(0)  # A long resend must not keep others waiting.
        except OSError as error:
            is_stalled = isinstance(error, TimeoutError)
            self.session.close("it stopped reading" if is_stalled else "it disconnected")
            writer.transport.abort()

    def _pieces(self, output: Output) -> Iterator[bytearray]:
        piece = bytearray()
        for item in output.wire:
            for frame in self._again(item) if isinstance(item, Resend) else (item,):
                piece += frame
                if len(piece) >= _WRITE_BYTES:
                    yield piece
                    piece = bytearray()
        yield piece

    def _again(self, wanted: Resend) -> Iterator[bytes]:
        stored = self._store.sent(self.record.member, self.record.name, *wanted)
        return resent(self.session.identity, wanted, stored, self._clock)
