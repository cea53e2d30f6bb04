"""Streams that outlive their connections. Each has a socket of its own, so none waits for another."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Iterable
from typing import Any, ClassVar, Generic, TypeVar

from mandi_client._decoding import read
from mandi_client._errors import UnavailableError
from mandi_client._records import Record, Report
from mandi_client._retries import Pauses, SetbackError
from mandi_client._sockets import Message, Sockets, encode

T = TypeVar("T")

log = logging.getLogger("mandi_client")

_STEADY_SECONDS = 10


class OutOfStepError(SetbackError):
    """What came does not follow from what came before."""


class Stream(ABC, Generic[T]):
    socket_name: ClassVar[str]

    @abstractmethod
    def request(self) -> Message:
        """What to ask for on a new connection."""

    @abstractmethod
    async def take(self, message: Message) -> Iterable[T]: ...

    def on_loss(self) -> Iterable[T]:
        return ()

    async def run(self, sockets: Sockets) -> AsyncGenerator[T, None]:
        """It ends when the client is closed."""
        is_resuming, pauses = False, Pauses()
        while True:
            try:
                request = encode({**self.request(), "id": 1})
                socket = await sockets.stream(self.socket_name, request, is_resuming=is_resuming)
            except UnavailableError:
                if is_resuming and sockets.gateway.is_closed:
                    return
                raise
            is_resuming, opened_at = True, time.monotonic()
            try:
                message = socket.grant
                while True:
                    for item in await self.take(message):
                        yield item
                    message = await socket.receive()
            except (SetbackError, UnavailableError) as setback:
                if sockets.gateway.is_closed:
                    return
                log.warning("%s; connecting again", setback)
                if not isinstance(setback, OutOfStepError) or time.monotonic() - opened_at > _STEADY_SECONDS:
                    pauses = Pauses()  # They grow only while a fault comes straight back.
            finally:
                socket.drop()
            for item in self.on_loss():
                yield item
            await pauses.wait()


class Reports(Stream[Report]):
    socket_name = "trading"

    def __init__(self, after: int) -> None:
        self._last = after

    def request(self) -> Message:
        return {"op": "follow", "after": self._last}

    async def take(self, message: Message) -> Iterable[Report]:
        if (
            message.get("type") == "following"
            and (latest := read(int, message.get("latest", self._last))) < self._last
        ):
            log.warning(
                "the gateway's latest report is %d; nothing will come until it has passed %d",
                latest,
                self._last,
            )
        if message.get("type") != "report":
            return ()
        report = read(Report, message.get("report"))
        if report.sequence != self._last + 1:
            raise OutOfStepError(f"report {report.sequence} came after {self._last}")
        self._last = report.sequence
        return (report,)


class News(Record, frozen=True):
    type: str
    symbol: str
    sequence: int
    data: dict[str, Any]

    @property
    def is_snapshot(self) -> bool:
        return self.type == "snapshot"


class Subscription(Stream[T]):
    """A channel of market data, for some symbols."""

    socket_name = "market"

    def __init__(self, channel: str, symbols: tuple[str, ...], **options: object) -> None:
        if not symbols:
            raise ValueError("name at least one symbol to watch")
        given = {name: value for name, value in options.items() if value is not None}
        self._request = {"op": "subscribe", "channel": channel, "symbols": symbols, **given}
        self._sequences: dict[str, int] = {}

    @abstractmethod
    async def hear(self, news: News) -> Iterable[T]: ...

    def request(self) -> Message:
        self._sequences.clear()
        return self._request

    async def take(self, message: Message) -> Iterable[T]:
        if message.get("type") not in ("snapshot", "update"):
            return ()
        news = read(News, message)
        if not news.is_snapshot and self._sequences.get(news.symbol) != news.sequence - 1:
            raise OutOfStepError(f"the update of {news.symbol} before number {news.sequence} did not come")
        self._sequences[news.symbol] = news.sequence
        return await self.hear(news)
