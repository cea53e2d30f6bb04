"""An order's terms, from FIX fields and back."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar

from mandi_common.contracts.orders import Amend, Board, Order, OrderType, Side, TimeInForce
from mandi_common.instants import to_datetime
from mandi_common.money import format_optional, to_quantity, to_units
from mandi_common.names import check_name, check_path_name
from mandi_common.refusal import Reason, RefusalError
from mandi_common.rulebook.trading import SelfTrade
from mandi_gateway.fix.markets import BOARDS, check_description, market_of
from mandi_gateway.fix.protocol import tags
from mandi_gateway.fix.protocol.message import FIX_42, SOH, Message, encode, write_date
from mandi_gateway.view import View

T = TypeVar("T")

_SIDES = {"1": Side.BUY, "2": Side.SELL, "5": Side.SHORT}
_TYPES_42 = {"1": OrderType.MARKET, "2": OrderType.LIMIT, "3": OrderType.STOP, "4": OrderType.STOP_LIMIT}
_TYPES = {**_TYPES_42, "J": OrderType.MARKET_IF_TOUCHED, "K": OrderType.MARKET_TO_LIMIT}
_STANDARD_TIMES = {
    "0": TimeInForce.DAY,
    "1": TimeInForce.GTC,
    "3": TimeInForce.IOC,
    "4": TimeInForce.FOK,
    "6": TimeInForce.GTD,
}
_TIMES = {**_STANDARD_TIMES, "W": TimeInForce.GTW, "M": TimeInForce.GTM}
_SELF_TRADES = {"0": SelfTrade.ALLOW, "1": SelfTrade.CANCEL_INCOMING, "2": SelfTrade.CANCEL_RESTING}
_ALL_OR_NONE = "G"
_CODES = {term: code for table in (_SIDES, _TYPES, _STANDARD_TIMES) for code, term in table.items()}

# To pass one of these over would be to trade on other terms than were asked for.
_NOT_OFFERED = {
    tags.SETTL_DATE: "SettlDate",
    65: "SymbolSfx",
    78: "NoAllocs",
    110: "MinQty",
    tags.EXPIRE_TIME: "ExpireTime",
    152: "CashOrderQty",
    168: "EffectiveTime",
    210: "MaxShow",
    211: "PegOffsetValue",
    tags.NO_TRADING_SESSIONS: "NoTradingSessions",
    388: "DiscretionInst",
    516: "OrderPercent",
    847: "TargetStrategy",
}
_ONLY_VALUES = {
    tags.CURRENCY: ("Currency", "PKR"),
    tags.SETTL_TYPE: ("SettlType", "0"),
    tags.EXEC_INST: ("ExecInst", _ALL_OR_NONE),
}
_RESTRICTED = {*_NOT_OFFERED, *_ONLY_VALUES}


def read_order(message: Message, member: str, session: str, time: int) -> Order:
    fields = message.fields
    _check_offered(fields)
    for tag, name in ((tags.ACCOUNT, "Account, the client code,"), (tags.ORDER_QTY, "OrderQty")):
        if tag not in fields:
            raise RefusalError(Reason.INVALID_TERMS, f"{name} is missing: tag {tag}")
    return Order(
        time=time,
        member=member,
        order_id=read_cl_ord_id(message),
        client=check_name(fields[tags.ACCOUNT], "Account"),
        symbol=check_name(fields[tags.SYMBOL], "Symbol"),
        side=read_side(fields[tags.SIDE]),
        type=choose(_TYPES, fields[tags.ORD_TYPE], "OrdType"),
        price=_read_price(fields.get(tags.PRICE), "Price"),
        quantity=_read_quantity(fields[tags.ORDER_QTY], "OrderQty", 1),
        tif=choose(_TIMES, fields.get(tags.TIME_IN_FORCE, "0"), "TimeInForce"),
        disclosed=_read_quantity(fields.get(tags.MAX_FLOOR, "0"), "MaxFloor", 0),
        expires=date.fromisoformat(fields[tags.EXPIRE_DATE]) if tags.EXPIRE_DATE in fields else None,
        trigger=_read_price(fields.get(tags.STOP_PX), "StopPx"),
        all_or_none=tags.EXEC_INST in fields,
        market=read_market(message),
        self_trade=_SELF_TRADES.get(fields.get(tags.SELF_MATCH_PREVENTION, "")),
        session=session,
    )


def read_amend(message: Message, order: Order, request_id: str, time: int) -> Amend:
    """A replacement states the whole order, so without MaxFloor all of it is shown."""
    fields = message.fields
    _check_offered(fields)
    quantity = fields.get(tags.ORDER_QTY)
    return Amend(
        time=time,
        member=order.member,
        order_id=order.order_id,
        request_id=request_id,
        symbol=order.symbol,
        price=_read_price(fields.get(tags.PRICE), "Price"),
        quantity=None if quantity is None else _read_quantity(quantity, "OrderQty", 1),
        disclosed=_read_quantity(fields.get(tags.MAX_FLOOR, "0"), "MaxFloor", 0),
        trigger=_read_price(fields.get(tags.STOP_PX), "StopPx"),
    )


def check_unchanged(message: Message, order: Order, view: View) -> None:
    """Of the terms that cannot be changed, each that a request gives must be as sent or as reported."""
    tif, expires = _show_time_in_force(order, view)
    types = {_CODES[order.type], "2" if order.type is OrderType.MARKET_TO_LIMIT else None}
    for tag, name, allowed in (
        (tags.SYMBOL, "Symbol", {order.symbol}),
        (tags.SIDE, "Side", {_CODES[order.side]}),
        (tags.ACCOUNT, "Account", {order.client}),
        (tags.TARGET_LOCATION_ID, "market", {market_of(order.symbol, order.market, view.state)}),
        (tags.ORD_TYPE, "OrdType", types),
        (tags.TIME_IN_FORCE, "TimeInForce", {tif, *_codes_of(_TIMES, order.tif)}),
        (tags.EXPIRE_DATE, "ExpireDate", {expires}),
        (tags.EXEC_INST, "ExecInst", {_ALL_OR_NONE if order.all_or_none else None}),
        (tags.SELF_MATCH_PREVENTION, "self-trade rule", _codes_of(_SELF_TRADES, order.self_trade)),
    ):
        if tag in message.fields and message.fields[tag] not in allowed:
            detail = f"order {order.order_id} has another {name} (tag {tag}), which cannot be changed"
            raise RefusalError(Reason.INVALID_TERMS, detail)
    check_description(message.fields, order.symbol, view.state)


def write_terms(order: Order, version: str, view: View) -> str:
    """Only in values that the version defines, so that a peer which validates will take them."""
    kind, (tif, expires) = _CODES[order.type], _show_time_in_force(order, view)
    text = f"1={order.client}{SOH}55={order.symbol}{SOH}54={_CODES[order.side]}{SOH}"
    text += f"38={order.quantity}{SOH}59={tif}{SOH}"
    if kind in _TYPES_42 or version != FIX_42:
        text += f"40={kind}{SOH}"
    if order.price is not None:
        text += f"44={show_price(order.price)}{SOH}"
    if expires or order.trigger or order.all_or_none or order.disclosed:
        rarer = {
            tags.STOP_PX: show_price(order.trigger),
            tags.EXPIRE_DATE: expires,
            tags.EXEC_INST: _ALL_OR_NONE if order.all_or_none else None,
            tags.MAX_FLOOR: order.disclosed or None,
        }
        text += encode(rarer)
    return text


def _show_time_in_force(order: Order, view: View) -> tuple[str, str | None]:
    """An order for the week or the month is shown as one until a date."""
    code, expires = _CODES.get(order.tif), order.expires
    if code is None:
        code, expires = (
            _CODES[TimeInForce.GTD],
            order.tif.period_end(to_datetime(order.time, view.zone).date()),
        )
    return code, None if expires is None else write_date(expires)


show_price = lru_cache(maxsize=4096)(format_optional)


def read_market(message: Message) -> Board:
    return board_of(message.fields.get(tags.TARGET_LOCATION_ID, "REG"))


def board_of(market: str) -> Board:
    return choose(BOARDS, market, "the market (tag 143)")


def read_side(code: str) -> Side:
    return choose(_SIDES, code, "Side")


def read_cl_ord_id(message: Message) -> str:
    text = message.fields[tags.CL_ORD_ID]
    if "\ufffd" in text:  # Two ids that differ only there would be taken for one.
        raise RefusalError(Reason.INVALID_TEXT, "ClOrdID is not UTF-8")
    return check_path_name(text, "ClOrdID")


def choose(table: Mapping[str, T], code: str, name: str) -> T:
    if code not in table:
        raise RefusalError(Reason.INVALID_TERMS, f"{name} is {code[:20]!a}; use one of {', '.join(table)}")
    return table[code]


def _codes_of(table: Mapping[str, T], term: T) -> set[str]:
    return {code for code, each in table.items() if each is term}


def _check_offered(fields: Mapping[int, str]) -> None:
    if _RESTRICTED.isdisjoint(fields):
        return
    if tag := min(fields.keys() & _NOT_OFFERED.keys(), default=None):
        raise RefusalError(Reason.INVALID_TERMS, f"{_NOT_OFFERED[tag]} (tag {tag}) is not offered")
    for tag, (name, value) in _ONLY_VALUES.items():
        if fields.get(tag, value) != value:
            raise RefusalError(Reason.INVALID_TERMS, f"{name} (tag {tag}) can only be {value}")


@lru_cache(maxsize=4096)
def _read_price(text: str | None, name: str) -> int | None:
    """Many systems put a zero where an order has no price."""
    return None if text is None or not Decimal(text) else to_units(Decimal(text), name)


@lru_cache(maxsize=4096)
def _read_quantity(text: str, name: str, least: int) -> int:
    return to_quantity(Decimal(text), name, least=least)
