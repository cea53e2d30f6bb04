"""Keeps books up to date in the background, so that a reader gets the latest however slow it is."""

import asyncio
from collections.abc import AsyncGenerator, Iterable
from typing import Generic

from msgspec.structs import replace

from mandi_client._books import Copy
from mandi_client._market_data import Book, Entry
from mandi_client._sockets import Sockets
from mandi_client._streams import News, OutOfStepError, Subscription


class Books(Subscription[str], Generic[Entry]):
    """As a stream, it gives the symbol of each book that changes."""

    def __init__(self, kind: type[Copy[Entry]], symbols: tuple[str, ...], **options: object) -> None:
        super().__init__(kind.channel, symbols, **options)
        self._kind: type[Copy[Entry]] = kind
        self._proved: dict[str, Copy[Entry]] = {}

    async def hear(self, news: News) -> Iterable[str]:
        copy = self._kind() if news.is_snapshot else self._proved[news.symbol]
        if not copy.apply(news.data):
            raise OutOfStepError(f"the book of {news.symbol} is not the exchange's")
        self._proved[news.symbol] = copy
        return (news.symbol,)

    def on_loss(self) -> Iterable[str]:
        lost, self._proved = self._proved, {}
        return lost

    async def latest(self, sockets: Sockets) -> AsyncGenerator[Book[Entry], None]:
        changed: dict[str, None] = {}  # In turn, so that a busy book cannot starve a quiet one.
        shown: dict[str, Book[Entry]] = {}
        has_news = asyncio.Event()

        async def keep_up() -> None:
            async for symbol in self.run(sockets):
                changed[symbol] = None
                has_news.set()

        keeper = asyncio.create_task(keep_up())
        keeper.add_done_callback(lambda _: has_news.set())
        try:
            while not keeper.done():
                if not changed:
                    has_news.clear()
                    await has_news.wait()
                    continue
                del changed[symbol := next(iter(changed))]
                if (book := self._show(symbol, shown.get(symbol))) is not None:
                    shown[symbol] = book
                    yield book
            keeper.result()
        finally:
            keeper.cancel()
            await asyncio.gather(keeper, return_exceptions=True)

    def _show(self, symbol: str, last: Book[Entry] | None) -> Book[Entry] | None:
        """A copy that has failed its proof is never shown."""
        if (copy := self._proved.get(symbol)) is None:
            return replace(last, live=False) if last is not None and last.live else None
        bids, offers = copy.sides()
        return Book(symbol, copy.sequence, tuple(bids), tuple(offers))
