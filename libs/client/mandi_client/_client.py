"""The asyncio client."""

import datetime
import os
import secrets
import ssl
from collections.abc import AsyncGenerator
from typing import Any, Literal, Self, TypeVar, Unpack, cast

from mandi_client._book_stream import Books
from mandi_client._books import ByLevel, ByOrder
from mandi_client._channels import Values
from mandi_client._decoding import read
from mandi_client._derivatives import Chain, Contract
from mandi_client._gateway import Gateway
from mandi_client._market_data import (
    Auction,
    Book,
    BookOrder,
    Candle,
    Index,
    Instrument,
    Level,
    Market,
    Quote,
    Statistics,
    Status,
    Trade,
)
from mandi_client._order_line import OrderLine
from mandi_client._records import Answer, Order, Report
from mandi_client._rest import Rest, segment
from mandi_client._sockets import Sockets
from mandi_client._streams import Reports
from mandi_client._tape import Tape
from mandi_client._terms import Price, Terms, exact

Watched = TypeVar("Watched", bound=Quote | Trade | Auction | Status | Statistics | Candle | Index)
BookName = Literal["regular", "special_terms", "odd_lot"]
ContractKind = Literal["deliverable_future", "cash_future", "index_future", "call", "put"]
Interval = Literal["1m", "5m", "15m", "30m", "1h", "1d"]

DEFAULT_URL = "http://127.0.0.1:8000"


class AsyncClient:
    """A member's way into the exchange. It connects when it needs to, and again when it must.

    `url` and `key` default to MANDI_URL and MANDI_KEY. A call keeps trying for `patience_seconds`.
    """

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        patience_seconds: float = 30,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        url = os.environ.get("MANDI_URL", DEFAULT_URL) if url is None else url
        key = os.environ.get("MANDI_KEY", "") if key is None else key
        self._gateway = Gateway(url, key, patience_seconds, tls)
        self._rest = Rest(self._gateway)
        self._sockets = Sockets(self._gateway)
        self._line = OrderLine(self._sockets)

    def __repr__(self) -> str:
        return f"AsyncClient({self._gateway.url!r})"

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Streams end. Orders stay in the book."""
        self._gateway.is_closed = True
        await self._line.close()
        await self._sockets.close()
        await self._rest.close()

    async def buy(
        self, symbol: str, quantity: int, price: Price | None = None, **terms: Unpack[Terms]
    ) -> Answer:
        """Enter an order to buy."""
        return await self.enter("buy", symbol, quantity, price, **terms)

    async def sell(
        self, symbol: str, quantity: int, price: Price | None = None, **terms: Unpack[Terms]
    ) -> Answer:
        """Enter an order to sell."""
        return await self.enter("sell", symbol, quantity, price, **terms)

    async def enter(
        self,
        side: Literal["buy", "sell", "short"],
        symbol: str,
        quantity: int,
        price: Price | None = None,
        **terms: Unpack[Terms],
    ) -> Answer:
        """The order once it has traded all that it can on entry. Without an `order_id` it is given one."""
        order_id = _or_new(terms.get("order_id"))
        order = exact({**terms, "side": side, "symbol": symbol, "quantity": quantity, "price": price})
        return await self._line.ask("enter", order_id, order)

    async def amend(
        self,
        order_id: str,
        *,
        price: Price | None = None,
        quantity: int | None = None,
        disclosed: int | None = None,
        trigger: Price | None = None,
        idempotency_key: str | None = None,
    ) -> Answer:
        """`quantity` is the new total, fills included. A new price or a higher quantity loses priority."""
        terms = exact({"price": price, "quantity": quantity, "disclosed": disclosed, "trigger": trigger})
        if not terms:
            raise ValueError("say what to change: price, quantity, disclosed or trigger")
        return await self._line.ask("amend", order_id, terms, _or_new(idempotency_key))

    async def cancel(
        self, order_id: str, *, quantity: int | None = None, idempotency_key: str | None = None
    ) -> Answer:
        """With `quantity`, takes that much off, and the rest keeps its place."""
        return await self._line.ask(
            "cancel", order_id, exact({"quantity": quantity}), _or_new(idempotency_key)
        )

    async def cancel_all(
        self, *, symbol: str | None = None, client: str | None = None, idempotency_key: str | None = None
    ) -> int:
        """Cancel the member's orders, whichever key entered them, and return how many.

        It first withdraws those that this client is still trying to enter, and waits for any on their way.
        """
        await self._line.withdraw_entries(symbol, client)
        done = await self._rest.operate(
            _or_new(idempotency_key), op="cancel_all", symbol=symbol, client=client
        )
        return read(int, done.get("cancelled", 0))

    async def order(self, order_id: str) -> Order:
        """An order as it is now, with its fills."""
        return read(Order, await self._rest.get(f"/orders/{segment(order_id, 'order_id')}"))

    async def orders(
        self,
        *,
        status: Literal["open", "filled", "cancelled", "expired", "rejected"] | None = "open",
        symbol: str | None = None,
        last: int | None = None,
    ) -> list[Order]:
        """The member's orders, oldest first. With `status=None`, those that have ended too."""
        found = self._rest.newest("/orders", last, status=status, symbol=symbol)
        return [read(Order, each) async for each in found][::-1]

    async def last_sequence(self) -> int:
        """The number of the member's latest report, or 0. Follow from it to get only what is new."""
        found = [read(Report, each) async for each in self._rest.newest("/reports", 1)]
        return found[0].sequence if found else 0

    def reports(self, *, after: int) -> AsyncGenerator[Report, None]:
        """Each of the member's reports after that number, in order and once: the history, then the news."""
        if type(after) is not int:
            raise TypeError(f"after is {after!r}; use 0 for all reports, or last_sequence() for new ones")
        return Reports(after).run(self._sockets)

    async def market(self) -> Market:
        """The exchange's time, phase and dates."""
        return read(Market, await self._rest.get("/market"))

    async def instruments(self) -> list[Instrument]:
        """Every security, by symbol."""
        return list(map(_instrument, await self._rest.get("/instruments")))

    async def instrument(self, symbol: str) -> Instrument:
        """A security's or a contract's terms, and its day so far."""
        return _instrument(await self._rest.get(f"/instruments/{segment(symbol, 'symbol')}"))

    async def contracts(
        self,
        underlying: str | None = None,
        *,
        kind: ContractKind | None = None,
        expiry: datetime.date | None = None,
    ) -> list[Contract]:
        """The futures and options that have not ended, in the order that they were listed."""
        found = self._rest.newest("/contracts", None, underlying=underlying, kind=kind, expiry=expiry)
        return [read(Contract, each) async for each in found][::-1]

    async def contract(self, symbol: str) -> Contract:
        """A future's or an option's terms, and its day so far."""
        return read(Contract, await self._rest.get(f"/contracts/{segment(symbol, 'symbol')}"))

    async def chain(self, underlying: str, *, expiry: datetime.date | None = None) -> Chain:
        """A share's or an index's futures, and its calls and puts by expiry and strike."""
        return read(
            Chain, await self._rest.get(f"/chains/{segment(underlying, 'underlying')}", expiry=expiry)
        )

    async def book(self, symbol: str, *, levels: int = 10, book: BookName = "regular") -> Book[Level]:
        """The best levels, once."""
        depth = await self._rest.get(
            f"/instruments/{segment(symbol, 'symbol')}/depth", levels=levels, book=book
        )
        return read(Book[Level], depth)

    def watch_books(
        self, *symbols: str, levels: Literal[5, 10, 20, 50, 100] | None = None, book: BookName = "regular"
    ) -> AsyncGenerator[Book[Level], None]:
        """Each book, and again whenever it has changed. A slow reader skips to the latest."""
        return Books(ByLevel, symbols, levels=levels, book=book).latest(self._sockets)

    def watch_books_by_order(
        self, *symbols: str, book: BookName = "regular"
    ) -> AsyncGenerator[Book[BookOrder], None]:
        """As `watch_books`, with every order in its place."""
        return Books(ByOrder, symbols, book=book).latest(self._sockets)

    def watch(
        self,
        kind: type[Watched],
        *symbols: str,
        book: BookName | None = None,
        interval: Interval | None = None,
    ) -> AsyncGenerator[Watched, None]:
        """The present, and then each change. `book` is for `Quote`, and `interval` for `Candle`."""
        if kind is Trade:
            tape = Tape(self._rest, symbols, book=book, interval=interval)
            return cast(AsyncGenerator[Watched, None], tape.run(self._sockets))
        return Values(kind, symbols, book=book, interval=interval).run(self._sockets)

    async def get(self, path: str, /, **parameters: object) -> Any:
        """The JSON of any other route under /v1, such as "/settlements"; or its text, if it is CSV."""
        if not path.startswith("/") or "?" in path:
            raise ValueError(f'path is {path!r}; use one like "/settlements", and keywords for its query')
        return await self._rest.get(path, **parameters)


def _or_new(given: str | None) -> str:
    return secrets.token_hex(10) if given is None else given


def _instrument(body: dict[str, Any]) -> Instrument:
    day = body.get("day")
    return read(Instrument, {**body, "day": day and {**day, "symbol": body.get("symbol")}})
