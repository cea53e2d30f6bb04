"""A member's connection to a running exchange, by each protocol.

The clients do as little as they can, since they share the machine with what they measure.
"""

import asyncio
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import count
from typing import Any, ClassVar, NamedTuple, cast

import msgspec
from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.uri import parse_uri

from benchmarks.venue import Venue
from mandi.clock import real_time
from mandi_common.contracts.orders import Order, Side
from mandi_common.money import format_optional
from mandi_gateway.fix.protocol.message import FIX_42, Fields, encode, write_time
from mandi_gateway.fix.protocol.outbound import Identity
from stack.process import HOST


class Stream(NamedTuple):
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    async def read(self) -> bytes:
        if not (data := await self.reader.read(1024 * 1024)):
            raise ConnectionError("the exchange has closed the connection")
        return data

    async def close(self) -> None:
        """Once this returns, the exchange knows of it."""
        self.writer.write_eof()
        await self.reader.read()
        self.writer.close()


class Line(ABC):
    """To measure another protocol, subclass this and add it to `protocols.LINES`."""

    name: ClassVar[str]
    connections: ClassVar[int] = 4  # Flat out, each for a member of its own,
    window: ClassVar[int] = 500  # and each with this many orders in flight.
    replay_share: ClassVar[float | None] = None  # The part of the replay's rate that it must reach.

    stream: Stream

    @abstractmethod
    async def open(self, venue: Venue, member: str) -> None:
        """Connect `stream`, and log on."""

    @abstractmethod
    def encode(self, order: Order) -> bytes:
        """Called for each in the order of sending, and before the clock starts."""

    @abstractmethod
    async def answers(self) -> int:
        """Read once. Returns how many orders that has answered, and raises if one was refused."""


class RestLine(Line):
    name = "REST"
    connections = 20
    window = 1

    async def open(self, venue: Venue, member: str) -> None:
        self.stream = Stream(*await asyncio.open_connection(HOST, venue.port))
        self._headers = f"HTTP/1.1\r\nHost: {HOST}\r\nAuthorization: Bearer {venue.keys[member]}\r\n"

    def encode(self, order: Order) -> bytes:
        body = msgspec.json.encode(_terms(order))
        content = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
        return f"POST /v1/orders {self._headers}{content}\r\n".encode() + body

    async def answers(self) -> int:
        head = await self.stream.reader.readuntil(b"\r\n\r\n")
        length = head.partition(b"content-length:")[2].split()[0]
        body = await self.stream.reader.readexactly(int(length))
        if not head.startswith(b"HTTP/1.1 2"):
            raise refused(body)
        return 1


class SocketLine(Line):
    """It follows its reports, so that it hears all that a FIX session does."""

    name = "WebSocket"

    async def open(self, venue: Venue, member: str) -> None:
        self._socket = await WebSocket.open(venue, "trading", member)
        self.stream = self._socket.stream
        await self._socket.ask({"op": "follow"})

    def encode(self, order: Order) -> bytes:
        return masked({"op": "enter", **_terms(order)})

    async def answers(self) -> int:
        return sum(each.startswith(b'{"type":"answer"') for each in await self._socket.receive())


class FixLine(Line):
    """Each is a new session, so that it is told of no earlier orders."""

    name = "FIX"
    window = 2000
    replay_share = 0.1
    _numbers = count()

    async def open(self, venue: Venue, member: str) -> None:
        (port,) = re.findall(r"FIX is on \S+ port (\d+)", venue.banner)
        self.stream = Stream(*await asyncio.open_connection(HOST, int(port)))
        self._identity = Identity(FIX_42, f"{member}-{next(self._numbers)}", "MANDI")
        self._sent, self._unread = count(1), b""
        self.stream.writer.write(self._frame("A", {98: 0, 108: 300, 554: venue.keys[member]}))
        await self.stream.read()

    def encode(self, order: Order) -> bytes:
        names = {143: "REG", 11: order.order_id, 1: order.client, 21: 1, 55: order.symbol}
        terms = {54: 1 if order.side is Side.BUY else 2, 38: order.quantity, 44: format_optional(order.price)}
        return self._frame("D", {**names, **terms, 40: 2, 59: 0, 60: write_time(order.time)})

    async def answers(self) -> int:
        whole, _, self._unread = (self._unread + await self.stream.read()).rpartition(b"\x0110=")
        if b"\x0158=" in whole:
            raise refused(whole)
        return whole.count(b"\x01150=0\x01") + whole.endswith(b"\x01150=0")

    def _frame(self, kind: str, fields: Fields) -> bytes:
        return self._identity.frame(kind, next(self._sent), real_time(), encode(fields))


class WebSocket:
    def __init__(self, stream: Stream, protocol: ClientProtocol) -> None:
        self.stream = stream
        self._protocol = protocol

    @classmethod
    async def open(cls, venue: Venue, path: str, member: str) -> "WebSocket":
        protocol = ClientProtocol(parse_uri(f"ws://{HOST}:{venue.port}/v1/ws/{path}"), max_size=None)
        socket = cls(Stream(*await asyncio.open_connection(HOST, venue.port)), protocol)
        handshake = protocol.connect()
        handshake.headers["Authorization"] = f"Bearer {venue.keys[member]}"
        protocol.send_request(handshake)
        socket.stream.writer.writelines(protocol.data_to_send())
        while not await socket.receive():
            pass
        return socket

    async def ask(self, request: dict[str, Any]) -> list[bytes]:
        """Returns the reply, and all that came with it."""
        self.stream.writer.write(masked(request))
        while not (messages := await self.receive()):
            pass
        return messages

    async def receive(self) -> list[bytes]:
        self._protocol.receive_data(await self.stream.read())
        if pongs := self._protocol.data_to_send():
            self.stream.writer.writelines(pongs)
        return list(self._messages())

    def _messages(self) -> Iterator[bytes]:
        for event in self._protocol.events_received():
            if isinstance(event, Frame) and event.opcode is Opcode.TEXT:
                message = cast(bytes, event.data)
                if message.startswith(b'{"type":"error"'):
                    raise refused(message)
                yield message


def masked(message: dict[str, Any]) -> bytes:
    return Frame(Opcode.TEXT, msgspec.json.encode(message)).serialize(mask=True)


def refused(answer: bytes) -> AssertionError:
    return AssertionError(f"a refusal would flatter the figures: {answer.decode()}")


def _terms(order: Order) -> dict[str, object]:
    names = {"order_id": order.order_id, "client": order.client, "symbol": order.symbol}
    return {**names, "side": order.side, "quantity": order.quantity, "price": format_optional(order.price)}
