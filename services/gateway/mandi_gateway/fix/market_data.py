"""Market data by request: a snapshot, and then increments or further snapshots."""

import asyncio
from collections.abc import Callable
from itertools import islice

from mandi_common.contracts import base
from mandi_common.contracts.events import SideBook, Venue
from mandi_common.contracts.orders import Board
from mandi_common.contracts.published import PublicCancellation, PublicTrade
from mandi_common.names import check_name
from mandi_common.refusal import Reason, RefusalError
from mandi_gateway import streams
from mandi_gateway.desk import Desk
from mandi_gateway.fix.bulletin import Bulletin
from mandi_gateway.fix.connection import Connection
from mandi_gateway.fix.markets import check_description, contract_market, described
from mandi_gateway.fix.pictures import MAX_DEPTH, SIZES, Entry, EntryType, Lens, Picture, trade_entry
from mandi_gateway.fix.protocol import tags, types
from mandi_gateway.fix.protocol.message import FIX_42, Fields, Message, encode
from mandi_gateway.fix.rejections import explain
from mandi_gateway.fix.statuses import MAX_SUBSCRIPTIONS, SUBSCRIBE, UNSUBSCRIBE
from mandi_gateway.fix.terms import choose, read_market
from mandi_gateway.slices import Cursor
from mandi_gateway.view import View

FEEDS_IN_A_TURN = 20

_NEW, _CHANGE, _DELETE = 0, 1, 2  # MDUpdateAction.
_LAST_TRADES = Cursor(None, 500, newest_first=True)
_TYPES = {kind.value: kind for kind in EntryType}
_TYPES_42 = {code: kind for code, kind in _TYPES.items() if kind not in SIZES}
_REJECT_REASONS: dict[str, int] = {
    Reason.UNKNOWN_SYMBOL: 0,
    Reason.CONTRACT_ENDED: 0,
    Reason.CONFLICT: 1,
    Reason.RATE_LIMITED: 2,
    Reason.FORBIDDEN: 3,
    Reason.INVALID_NUMBER: 5,
}


class _Feed:
    """One symbol of one request. It sends how the picture differs from the last that it sent."""

    def __init__(
        self,
        request_id: str,
        symbol: str,
        market: str | None,
        lens: Lens,
        is_incremental: bool,
        on_news: Callable[["_Feed"], None],
    ) -> None:
        self.symbol = symbol
        self._head: Fields = {tags.TARGET_LOCATION_ID: market, tags.MD_REQ_ID: request_id}
        self._lens = lens
        self._is_incremental = is_incremental
        self._on_news = on_news
        self._picture: Picture | None = None
        self._trades: list[tuple[int, PublicTrade]] = []
        self._last: Picture | None = None  # The last trade, if it is known.

    def hear(self, news: base.Message) -> None:
        if isinstance(news, PublicCancellation):
            self._last = None
        elif isinstance(news, PublicTrade) and self._shows(news):
            self._last = {news.trade_id: trade_entry(news)}
        if EntryType.TRADE in self._lens.types and self._is_incremental and self._picture is not None:
            if isinstance(news, PublicTrade) and self._shows(news):
                self._trades.append((_NEW, news))
            elif isinstance(news, PublicCancellation) and self._shows(news.trade):
                self._trades.append((_DELETE, news.trade))
        self._on_news(self)

    def next_message(self, view: View) -> tuple[str, str] | None:
        before, picture = self._picture, self._lens.look(self.symbol, view)
        if before is not None and self._is_incremental:
            self._picture = picture
            return self._increment(before, picture)
        whole = picture | self._last_trade(view)
        self._picture = picture if self._is_incremental else whole
        return None if whole == before else self._snapshot(whole)

    def _snapshot(self, picture: Picture) -> tuple[str, str]:
        """Its entries can have no MDEntryID in these versions, so QuoteEntryID holds it."""
        head = {**self._head, tags.SYMBOL: self.symbol, tags.NO_MD_ENTRIES: len(picture)}
        entries = []
        for name, entry in picture.items():
            figures = dict(entry.figures())
            orders = figures.pop(tags.NUMBER_OF_ORDERS)
            entries.append(
                {
                    tags.MD_ENTRY_TYPE: entry.type,
                    **figures,
                    tags.QUOTE_ENTRY_ID: name,
                    tags.NUMBER_OF_ORDERS: orders,
                }
            )
        return types.MARKET_DATA_SNAPSHOT, "".join(map(encode, (head, *entries)))

    def _increment(self, before: Picture, picture: Picture) -> tuple[str, str] | None:
        changes = [(action, trade.trade_id, trade_entry(trade)) for action, trade in self._trades]
        changes += [
            (_DELETE, name, Entry(old.type, old.price)) for name, old in before.items() if name not in picture
        ]
        for name, entry in picture.items():
            if entry != before.get(name):
                changes.append((_CHANGE if name in before else _NEW, name, entry))
        self._trades = []
        entries = (
            {
                tags.MD_UPDATE_ACTION: action,
                tags.MD_ENTRY_TYPE: entry.type,
                tags.MD_ENTRY_ID: name,
                tags.SYMBOL: self.symbol,
                **entry.figures(),
            }
            for action, name, entry in changes
        )
        head = {**self._head, tags.NO_MD_ENTRIES: len(changes)}
        return (types.MARKET_DATA_INCREMENT, "".join(map(encode, (head, *entries)))) if changes else None

    def _last_trade(self, view: View) -> Picture:
        if EntryType.TRADE not in self._lens.types:
            return {}
        if self._last is None:
            recent = view.archive.entries(streams.TAPE, self.symbol, _LAST_TRADES).items
            standing = (
                each for each in recent if self._shows(each) and each.trade_id not in view.state.cancelled
            )
            self._last = {trade.trade_id: trade_entry(trade) for trade in islice(standing, 1)}
        return self._last

    def _shows(self, trade: PublicTrade) -> bool:
        if self._lens.book is SideBook.ODD_LOT:
            return trade.venue is Venue.ODD_LOT
        return trade.venue not in (Venue.ODD_LOT, Venue.NEGOTIATED, Venue.RFQ, Venue.LOCKED_IN)


class MarketData:
    """News is gathered until the next tick, or for as long as the peer is slow to read."""

    def __init__(self, connection: Connection, desk: Desk, bulletin: Bulletin) -> None:
        self._connection = connection
        self._desk = desk
        self._bulletin = bulletin
        self._requests: dict[str, list[_Feed]] = {}
        self._asked: list[_Feed] = []  # Their first snapshot is still to go.
        self._changed: dict[_Feed, None] = {}
        self._due: dict[_Feed, None] = {}

    def is_sending(self) -> bool:
        return bool(self._asked)

    def request(self, message: Message) -> None:
        self._desk.access.spend_request(self._connection.key)
        fields = message.fields
        request_id, wish = (
            check_name(fields[tags.MD_REQ_ID], "MDReqID"),
            fields[tags.SUBSCRIPTION_REQUEST_TYPE],
        )
        if wish == UNSUBSCRIBE:
            if request_id not in self._requests:
                raise RefusalError(Reason.INVALID_TERMS, f"no subscription has the MDReqID {request_id}")
            self._end(request_id)
            return
        if request_id in self._requests:
            raise RefusalError(Reason.CONFLICT, f"a subscription has the MDReqID {request_id} already")
        lens, is_incremental = _read_lens(message), fields.get(tags.MD_UPDATE_TYPE) != "0"
        symbols = self._read_symbols(
            message, sum(map(len, self._requests.values())) if wish == SUBSCRIBE else 0
        )
        state = self._desk.view.state
        feeds = [
            _Feed(
                request_id,
                symbol,
                contract_market(symbol, state),
                lens,
                is_incremental,
                self._changed.setdefault,
            )
            for symbol in symbols
        ]
        self._asked = feeds[::-1]
        if wish == SUBSCRIBE:
            self._requests[request_id] = feeds
            for feed in feeds:
                self._bulletin.follow(feed.symbol, feed.hear)

    def refuse(self, message: Message, reason: str, detail: str) -> None:
        fields = {
            tags.MD_REQ_ID: message.fields[tags.MD_REQ_ID],
            tags.MD_REQ_REJ_REASON: _REJECT_REASONS.get(reason),
            tags.TEXT: explain(reason, detail),
        }
        self._connection.session.send(types.MARKET_DATA_REJECT, encode(fields))

    def tick(self) -> None:
        if self._changed:
            self._due |= self._changed
            self._changed.clear()
            self._connection.wake()

    def publish(self) -> None:
        if not (self._asked or self._due):
            return
        for _ in range(FEEDS_IN_A_TURN):
            if not (self._asked or self._due) or not self._connection.has_room():
                break
            feed = self._asked.pop() if self._asked else next(iter(self._due))
            self._due.pop(feed, None)
            if (message := feed.next_message(self._desk.view)) is not None:
                self._connection.session.send(*message, is_kept=False)
        asyncio.get_running_loop().call_soon(self._connection.wake)  # Others have a turn first.

    def release(self) -> None:
        for request_id in list(self._requests):
            self._end(request_id)

    def _end(self, request_id: str) -> None:
        for feed in self._requests.pop(request_id):
            self._bulletin.leave(feed.symbol, feed.hear)
            self._changed.pop(feed, None)
            self._due.pop(feed, None)

    def _read_symbols(self, message: Message, held: int) -> list[str]:
        symbols, state = list(dict.fromkeys(message.every(tags.SYMBOL))), self._desk.view.state
        if not 0 < len(symbols) <= MAX_SUBSCRIPTIONS - held:
            detail = f"name a Symbol; a session may follow {MAX_SUBSCRIPTIONS}, and this one follows {held}"
            raise RefusalError(Reason.INVALID_TERMS, detail)
        for fields in described(message):
            symbol = check_name(fields[tags.SYMBOL], "Symbol")
            if not state.is_listed(symbol) and symbol not in state.indices:
                raise state.refusal(symbol)
            check_description(fields, symbol, state)
        return symbols


def _read_lens(message: Message) -> Lens:
    known = _TYPES_42 if message.version == FIX_42 else _TYPES
    kinds = frozenset(choose(known, code, "MDEntryType") for code in message.every(tags.MD_ENTRY_TYPE))
    if not kinds:
        raise RefusalError(Reason.INVALID_TERMS, "name an MDEntryType")
    if (depth := int(message.fields.get(tags.MARKET_DEPTH, 0))) > MAX_DEPTH:
        raise RefusalError(Reason.INVALID_NUMBER, f"MarketDepth is {depth}; use at most {MAX_DEPTH}")
    book = SideBook.ODD_LOT if read_market(message) is Board.ODD_LOT else None
    return Lens(kinds, book, depth or MAX_DEPTH, message.fields.get(tags.AGGREGATED_BOOK) != "N")
