"""A line between the initiator and a gateway, which can lose what it carries, and be cut."""

import asyncio
from contextlib import suppress

from stack.process import HOST


class Line:
    def __init__(self, gateway_port: int) -> None:
        self.gateway_port: int | None = gateway_port  # With none, it is cut.
        self.loses_replies = False
        self.lost = b""
        self._ends: list[asyncio.StreamWriter] = []

    def cut(self) -> None:
        self.gateway_port, self.loses_replies = None, False
        while self._ends:
            self._ends.pop().transport.abort()

    async def connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            if self.gateway_port is not None:
                far_reader, far_writer = await asyncio.open_connection(HOST, self.gateway_port)
                self._ends += (writer, far_writer)
                await asyncio.gather(
                    self._carry(reader, far_writer, False), self._carry(far_reader, writer, True)
                )
        writer.close()

    async def _carry(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, is_reply: bool
    ) -> None:
        with suppress(OSError):
            while data := await reader.read(65536):
                if is_reply and self.loses_replies:
                    self.lost += data
                elif not writer.is_closing():
                    writer.write(data)
        writer.close()
