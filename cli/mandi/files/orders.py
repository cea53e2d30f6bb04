"""`orders.csv`, a row at a time, so that a file of any length fits in memory."""

from collections.abc import Callable, Iterator
from datetime import tzinfo
from functools import partial
from pathlib import Path
from sys import intern
from typing import Any

from msgspec import Struct

from mandi.files.errors import Warn, quoted
from mandi.files.header import Columns
from mandi.files.table import FLAGS, Table
from mandi.files.times import Times
from mandi.memo import Memo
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
from mandi_common.contracts.reference import Terminal
from mandi_common.money import to_quantity, to_units
from mandi_common.names import MAX_NAME_LENGTH, check_name, check_path_name
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.trading import SelfTrade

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
_ACTIONS = {"": Action.NEW, **{each.value: each for each in Action}}
_SIDES = {each.value: each for each in Side}
_TYPES = {"": OrderType.LIMIT, **{each.value: each for each in OrderType}}
_TIFS = {"": TimeInForce.DAY, **{each.value: each for each in TimeInForce}}
_MARKETS = {"": Board.REGULAR, **{each.value: each for each in Board}}
_SELF_TRADES = {each.value: each for each in SelfTrade}
_TERMINALS = {each.value: each for each in Terminal}
_TEXTS_REMEMBERED = 1 << 16
_NEW = Action.NEW  # Looking a member up on its enum is slow.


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


class OrderFile:
    def __init__(self, folder: Path, zone: tzinfo, warn: Warn) -> None:
        self._table = Table(folder / "orders.csv", _COLUMNS, warn)
        self._times = Times(self._table, "time", zone)
        self._member = _column("member", self._read_code)
        self._client = _column("client", self._read_code)
        self._symbol = _column("symbol", self._read_code)
        self._price = _column("price", self._read_price)
        self._trigger = _column("trigger", self._read_price)
        self._quantity = _column("quantity", self._read_quantity)
        self._disclosed = _column("disclosed", self._read_quantity)

    def rows(self) -> Iterator[Command | DrRow | RefusedRow]:
        table, last_text, last_time = self._table, None, 0
        for row in table.rows():
            if row[0] != last_text:
                time = self._times.read(row[0])
                if last_text is not None and time < last_time:
                    raise table.error(f"time {quoted(row[0])} is before the row above; sort the file by time")
                last_text, last_time = row[0], time
            action = _ACTIONS.get(row[8]) or table.choice("action", row[8], _ACTIONS)
            try:
                command = (
                    self._order(last_time, row) if action is _NEW else self._change(last_time, action, row)
                )
            except RefusalError as refusal:
                yield RefusedRow(last_time, row[2], row[1], action, refusal.reason, refusal.detail)
                continue
            is_dr = row[17] and table.choice("terminal", row[17], _TERMINALS) is Terminal.DR
            yield DrRow(last_time, command) if is_dr else command

    def _order(self, time: int, row: tuple[str, ...]) -> Order:
        table = self._table
        _, order_id, member, client, symbol, side, price, quantity = row[:8]
        _, disclosed, kind, tif, expires, trigger, whole, market, self_trade, _ = row[8:]
        return Order(
            time,
            self._member.of(member),
            self._order_id(order_id),
            self._client.of(client),
            self._symbol.of(symbol),
            _SIDES.get(side) or table.choice("side", side, _SIDES),
            _TYPES.get(kind) or table.choice("type", kind, _TYPES),
            self._price.of(price) if price else None,
            self._quantity.of(quantity),
            _TIFS.get(tif) or table.choice("tif", tif, _TIFS),
            self._disclosed.of(disclosed) if disclosed else 0,
            table.day("expires", expires) if expires else None,
            self._trigger.of(trigger) if trigger else None,
            table.choice("all_or_none", whole, FLAGS) if whole else False,
            _MARKETS.get(market) or table.choice("market", market, _MARKETS),
            table.choice("self_trade", self_trade, _SELF_TRADES) if self_trade else None,
        )

    def _change(self, time: int, action: Action, row: tuple[str, ...]) -> Amend | Cancel:
        """Exports repeat an order's other terms on these rows. They cannot be changed, and are not read."""
        _, order_id, member, _, symbol, side, price, quantity, _, disclosed = row[:10]
        if side:
            self._table.choice("side", side, _SIDES)
        member = self._member.of(member)
        order_id = self._order_id(order_id)
        symbol = symbol and self._symbol.of(symbol)
        shares = self._quantity.of(quantity) if quantity else None
        if action is not Action.AMEND:
            return Cancel(time, member, order_id, "", symbol, shares)
        shown = self._disclosed.of(disclosed) if disclosed else None
        trigger = self._trigger.of(row[13]) if row[13] else None
        return Amend(
            time,
            member,
            order_id,
            "",
            symbol,
            self._price.of(price) if price else None,
            shares,
            shown,
            trigger,
        )

    def _order_id(self, text: str) -> str:
        if text.isalnum() and len(text) <= MAX_NAME_LENGTH:
            return text
        return check_name(self._table.name("order_id", text), "order_id")

    def _read_price(self, column: str, text: str) -> int:
        return to_units(self._table.number(column, text), column)

    def _read_quantity(self, column: str, text: str) -> int:
        return to_quantity(self._table.number(column, text), column, least=0 if column == "disclosed" else 1)

    def _read_code(self, column: str, text: str) -> str:
        check = check_path_name if column == "member" else check_name
        return intern(check(self._table.name(column, text), column))


def _column(name: str, parse: Callable[[str, str], Any]) -> Memo:
    """Parsing each text every time would be most of the cost of a row."""
    return Memo(partial(parse, name), _TEXTS_REMEMBERED)
