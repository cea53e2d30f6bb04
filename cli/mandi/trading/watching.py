"""Feeds a screen from the exchange's streams."""

import asyncio
import logging
from collections.abc import AsyncIterator
from typing import Any

from rich.console import Console
from rich.live import Live

from mandi.trading.screen import Screen, Shown
from mandi_client import AsyncClient, Auction, Statistics, Status, Trade

_FRAME_SECONDS = 0.1
_STREAMED_LEVELS: tuple[Any, ...] = (5, 10, 20, 50, 100)


async def watch(
    url: str, key: str, symbol: str, levels: int, book: Any, console: Console, *, once: bool
) -> None:
    logging.getLogger("mandi_client").setLevel(logging.ERROR)  # The screen itself says when it is cut off.
    async with AsyncClient(url, key) as exchange:
        streamed = next(size for size in _STREAMED_LEVELS if size >= levels)
        instrument = await exchange.instrument(symbol)
        streams: list[AsyncIterator[Shown]] = [
            exchange.watch_books(symbol, levels=streamed, book=book),
            exchange.watch(Status, symbol),
            exchange.watch(Auction, symbol),
        ]
        screen = Screen(levels, book)
        for first in [*[await anext(stream) for stream in streams], *filter(None, [instrument.day])]:
            screen.take(first)
        if once:
            console.print(screen)
        else:
            await _keep_up(
                screen, [*streams, exchange.watch(Statistics, symbol), exchange.watch(Trade, symbol)], console
            )


async def _keep_up(screen: Screen, streams: list[AsyncIterator[Shown]], console: Console) -> None:
    async def feed(stream: AsyncIterator[Shown]) -> None:
        async for news in stream:
            screen.take(news)
            has_changed.set()

    async def draw(live: Live) -> None:
        while True:
            has_changed.clear()
            live.refresh()
            await asyncio.sleep(_FRAME_SECONDS)
            await has_changed.wait()

    has_changed = asyncio.Event()
    with Live(screen, console=console, auto_refresh=False) as live:
        tasks = [asyncio.create_task(job) for job in (draw(live), *map(feed, streams))]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
