"""The blocking client: the asyncio one, on a thread of its own."""

import asyncio
import ssl
import threading
from collections.abc import AsyncGenerator, Callable, Coroutine, Generator
from concurrent.futures import Future
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from mandi_client._client import AsyncClient
from mandi_client._errors import UnavailableError

P = ParamSpec("P")
T = TypeVar("T")


class _Thread:
    """Its loop answers pings and keeps books fresh while the caller is busy."""

    def __init__(self) -> None:
        self.is_stopping = False
        self._lock = threading.RLock()  # An abandoned stream may be collected while it is held.
        self._calls: set[asyncio.Task[Any]] = set()
        started: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(started)), name="mandi", daemon=True
        )
        self._thread.start()
        self._loop, self._stop = started.result()

    def run(self, call: Callable[[], Coroutine[Any, Any, T]]) -> T:
        with self._lock:
            if self.is_stopping:
                raise UnavailableError("the client has been closed")
            future = asyncio.run_coroutine_threadsafe(self._track(call), self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # After Ctrl-C it must not go on trying.

    def stop(self, last_call: Callable[[], Coroutine[Any, Any, None]]) -> None:
        with self._lock:
            if self.is_stopping:
                return
            self.is_stopping = True
        try:
            asyncio.run_coroutine_threadsafe(last_call(), self._loop).result()
        finally:
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()

    async def _serve(self, started: "Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]]") -> None:
        stop = asyncio.Event()
        started.set_result((asyncio.get_running_loop(), stop))
        await stop.wait()
        if self._calls:  # Another thread's order must be told that it is in doubt, not merely cancelled.
            await asyncio.wait(self._calls)

    async def _track(self, call: Callable[[], Coroutine[Any, Any, T]]) -> T:
        task = asyncio.current_task()
        assert task is not None
        self._calls.add(task)
        task.add_done_callback(self._calls.discard)
        return await call()


def _call(
    method: Callable[Concatenate[AsyncClient, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate["Client", P], T]:
    @wraps(method)
    def call(self: "Client", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return self._thread.run(lambda: method(self._client, *arguments, **keywords))

    return call


def _stream(
    method: Callable[Concatenate[AsyncClient, P], AsyncGenerator[T, None]],
) -> Callable[Concatenate["Client", P], Generator[T, None, None]]:
    @wraps(method)
    def stream(self: "Client", /, *arguments: P.args, **keywords: P.kwargs) -> Generator[T, None, None]:
        return _iterate(method(self._client, *arguments, **keywords), self._thread)

    return stream


def _iterate(stream: AsyncGenerator[T, None], thread: _Thread) -> Generator[T, None, None]:
    """When this is dropped so is `stream`, and its loop then closes it."""

    async def step() -> T | None:
        return await anext(stream, None)

    while (item := thread.run(step)) is not None:
        yield item
        if thread.is_stopping:
            return


class Client:
    """`AsyncClient` without `await`. Threads may share one."""

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        patience_seconds: float = 30,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self._client = AsyncClient(url, key, patience_seconds=patience_seconds, tls=tls)
        self._thread = _Thread()

    def __repr__(self) -> str:
        return repr(self._client).removeprefix("Async")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Streams end. Orders stay in the book."""
        self._thread.stop(self._client.close)

    buy = _call(AsyncClient.buy)
    sell = _call(AsyncClient.sell)
    enter = _call(AsyncClient.enter)
    amend = _call(AsyncClient.amend)
    cancel = _call(AsyncClient.cancel)
    cancel_all = _call(AsyncClient.cancel_all)
    order = _call(AsyncClient.order)
    orders = _call(AsyncClient.orders)
    last_sequence = _call(AsyncClient.last_sequence)
    reports = _stream(AsyncClient.reports)
    market = _call(AsyncClient.market)
    instruments = _call(AsyncClient.instruments)
    instrument = _call(AsyncClient.instrument)
    contracts = _call(AsyncClient.contracts)
    contract = _call(AsyncClient.contract)
    chain = _call(AsyncClient.chain)
    book = _call(AsyncClient.book)
    watch_books = _stream(AsyncClient.watch_books)
    watch_books_by_order = _stream(AsyncClient.watch_books_by_order)
    watch = _stream(AsyncClient.watch)
    get = _call(AsyncClient.get)
