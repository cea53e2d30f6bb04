"""What surveillance raises, and what analysts make of it."""

from enum import StrEnum

from mandi_common.contracts.base import Message, Value


class AlertKind(StrEnum):
    SAME_UIN = "same_uin"
    UPPER_LIMIT = "upper_limit"
    LOWER_LIMIT = "lower_limit"
    CIRCULAR_TRADING = "circular_trading"
    SPOOFING = "spoofing"
    LAYERING = "layering"
    MARKING_THE_CLOSE = "marking_the_close"
    UNUSUAL_PRICE = "unusual_price"
    UNUSUAL_VOLUME = "unusual_volume"
    ORDER_TO_TRADE = "order_to_trade"
    FROZEN_TRADE = "frozen_trade"


class OrderRef(Value, frozen=True):
    member: str
    order_id: str


class Alert(Message, frozen=True):
    """Its id is its symbol, `-A` and its number within the symbol, from 1."""

    time: int
    symbol: str
    kind: AlertKind
    member: str | None
    detail: str
    alert_id: str = ""
    uins: tuple[str, ...] = ()
    orders: tuple[OrderRef, ...] = ()
    trade_ids: tuple[str, ...] = ()


class AlertNoted(Message, frozen=True):
    time: int
    alert_id: str
    by: str  # Empty if surveillance itself wrote it.
    note: str
    closes: bool = False
