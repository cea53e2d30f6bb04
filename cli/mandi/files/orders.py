"""`orders.csv`, read as its rows are needed, so that a file of any length fits in memory."""

import re
from collections.abc import Callable
from datetime import tzinfo
from functools import partial
from pathlib import Path
from sys import intern
from typing import Any, Self, TypeVar

from msgspec import Struct

from mandi.files.errors import Warn, quoted
from mandi.files.header import Columns
from mandi.files.table import FLAGS, Table
from mandi.files.times import Times
from mandi.memo import Memo
from mandi_common.contracts.keys import Terminal
from mandi_common.contracts.orders import (
    Action,
    Amend,
    Board,
    Cancel,
    Command,
    Order,
    OrderType,
    Side,
    TimeInForce,
)
from mandi_common.money import PAISA, SCALE, to_quantity, to_units
from mandi_common.names import MAX_NAME_LENGTH, check_name, check_path_name
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.trading import SelfTrade

T = TypeVar("T")

_COLUMNS = Columns(
    required=("time", "order_id", "member", "client", "symbol", "side", "price", "quantity"),
    optional=(
        "action",
        "disclosed",
        "type",
        "tif",
        "expires",
        "trigger",
        "all_or_none",
        "market",
        "self_trade",
        "terminal",
    ),
    numbers=("price", "quantity", "disclosed", "trigger"),
    dates=("time", "expires"),
)
_ACTIONS = {each.value: each for each in Action}
_SIDES = {each.value: each for each in Side}
_TYPES = {each.value: each for each in OrderType}
_TIFS = {each.value: each for each in TimeInForce}
_MARKETS = {each.value: each for each in Board}
_SELF_TRADES = {each.value: each for each in SelfTrade}
_TERMINALS = {each.value: each for each in Terminal}
_TEXTS_REMEMBERED = 1 << 16
_IN_PAISAS = re.compile(r"([0-9]{1,6})(?:\.([0-9]{2}))?").fullmatch
_NEW, _AMEND, _BUY, _SELL = Action.NEW, Action.AMEND, Side.BUY, Side.SELL
_LIMIT, _DAY, _REGULAR = OrderType.LIMIT, TimeInForce.DAY, Board.REGULAR


class RefusedRow(Struct, frozen=True):
    """A row that is understood, but that a gateway would not pass on: a price of NaN, say."""

    time: int
    member: str
    order_id: str
    action: Action
    reason: Reason
    detail: str


class DrRow(Struct, frozen=True):
    """A command from one of its member's disaster-recovery terminals."""

    time: int
    command: Command


class _Places:
    """Where each column is within a row."""

    def __init__(self, table: Table) -> None:
        self.known = [table.place_of(column) for column in _COLUMNS.known()]
        self.time, self.order_id, self.member, self.client, self.symbol, self.side = self.known[:6]
        self.price, self.quantity, self.action, self.disclosed, self.type, self.tif = self.known[6:12]
        self.expires, self.trigger, self.all_or_none, self.market = self.known[12:16]
        self.self_trade, self.terminal = self.known[16:]


class OrderFile:
    """It is an iterator, not a generator, since resuming one would be much of the cost of a row."""

    def __init__(self, folder: Path, zone: tzinfo, warn: Warn) -> None:
        self._table = Table(folder / "orders.csv", _COLUMNS, warn)
        self._at = _Places(self._table)
        self._blocks = self._table.blocks()
        self._cells: list[str] = []
        self._start = 0  # Of the row in hand, among those.
        self._time = 0
        self._time_text: str | None = None
        self._times = Times(self._table, "time", zone)
        self._member = _column("member", self._read_code)
        self._client = _column("client", self._read_code)
        self._symbol = _column("symbol", self._read_code)
        self._price = _column("price", self._read_price)
        self._trigger = _column("trigger", self._read_price)
        self._quantity = _column("quantity", self._read_quantity)
        self._disclosed = _column("disclosed", self._read_quantity)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Command | DrRow | RefusedRow:
        table, at = self._table, self._at
        self._move_on()
        while not self._cell(at.time) and self._is_empty():
            self._move_on()
        self._read_time(self._cell(at.time))
        text = self._cell(at.action)
        action = _NEW if not text or text == "new" else self._choice("action", text, _ACTIONS)
        try:
            command = self._order() if action is _NEW else self._change(action)
        except RefusalError as refusal:
            names = (self._cell(at.member), self._cell(at.order_id))
            return RefusedRow(self._time, *names, action, refusal.reason, refusal.detail)
        text = self._cell(at.terminal)
        if text and table.choice("terminal", text, _TERMINALS) is Terminal.DR:
            return DrRow(self._time, command)
        return command

    def _move_on(self) -> None:
        """Raises StopIteration after the last row."""
        self._start += self._table.stride
        if self._start < len(self._cells):
            self._table.line += 1
        else:
            self._cells, self._start = next(self._blocks), 0

    def _cell(self, place: int) -> str:
        return self._cells[self._start + place]

    def _is_empty(self) -> bool:
        return not any(self._cell(place) for place in self._at.known)

    def _read_time(self, text: str) -> None:
        if text != self._time_text:
            time = self._times.read(text)
            if self._time_text is not None and time < self._time:
                raise self._table.error(f"time {quoted(text)} is before the row above; sort the file by time")
            self._time_text, self._time = text, time

    def _order(self) -> Order:
        at = self._at
        price, kind, tif = self._cell(at.price), self._cell(at.type), self._cell(at.tif)
        disclosed, expires, trigger = self._cell(at.disclosed), self._cell(at.expires), self._cell(at.trigger)
        whole, market, self_trade = (
            self._cell(at.all_or_none),
            self._cell(at.market),
            self._cell(at.self_trade),
        )
        return Order(
            self._time,
            self._member.of(self._cell(at.member)),
            self._order_id(self._cell(at.order_id)),
            self._client.of(self._cell(at.client)),
            self._symbol.of(self._cell(at.symbol)),
            self._side(self._cell(at.side)),
            self._choice("type", kind, _TYPES) if kind else _LIMIT,
            self._price.of(price) if price else None,
            self._quantity.of(self._cell(at.quantity)),
            self._choice("tif", tif, _TIFS) if tif else _DAY,
            self._disclosed.of(disclosed) if disclosed else 0,
            self._table.day("expires", expires) if expires else None,
            self._trigger.of(trigger) if trigger else None,
            self._choice("all_or_none", whole, FLAGS) if whole else False,
            self._choice("market", market, _MARKETS) if market else _REGULAR,
            self._choice("self_trade", self_trade, _SELF_TRADES) if self_trade else None,
            "",
        )

    def _change(self, action: Action) -> Amend | Cancel:
        """Exports repeat an order's other terms on these rows. They cannot be changed, and are not read."""
        at = self._at
        side, symbol, quantity = self._cell(at.side), self._cell(at.symbol), self._cell(at.quantity)
        if side:
            self._side(side)
        member = self._member.of(self._cell(at.member))
        order_id = self._order_id(self._cell(at.order_id))
        symbol = symbol and self._symbol.of(symbol)
        shares = self._quantity.of(quantity) if quantity else None
        if action is not _AMEND:
            return Cancel(self._time, member, order_id, "", symbol, shares)
        price, disclosed, trigger = self._cell(at.price), self._cell(at.disclosed), self._cell(at.trigger)
        shown = self._disclosed.of(disclosed) if disclosed else None
        new_trigger = self._trigger.of(trigger) if trigger else None
        new_price = self._price.of(price) if price else None
        return Amend(self._time, member, order_id, "", symbol, new_price, shares, shown, new_trigger)

    def _side(self, text: str) -> Side:
        return _BUY if text == "buy" else _SELL if text == "sell" else self._choice("side", text, _SIDES)

    def _choice(self, column: str, text: str, choices: dict[str, T]) -> T:
        return choices.get(text) or self._table.choice(column, text, choices)

    def _order_id(self, text: str) -> str:
        if _is_plain(text) and len(text) <= MAX_NAME_LENGTH:
            return text
        return check_name(self._table.name("order_id", text), "order_id")

    def _read_price(self, column: str, text: str) -> int:
        """A day has thousands of prices, and most can be read in only one way."""
        plain = _IN_PAISAS(text)
        units = int(plain[1]) * SCALE + int(plain[2] or 0) * PAISA if plain else 0
        return units or to_units(self._table.number(column, text), column)

    def _read_quantity(self, column: str, text: str) -> int:
        return to_quantity(self._table.number(column, text), column, least=0 if column == "disclosed" else 1)

    def _read_code(self, column: str, text: str) -> str:
        check = check_path_name if column == "member" else check_name
        return intern(check(self._table.name(column, text), column))


def _is_plain(text: str) -> bool:
    """Whether it is ASCII letters and digits, as most ids are. Compiled, this is quicker than `isalnum`."""
    for character in text:
        if not ("0" <= character <= "9" or "A" <= character <= "Z" or "a" <= character <= "z"):
            return False
    return len(text) > 0


def _column(name: str, parse: Callable[[str, str], Any]) -> Memo:
    """Parsing each text every time would be most of the cost of a row."""
    return Memo(partial(parse, name), _TEXTS_REMEMBERED)
