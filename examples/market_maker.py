"""Keeps a bid and an offer in one security, and leans them against what it has bought and sold.

    MANDI_KEY=mandi_... python market_maker.py OGDC --client C1

It takes the client code's orders in that security for its own: it cancels them as it starts and stops.
When the exchange takes no cancels, as before an auction, it lists those that stay.
"""

import argparse
import asyncio
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import aclosing, suppress
from decimal import Decimal
from typing import Any, Literal

from mandi_client import AsyncClient, Book, Level, MandiError, Order, RefusedError, Report, Statistics, Status

Side = Literal["buy", "sell"]

RETRY_SECONDS = 1
FATAL = ("unauthorized", "forbidden", "unknown_client", "off_lot")  # Waiting will not mend these.


class MarketMaker:
    def __init__(self, exchange: AsyncClient, tick: Decimal, options: argparse.Namespace) -> None:
        self.exchange, self.tick, self.options = exchange, tick, options
        self.latest: dict[type, Any] = {}  # The book, the status and the statistics.
        self.quotes: dict[str, Order] = {}  # By side.
        self.position = 0
        self.heard = 0  # The last report that has been counted.
        self.answered = 0  # The last report that an answer has spoken of.
        self.has_news = asyncio.Event()

    async def run(self) -> None:
        exchange, symbol = self.exchange, self.options.symbol
        self.heard = await exchange.last_sequence()
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.follow(exchange.reports(after=self.heard)))
            tasks.create_task(self.watch(exchange.watch_books(symbol, levels=5)))
            tasks.create_task(self.watch(exchange.watch(Status, symbol)))
            tasks.create_task(self.watch(exchange.watch(Statistics, symbol)))
            while True:
                await self.has_news.wait()
                self.has_news.clear()
                await self.quote("buy")
                await self.quote("sell")

    async def watch(self, stream: AsyncIterator[object]) -> None:
        async for news in stream:
            self.latest[type(news)] = news
            self.has_news.set()

    async def follow(self, reports: AsyncIterator[Report]) -> None:
        async for report in reports:
            order, self.heard = report.order, report.sequence
            if order and (order.symbol, order.client) == (self.options.symbol, self.options.client):
                self.count(report, order)
            self.has_news.set()

    def count(self, report: Report, order: Order) -> None:
        if fill := report.fill:
            is_gain = (order.side == "buy") == (report.kind == "trade")  # The other kind undoes a trade.
            self.position += fill.quantity if is_gain else -fill.quantity
            print(f"{report.kind}: {order.side} {fill.quantity} at {fill.price}, position {self.position}")
        if order.status == "open":
            self.quotes[order.side] = order
        elif order.side in self.quotes and self.quotes[order.side].order_id == order.order_id:
            del self.quotes[order.side]

    def may_act(self) -> bool:
        """Only once its reports have caught up with its requests does it know its orders and position."""
        if self.heard < self.answered or self.latest.keys() != {Book, Status, Statistics}:
            return False
        return (self.latest[Status].phase, self.latest[Status].status) == ("open", "active")

    async def quote(self, side: Side) -> None:
        if not self.may_act():
            return
        options, price, resting = self.options, self.price(side), self.quotes.get(side)
        if price == (resting and resting.price):
            return
        try:
            if resting is None:
                answer = await self.exchange.enter(
                    side, options.symbol, options.size, price, client=options.client
                )
            elif price is None:
                answer = await self.exchange.cancel(resting.order_id)
            else:
                answer = await self.exchange.amend(resting.order_id, price=price)
            self.answered = answer.sequence
        except RefusedError as refusal:
            if refusal.reason in FATAL:
                raise
            if refusal.reason != "too_late":  # That means a fill, whose report is on its way.
                print(f"{side}: {refusal}", file=sys.stderr)
                await asyncio.sleep(RETRY_SECONDS)

    def price(self, side: Side) -> Decimal | None:
        """Around the last trade, and never through the book. None if it is blind, or at its limit."""
        book: Book[Level] = self.latest[Book]
        day: Statistics = self.latest[Statistics]
        options, sign = self.options, 1 if side == "buy" else -1
        if not book.live or sign * self.position + options.size > options.limit:
            return None
        lean = round(Decimal(options.ticks * self.position) / options.limit)
        price = (day.last or day.previous_close) - (sign * options.ticks + lean) * self.tick
        price = round(price / self.tick) * self.tick
        if side == "buy":
            return min(price, book.offers[0].price - self.tick) if book.offers else price
        return max(price, book.bids[0].price + self.tick) if book.bids else price


async def cancel_orders(exchange: AsyncClient, symbol: str, client: str) -> bool:
    """Whether all have gone. `cancel_all` first waits for a quote that is still on its way."""
    try:
        print(f"cancelled {await exchange.cancel_all(symbol=symbol, client=client)} orders")
    except RefusedError as refusal:
        if refusal.reason in FATAL:
            raise
        print(f"{refusal}. These orders stay, and may trade:", file=sys.stderr)
        for order in await exchange.orders(symbol=symbol):
            if order.client == client:
                print(f"  {order.order_id}  {order.side} {order.leaves} at {order.price}", file=sys.stderr)
        return False
    return True


async def clear_the_way(exchange: AsyncClient, symbol: str, client: str) -> None:
    async with aclosing(exchange.watch(Status, symbol)) as changes:
        async for _ in changes:
            if await cancel_orders(exchange, symbol, client):
                return
            print("waiting to cancel them before quoting", file=sys.stderr)


async def make_market(options: argparse.Namespace) -> int:
    """The exit status: 1 if it leaves orders behind."""
    task = asyncio.current_task()
    assert task is not None
    signal.signal(signal.SIGTERM, lambda *_: task.get_loop().call_soon_threadsafe(task.cancel))
    async with AsyncClient(options.url) as exchange:
        instrument = await exchange.instrument(options.symbol)
        try:
            with suppress(asyncio.CancelledError):
                await clear_the_way(exchange, options.symbol, options.client)
                await MarketMaker(exchange, instrument.tick_size, options).run()
        finally:
            is_clear = await cancel_orders(exchange, options.symbol, options.client)
    return 0 if is_clear else 1


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(text)
    return int(text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Make a market on mandi, with the key in MANDI_KEY.")
    parser.add_argument("symbol")
    parser.add_argument("--client", required=True, help="the client code to trade for")
    parser.add_argument("--size", type=positive, default=100, help="the quantity of each quote")
    parser.add_argument("--ticks", type=positive, default=5, help="how far each is from the last trade")
    parser.add_argument("--limit", type=positive, default=500, help="the largest position, long or short")
    parser.add_argument("--url", help="the gateway; by default MANDI_URL, or this machine's port 8000")
    arguments = parser.parse_args()
    if arguments.size > arguments.limit:
        parser.error("--size is above --limit, so it could never quote")
    try:
        with suppress(KeyboardInterrupt, asyncio.CancelledError):
            sys.exit(asyncio.run(make_market(arguments)))
    except* (MandiError, ValueError) as errors:
        sys.exit(str(errors.exceptions[0]))
